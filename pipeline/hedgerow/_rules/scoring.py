"""From counted occurrences to rules with features. All logarithms are natural.

Counts stay whole numbers until the last step, so the order in which they are added cannot change a
result. `count` is a rule's weight, and `seen` the number of pairs that gave it.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._rules.shapes import Shapes, edge_gaps, permutation, rank
from hedgerow._rules.usefulness import usefulness
from hedgerow._storage import columns
from hedgerow._storage.columns import Array, Column, Lists
from hedgerow._storage.schemas import new_table


class _SideFeatures(NamedTuple):
    """As pipeline/native/rules/lexicon.h has them."""

    linked: Array
    bag: Array
    unaligned: Array
    unaligned_probability: Array
    unigram: Array


def occurrences(source: Lists, target: Lists, links: Lists, counts: Array, seen: Array) -> pa.Table:
    """The table of what an extractor in the core returns."""
    texts = map(columns.from_strings, (source, target, links))
    return pa.table([*texts, counts, seen], ["source", "target", "links", "count", "seen"])


def side_keys(sides: Column) -> Array:
    return _core.hash_sides(columns.strings(sides))


def _group_totals(keys: Array, counts: Array) -> Array:
    """For each row, the total of the rows with its key."""
    group = columns.codes(pa.array(keys))
    return np.bincount(group, counts).astype(np.int64)[group]


def merge(found: pa.Table) -> pa.Table:
    """One row for each rule, with its commonest links."""
    found = found.combine_chunks()
    counts = columns.numbers(found["count"])
    targets = columns.codes(found["target"])
    rule = columns.codes(pa.array(columns.codes(found["source"]) * len(found) + targets))
    links = columns.codes(found["links"])
    votes = _group_totals(rule * len(found) + links, counts)
    # A hash breaks ties, since the order of the rows depends on the number of partitions.
    order = np.lexsort((columns.hash_rows(found["links"]), -votes, rule))
    merged = found.select(["source", "target", "links"]).take(
        order[np.diff(rule[order], prepend=-1) != 0]
    )
    for name in ("count", "seen"):
        totals = np.bincount(rule, columns.numbers(found[name])).astype(np.int64)
        merged = merged.append_column(name, pa.array(totals))
    return merged




def with_target_totals(merged: pa.Table) -> pa.Table:
    """The table must hold every rule of its target sides."""
    totals = _group_totals(side_keys(merged["target"]), columns.numbers(merged["count"]))
    return merged.append_column("target_count", pa.array(totals))


def _is_reordered(shape: tuple[int, ...]) -> bool:
    return list(permutation(shape)) != sorted(permutation(shape))


def score_by_source(merged: pa.Table, lexicon: _core.Lexicon, unit: int) -> tuple[pa.Table, Array]:
    """The sorted rule table, and each rule's usefulness.

    `merged` must hold every rule of its source sides.
    """
    merged = merged.sort_by([("source", "ascending"), ("target", "ascending")])
    counts = columns.numbers(merged["count"])
    source = columns.codes(merged["source"])
    source_counts = _group_totals(source, counts)
    target_counts = columns.numbers(merged["target_count"])
    texts = [columns.strings(merged[name]) for name in ("source", "target", "links")]
    f, e = (_SideFeatures(*side) for side in lexicon.weigh(*texts))
    shapes, still = Shapes.of(merged), _core.count_still_gaps(*texts[:2])
    features: dict[str, Array | float] = {
        "p_e_given_f": np.log(counts / source_counts),
        "p_f_given_e": np.log(counts / target_counts),
        "lex_e_given_f": e.linked,
        "lex_f_given_e": f.linked,
        "bag_e_given_f": e.bag,
        "bag_f_given_e": f.bag,
        "log_count": np.log1p(counts / unit),
        "singleton": columns.numbers(merged["seen"]) <= 1,
        "rules": 1.0,
        "source_rarity": 1 / np.sqrt(source_counts / unit + 0.25),
        "target_rarity": 1 / np.sqrt(target_counts / unit + 0.25),
        "inserted": e.unaligned,
        "deleted": f.unaligned,
        "p_inserted": e.unaligned_probability,
        "p_deleted": f.unaligned_probability,
        "phrase": shapes.each(rank) == 0,
        "reordered": shapes.each(_is_reordered),
        "still": still,
        "moved": shapes.each(edge_gaps) - still,
    }
    rules = new_table(
        "rules",
        lhs=pa.repeat("X", len(merged)),
        source=merged["source"],
        target=merged["target"],
        links=merged["links"],
        count=counts / unit,
        max_span=np.zeros(len(merged), np.int32),
        features=columns.dense_features(len(merged), features),
    )
    return rules, usefulness(rules, shapes, features | {"source_unigram": f.unigram})
