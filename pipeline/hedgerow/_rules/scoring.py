"""From counted occurrences to rules with features. All logarithms are natural.

Counts stay whole numbers, summed over the samples, until the last step. So the order in which they
are added cannot change a result.
"""

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._storage import columns
from hedgerow._storage.columns import Array, Column, Lists
from hedgerow._storage.schemas import new_table


def occurrences(source: Lists, target: Lists, links: Lists, counts: Array) -> pa.Table:
    """The table of what an extractor in the core returns."""
    texts = map(columns.from_strings, (source, target, links))
    return pa.table([*texts, counts], ["source", "target", "links", "count"])


def side_keys(sides: Column) -> Array:
    return _core.hash_sides(columns.strings(sides))


def _group_totals(keys: Array, counts: Array) -> Array:
    """For each row, the total of the rows with its key."""
    group = columns.codes(pa.array(keys))
    return np.bincount(group, counts).astype(np.int64)[group]


def merge_by_target(found: pa.Table) -> pa.Table:
    """One row for each rule, with its commonest links and its target side's total.

    The table must hold every occurrence of its target sides.
    """
    found = found.combine_chunks()
    counts = columns.numbers(found["count"])
    targets = columns.codes(found["target"])
    rule = columns.codes(pa.array(columns.codes(found["source"]) * len(found) + targets))
    links = columns.codes(found["links"])
    votes = _group_totals(rule * len(found) + links, counts)
    # A hash breaks ties, since the order of the rows depends on the number of partitions.
    order = np.lexsort((columns.hash_rows(found["links"]), -votes, rule))
    best = order[np.diff(rule[order], prepend=-1) != 0]
    totals = np.bincount(rule, counts).astype(np.int64)
    merged = found.drop_columns("count").take(best).append_column("count", pa.array(totals))
    target_totals = _group_totals(side_keys(merged["target"]), totals)
    return merged.append_column("target_count", pa.array(target_totals))


def score_by_source(merged: pa.Table, lexicon: _core.Lexicon, samples: int) -> pa.Table:
    """The rule table, sorted. `merged` must hold every rule of its source sides."""
    merged = merged.sort_by([("source", "ascending"), ("target", "ascending")])
    counts = columns.numbers(merged["count"])
    texts = (columns.strings(merged[name]) for name in ("source", "target", "links"))
    lex_e_given_f, lex_f_given_e = lexicon.weigh(*texts)
    features: dict[str, Array | float] = {
        "p_e_given_f": np.log(counts / _group_totals(columns.codes(merged["source"]), counts)),
        "p_f_given_e": np.log(counts / columns.numbers(merged["target_count"])),
        "lex_e_given_f": lex_e_given_f,
        "lex_f_given_e": lex_f_given_e,
        "log_count": np.log1p(counts / samples),
        "singleton": counts <= samples,
        "rules": 1.0,
    }
    return new_table(
        "rules",
        lhs=pa.repeat("X", len(merged)),
        source=merged["source"],
        target=merged["target"],
        links=merged["links"],
        count=counts / samples,
        max_span=np.zeros(len(merged), np.int32),
        features=columns.dense_features(len(merged), features),
    )
