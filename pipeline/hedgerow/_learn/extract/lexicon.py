"""Counts of linked words, from which lexical weights are computed."""

import tempfile
import uuid
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.grouping import codes, places_in_runs
from hedgerow._model.grammar.notation import write_words
from hedgerow._model.storage.count_tables import CountTable, sum_counts
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.sentences import split_words


def sum_links(table: pa.Table) -> pa.Table:
    summed = table.group_by(["source", "target"]).aggregate([("count", "sum")])
    return summed.rename_columns({"count_sum": "count"})


def count_links(pairs: pa.Table) -> pa.Table:
    """An unaligned word counts as linked to the empty word."""
    linked, unaligned = {}, {}
    for side in ("source", "target"):
        words, positions = split_words(pairs[side]), columns.whole(pairs[f"{side}_positions"])
        starts = columns.numbers(words.offsets)[columns.numbers(positions.value_parent_indices())]
        places = starts + columns.numbers(positions.flatten())
        linked[side] = words.values.take(places)
        unaligned[side] = words.values.filter(np.bincount(places, minlength=len(words.values)) == 0)
    sources = [linked["source"], unaligned["source"], pa.repeat("", len(unaligned["target"]))]
    targets = [linked["target"], pa.repeat("", len(unaligned["source"])), unaligned["target"]]
    table = pa.table({"source": pa.chunked_array(sources), "target": pa.chunked_array(targets)})
    return sum_links(table.append_column("count", pa.repeat(1, len(table))))


def word_rules(links: pa.Table, limit: int) -> pa.Table:
    """One occurrence of each source word's commonest translations, so that none lacks a rule.

    The table must hold every link of its source words.
    """
    links = links.filter(
        pc.and_(pc.not_equal(links["source"], ""), pc.not_equal(links["target"], ""))
    )
    links = links.sort_by(
        [("source", "ascending"), ("count", "descending"), ("target", "ascending")]
    )
    links = links.filter(places_in_runs(codes(links["source"])) < limit)
    sides = {side: write_words(links[side]) for side in ("source", "target")}
    once = pa.repeat(1, len(links))
    return pa.table(sides | {"links": pa.repeat("0-0", len(links)), "count": once, "seen": once})


def keyed_counts(links: pa.Table) -> pa.Table:
    """The same counts and their totals, by the keys that `_core.Lexicon` looks up."""
    words = columns.strings(links["source"]), columns.strings(links["target"])
    keys, counts = _core.lexicon_counts(*words, columns.numbers(links["count"]))
    return sum_counts(new_table("counts", key=keys, count=counts))


def load_lexicon(links: pa.Table) -> _core.Lexicon:
    """For links that one task can hold."""
    counts = CountTable(uuid.uuid4().hex, "1", 1, lambda _: keyed_counts(links))
    with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
        return _core.Lexicon(counts.mapped(Path(folder)))
