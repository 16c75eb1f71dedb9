"""From counted occurrences to rules with features. All logarithms are natural.

Counts stay whole numbers until the last step, so the order in which they are added cannot change a
result. `count` is a rule's weight, and `seen` the number of pairs that gave it.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array, Column, Lists
from hedgerow._io.grouping import codes, hash_rows, places_in_runs
from hedgerow._learn.extract.usefulness import usefulness
from hedgerow._model.grammar.features import dense_features
from hedgerow._model.grammar.glue import ON_TREES
from hedgerow._model.grammar.notation import side_keys, unlabelled
from hedgerow._model.grammar.shapes import Shapes, edge_gaps, permutation, rank
from hedgerow._model.storage.count_tables import sum_counts
from hedgerow._model.storage.schemas import new_table


class _SideFeatures(NamedTuple):
    """The lexical features of one side. pipeline/native/learn/extract/lexicon.h describes each."""

    linked: Array
    bag: Array
    unaligned: Array
    unaligned_probability: Array
    unigram: Array


def occurrences(
    source: Lists,
    target: Lists,
    links: Lists,
    counts: Array,
    seen: Array,
    tree: Lists | None = None,
) -> pa.Table:
    """The table of what an extractor in the core returns."""
    texts = map(columns.from_strings, (source, target, links))
    table = pa.table([*texts, counts, seen], ["source", "target", "links", "count", "seen"])
    return table if tree is None else table.append_column("tree", columns.from_strings(tree))


def _has_trees(rules: pa.Table) -> bool:
    return "tree" in rules.column_names


def string_keys(rules: pa.Table, side: str) -> Array:
    """Returns keys that are equal for sides that differ only in their labels and gap numbers."""
    return side_keys(unlabelled(rules[side]) if _has_trees(rules) else rules[side])


def _whole_side(rules: pa.Table, side: str, tree_side: str) -> Array:
    keys = side_keys(rules[side])
    return keys + side_keys(rules["tree"]) if side == tree_side else keys


def _group_totals(keys: Array, counts: Array) -> Array:
    """For each row, the total of the rows with its key."""
    group = codes(keys)
    return np.bincount(group, counts).astype(np.int64)[group]


def merge(found: pa.Table) -> pa.Table:
    """One row for each rule, with its commonest links."""
    found = found.combine_chunks()
    counts = columns.numbers(found["count"])
    rule = codes(
        hash_rows(*(found[n] for n in ("source", "target", "tree") if n in found.column_names))
    )
    links = hash_rows(found["links"])
    votes = _group_totals(links + rule.view(np.uint64), counts)
    # A hash breaks ties, since the order of the rows depends on the number of partitions.
    order = np.lexsort((links, -votes, rule))
    merged = found.drop_columns(["count", "seen"]).take(
        order[np.diff(rule[order], prepend=-1) != 0]
    )
    for name in ("count", "seen"):
        totals = np.bincount(rule, columns.numbers(found[name])).astype(np.int64)
        merged = merged.append_column(name, pa.array(totals))
    return merged


def _target_keys(merged: pa.Table, tree_side: str) -> dict[str, Array]:
    keys = {"target_count": _whole_side(merged, "target", tree_side)}
    keys |= {"target_string_count": string_keys(merged, "target")} if _has_trees(merged) else {}
    return {name: own.view(np.int64) for name, own in keys.items()}


def with_target_totals(merged: pa.Table, tree_side: str) -> pa.Table:
    """Adds the total count of each rule's target side, which is the denominator of p(f | e).

    The table must hold every rule of its target strings.
    """
    for name, keys in _target_keys(merged, tree_side).items():
        totals = _group_totals(keys, columns.numbers(merged["count"]))
        merged = merged.append_column(name, pa.array(totals))
    return merged


def parts_with_target_totals(
    parts: Callable[[], Iterable[pa.Table]], tree_side: str
) -> Iterator[pa.Table]:
    """The same for a table that comes in parts, which are read twice."""
    totals: dict[str, pa.Table] = {}
    for merged in parts():
        for name, keys in _target_keys(merged, tree_side).items():
            own = new_table("counts", key=keys, count=merged["count"])
            totals[name] = sum_counts(pa.concat_tables([totals.get(name, own[:0]), own]))
    for merged in parts():
        for name, keys in _target_keys(merged, tree_side).items():
            rows = np.searchsorted(columns.numbers(totals[name]["key"]), keys)
            merged = merged.append_column(name, totals[name]["count"].take(rows))
        yield merged


def commonest_of_each_source(parts: Iterable[pa.Table], most: int, tree_side: str) -> pa.Table:
    """Joins the parts, with at most so many rules for a source side. A hash breaks ties.

    The first rule of a side also holds the counts of those that are left out, in source_share.
    """
    held: pa.Table | None = None
    for part in parts:
        part = part.append_column("source_share", part["count"])
        held = part if held is None else pa.concat_tables([held, part])
        if len(held) <= most:
            continue
        side = codes(_whole_side(held, "source", tree_side))
        if not len(rows := np.flatnonzero(np.bincount(side)[side] > most)):
            continue
        ties = hash_rows(*(held[n] for n in ("source", "target", "tree") if n in held.column_names))
        rows = rows[np.lexsort((ties[rows], -columns.numbers(held["count"])[rows], side[rows]))]
        places, shares = places_in_runs(side[rows]), columns.numbers(held["source_share"]).copy()
        left_out, firsts = rows[places >= most], (rows[np.arange(len(rows)) - places])
        np.add.at(shares, firsts[places >= most], shares[left_out])
        held = held.drop_columns("source_share").append_column("source_share", pa.array(shares))
        held = held.filter(np.bincount(left_out, minlength=len(held)) == 0)
    return held


def _tree_columns_and_features(
    merged: pa.Table, side: str
) -> tuple[dict[str, Column | Array], dict[str, Array]]:
    """The columns and the features that only a grammar with trees has."""
    counts, treeless = (
        columns.numbers(merged["count"]),
        columns.numbers(pc.equal(merged["tree"], "")),
    )
    trees = pc.if_else(treeless, pa.scalar(None, pa.string()), merged["tree"])
    roots = pc.list_element(pc.split_pattern(trees, " ", max_splits=1), 0)
    labels = pc.utf8_slice_codeunits(roots, 1).fill_null("X")
    strings = hash_rows(unlabelled(merged["source"]), unlabelled(merged["target"]))
    pooled, shares = _group_totals(strings, counts), columns.numbers(merged["source_share"])
    features = {
        "string_e_given_f": np.log(pooled / _group_totals(string_keys(merged, "source"), shares)),
        "string_f_given_e": np.log(pooled / columns.numbers(merged["target_string_count"])),
        "treeless": treeless,
    }
    spans = np.where(treeless | (side == "target"), 0, ON_TREES).astype(np.int32)
    return {"lhs": labels, f"{side}_tree": trees, "max_span": spans}, features


def _is_reordered(shape: tuple[int, ...]) -> bool:
    return list(permutation(shape)) != sorted(permutation(shape))


def score_by_source(
    merged: pa.Table, lexicon: _core.Lexicon, unit: int, tree_side: str
) -> tuple[pa.Table, Callable[[], Array]]:
    """Returns the sorted rule table, and a function that gives each rule's usefulness.

    `merged` is what commonest_of_each_source makes of every rule of some source strings. For a rule
    with source side f, target side e and links a, the main features are the logs of the relative
    frequency and of the lexical weight (Koehn et al. 2003), and of both with f and e exchanged:

        p(e | f) = count(f, e) / sum_e' count(f, e')
        lex(e | f) = prod_j mean_{i: (i, j) in a} w(e_j | f_i)

    The core computes the second. w is the relative frequency of word links, and an unaligned word
    is linked to the empty word.
    """
    keys = ["source", "target", *(["tree"] if _has_trees(merged) else [])]
    merged = merged.sort_by([(key, "ascending") for key in keys])
    counts = columns.numbers(merged["count"])
    shares = columns.numbers(merged["source_share"])
    source_counts = _group_totals(_whole_side(merged, "source", tree_side), shares)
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
    label_columns = {
        "lhs": pa.repeat("X", len(merged)),
        "max_span": np.zeros(len(merged), np.int32),
    }
    if _has_trees(merged):
        label_columns, more = _tree_columns_and_features(merged, tree_side)
        features |= more
    rules = new_table(
        "rules",
        **label_columns,
        source=merged["source"],
        target=merged["target"],
        links=merged["links"],
        count=counts / unit,
        features=dense_features(len(merged), features),
    )
    return rules, partial(usefulness, rules, shapes, features | {"source_unigram": f.unigram})
