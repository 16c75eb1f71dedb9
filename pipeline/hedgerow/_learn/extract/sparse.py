"""Sparse features of rules, on the commonest words (Chiang et al. 2009)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, numbers
from hedgerow._model.grammar.features import with_more_features
from hedgerow._model.grammar.notation import write_words
from hedgerow._read.corpus.sentences import split_words

SIDES = ("source", "target")
_COUNT_BOUNDS = (0.25, 0.5, 1, 2, 4)


def commonest_words(links: pa.Table, side: str, count: int) -> list[str]:
    """Takes rows of the lexicon, which may repeat."""
    totals = (
        links.filter(pc.not_equal(links[side], "")).group_by(side).aggregate([("count", "sum")])
    )
    return totals.sort_by([("count_sum", "descending"), (side, "ascending")])[side][
        :count
    ].to_pylist()


@dataclass(frozen=True)
class _Symbols:
    """Those of one side of all rules, end to end."""

    starts: Array
    rules: Array
    ranks: Array  # Among the common words, or -1.

    @classmethod
    def of(cls, sides: pa.ChunkedArray, common: Sequence[str]) -> "_Symbols":
        tokens, written = split_words(sides), write_words(pa.array(common, pa.string()))
        ranks = numbers(pc.index_in(tokens.values, written).fill_null(-1))
        return cls(numbers(tokens.offsets), numbers(tokens.value_parent_indices()), ranks)


def _named(prefix: str, words: Sequence[str], ranks: Array) -> pa.Array:
    """A word is escaped as in a URL, so that every peer's format can hold the name."""
    return pa.array([prefix + quote(word, safe="") for word in words], pa.string()).take(ranks)


def with_sparse_features(rules: pa.Table, common: Mapping[str, Sequence[str]]) -> pa.Table:
    source, target = (_Symbols.of(rules[side], common[side]) for side in SIDES)
    links = split_words(rules["links"])
    ends = numbers(pc.split_pattern(links.values, "-").flatten().cast(pa.int32())).reshape(-1, 2)
    linked = numbers(links.value_parent_indices())
    places = source.starts[linked] + ends[:, 0], target.starts[linked] + ends[:, 1]

    bins = np.searchsorted(_COUNT_BOUNDS, numbers(rules["count"]))
    rare = np.flatnonzero(bins < len(_COUNT_BOUNDS))
    found = [(rare, _named("count_up_to_", list(map(str, _COUNT_BOUNDS)), bins[rare]))]
    for prefix, side, own, at in zip(
        ("deleted_", "inserted_"), SIDES, (source, target), places, strict=True
    ):
        alone = (own.ranks >= 0) & (np.bincount(at, minlength=len(own.ranks)) == 0)
        found.append((own.rules[alone], _named(prefix, common[side], own.ranks[alone])))
    ranks = source.ranks[places[0]], target.ranks[places[1]]
    both = np.minimum(*ranks) >= 0
    halves = (
        _named("link_", common["source"], ranks[0][both]),
        _named("", common["target"], ranks[1][both]),
    )
    found.append((linked[both], pc.binary_join_element_wise(*halves, "/")))
    rows, names = zip(*found, strict=True)
    return with_more_features(rules, np.concatenate(rows), pa.concat_arrays(names))
