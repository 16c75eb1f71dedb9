"""Sparse features of rules, on the commonest words (Chiang et al. 2009) and letters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, numbers, whole
from hedgerow._model.grammar.features import with_more_features, with_new_features
from hedgerow._model.grammar.notation import write_words
from hedgerow._read.corpus.sentences import split_words

SIDES = ("source", "target")
_COUNT_BOUNDS = (0.25, 0.5, 1, 2, 4)
_RARE_LETTER = 0.0003
_NO_LETTERS = r"\[\S+,\d+\]|\x{27e6}\S+|[^\pL\pM'’+ ]"  # Gaps, class words and punctuation.


def commonest_words(links: pa.Table, side: str, count: int) -> list[str]:
    """Takes rows of the lexicon, which may repeat."""
    totals = (
        links.filter(pc.not_equal(links[side], "")).group_by(side).aggregate([("count", "sum")])
    )
    return totals.sort_by([("count_sum", "descending"), (side, "ascending")])[side][
        :count
    ].to_pylist()


def commonest_letters(links: pa.Table, count: int) -> list[str]:
    """Of the target side, in lower case. Once there is no other letter, pairs of them follow."""
    found = Counter[str]()
    for word, links_to_it in zip(
        _spelled(links["target"]).to_pylist(), numbers(links["count"]).tolist(), strict=True
    ):
        for run in (*word, *map(str.__add__, word, word[1:])):
            found[run] += links_to_it * (" " not in run)
    least = _RARE_LETTER * found.total()
    usual = (run for run in found if found[run] > least)
    return sorted(usual, key=lambda run: (len(run), -found[run], run))[:count]


def _spelled(sides: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.replace_substring_regex(pc.utf8_lower(sides), _NO_LETTERS, " ")


def with_sparse_letters(rules: pa.Table, letters: Sequence[str]) -> pa.Table:
    """Counts each in the target side, so that tuning can choose among a corpus's spellings."""
    spelled = whole(_spelled(rules["target"])).dictionary_encode()
    counts = [numbers(pc.count_substring(spelled.dictionary, run).cast("int16")) for run in letters]
    names = [f"letter_{quote(run, safe='')}" for run in letters]
    return with_new_features(rules, names, np.stack(counts, 1)[numbers(spelled.indices)])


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
