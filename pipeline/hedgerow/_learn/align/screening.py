"""Tells the pairs that are plainly no translations, by what the other pairs' links say.

A pair's score is the share of its words that have a usual partner on the other side. What chance
alone gives is measured on sources that are put beside another pair's target. So no threshold
depends on the languages or on the size of the corpus.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import hash_rows

REASONS = ("swapped", "untranslated", "boilerplate", "misaligned")
FEWEST_PAIRS = 300  # Fewer say too little about one another.

_SIDES = ("source", "target")
_SURE_DICE = 0.25  # A partner with this coefficient counts in full.
_SURE_COUNT = 3  # A word that occurs so often elsewhere has half of its weight.
_MOST_PARTNERS = 3  # A sentence may have so many translations. One with more is boilerplate.
_LEAN_OF_A_WORD, _LEAN_OF_A_SIDE, _MEAN_LEAN, _PLAIN_WORDS = 2, 5, 0.35, 3
_PLAIN_WORD = r"(^| )\p{Ll}{2,}\b|[\p{Han}\p{Arabic}]"
# Pairs are compared with those of about as many known words. Below the first, none is judged.
_SIZES = np.array([6, 12, 20, 32, 50, 80])
_LEVELS = 100
_FEWEST_OF_A_SIZE = 30
_ENOUGH_FOR_CHANCE = 200_000  # Of a larger corpus, a sample of about so many is mismatched.
_BY_CHANCE, _OF_THE_USUAL, _EXPLAINED = 0.9, 0.6, 0.8


class Scores(NamedTuple):
    score: Array  # From 0 to 1.
    size: Array  # A place in _SIZES, or -1.
    known: Array  # About how many of its words other pairs have.
    is_foreign: Array  # For each side: whether its words belong to the other side's language.


def _lowered(pairs: pa.Table) -> list[pa.Array]:
    return [columns.whole(pc.utf8_lower(pairs[side])) for side in _SIDES]


def _native(pairs: pa.Table, has_links: bool = True) -> list[columns.Lists]:
    none = pa.ListArray.from_arrays(np.zeros(len(pairs) + 1, np.int32), np.zeros(0, np.int16))
    links = (pairs[f"{side}_positions"] if has_links else none for side in _SIDES)
    return [*map(columns.strings, _lowered(pairs)), *map(columns.lists, links)]


def _repeats(pairs: pa.Table) -> tuple[Array, Array]:
    """For each pair, the first that equals it, and whether one of its sides is boilerplate."""
    sides = _lowered(pairs)
    _, firsts, groups = np.unique(hash_rows(*sides), return_index=True, return_inverse=True)
    is_common = np.zeros(len(firsts), bool)
    for side in map(hash_rows, sides):
        _, same, partners = np.unique(side[firsts], return_inverse=True, return_counts=True)
        is_common |= partners[same] > _MOST_PARTNERS
    return firsts[groups], is_common[groups]


def count_links(pairs: pa.Table) -> tuple[Array, Array]:
    """Keys and counts. Copies of a pair, and boilerplate, would vouch for one another."""
    first, is_common = _repeats(pairs)
    return _core.count_links(*_native(pairs.filter((first == np.arange(len(pairs))) & ~is_common)))


def score_pairs(
    pairs: pa.Table,
    counts: _core.CountSnapshot,
    corpus_pairs: int,
    is_counted: Array | None = None,
    has_links: bool = False,
) -> Scores:
    counted = np.zeros(len(pairs), np.int64) if is_counted is None else is_counted.astype(np.int64)
    matched, weights, known, foreign = (
        np.zeros(len(pairs)),
        np.zeros(len(pairs)),
        np.zeros(len(pairs)),
        [],
    )
    for side, found in zip(
        _SIDES, _core.find_partners(*_native(pairs, has_links), counted, counts), strict=True
    ):
        dice, own, other = found.astype(np.float64).reshape(-1, 3).T
        rows = np.repeat(np.arange(len(pairs)), columns.token_counts(pairs[side]))
        sureness = np.where((dice == 1) & (own < 2), 1, own / (own + _SURE_COUNT))
        # A common word finds a partner in any sentence. Sums, products and roots repeat exactly.
        weight = sureness / np.sqrt(np.sqrt(1 + 300 * own / corpus_pairs))
        matched += np.bincount(rows, weight * np.sqrt(np.minimum(1, dice / _SURE_DICE)), len(pairs))
        weights += np.bincount(rows, weight, len(pairs))
        known += np.bincount(rows, sureness, len(pairs))
        lean = _LEAN_OF_A_WORD * (other - own) / (other + own + 1)
        leaning, seen = (np.bincount(rows, each, len(pairs)) for each in (lean, own + other > 0))
        is_leaning = leaning > np.maximum(_LEAN_OF_A_SIDE, _MEAN_LEAN * seen)
        # Names and code are the same in both languages, and are not plain words in lower case.
        plain = pc.count_substring_regex(pairs[side].filter(is_leaning), _PLAIN_WORD)
        is_leaning[np.flatnonzero(is_leaning)] = numbers(plain) >= _PLAIN_WORDS
        foreign.append(is_leaning)
    size = np.searchsorted(_SIZES, known, "right") - 1
    return Scores(matched / np.maximum(weights, 1e-9), size, known, np.stack(foreign))


def _histogram(scores: Scores, chosen: Array) -> Array:
    chosen = chosen & (scores.size >= 0) & ~scores.is_foreign.any(axis=0)
    cells = scores.size * _LEVELS + _level(scores.score)
    return np.bincount(cells[chosen], minlength=len(_SIZES) * _LEVELS).reshape(-1, _LEVELS)


def _level(score: Array) -> Array:
    return np.minimum(score * _LEVELS, _LEVELS - 1).astype(np.int64)


def score_block(
    pairs: pa.Table, counts: _core.CountSnapshot, corpus_pairs: int
) -> tuple[pa.Table, Array]:
    """Each pair's facts for `reasons`, and the histograms of true pairs and of chance ones."""
    first, is_common = _repeats(pairs)
    scores = score_pairs(pairs.take(first), counts, corpus_pairs, ~is_common, has_links=True)
    distinct = pairs.filter(is_first := (first == np.arange(len(pairs))) & ~is_common)
    # Like a pair that has slipped, each of these has sides of about one length.
    order = np.argsort(columns.token_counts(distinct["target"]), kind="stable")
    step = 2 * max(1, corpus_pairs // _ENOUGH_FOR_CHANCE)
    sides = distinct["source"].take(order[1::step]), distinct["target"].take(order[:-1:step])
    is_counted = np.ones(len(sides[0]), bool)
    chance = score_pairs(pa.table(sides, _SIDES), counts, corpus_pairs, is_counted)
    facts = {"line": pairs["line"], "level": _level(scores.score), "size": scores.size}
    facts |= dict(zip(_SIDES, scores.is_foreign, strict=True)) | {
        "is_common": is_common & (scores.known >= _PLAIN_WORDS)
    }
    return pa.table(facts), np.stack([_histogram(scores, is_first), _histogram(chance, is_counted)])


def _quantile(histograms: Array, share: float) -> Array:
    sums = histograms.cumsum(axis=1)
    return np.asarray((sums < share * sums[:, -1:]).sum(axis=1))


def lowest_levels(histograms: Sequence[Array]) -> Array:
    """For each size, the lowest score that stays: one above chance, or not far below the usual.

    That is the first row, for boilerplate. The second, for other pairs, is lower if most of those
    under it would be true ones, as in a sound corpus.
    """
    true, chance = np.sum(histograms, axis=0)
    levels = np.minimum(_quantile(chance, _BY_CHANCE), _OF_THE_USUAL * _quantile(true, 0.75))
    found, expected = true.cumsum(axis=1), chance.cumsum(axis=1)
    # Hardly a true pair scores below the middle of the chance ones, which gives their scale.
    middle = np.arange(len(_SIZES)), _quantile(chance, 0.5)
    scale = found[middle] / np.maximum(1, expected[middle])
    is_explained = (scale[:, None] * expected >= _EXPLAINED * found) & (
        np.arange(_LEVELS) < levels[:, None]
    )
    levels = np.stack([levels, (is_explained * np.arange(1, _LEVELS + 1)).max(axis=1)])
    return np.where(np.minimum(found[:, -1], expected[:, -1]) < _FEWEST_OF_A_SIZE, 0, levels)


def share_by_chance(histograms: Sequence[Array]) -> float:
    """About how many of the pairs match no better than chance ones, as a share of them all."""
    true, chance = np.sum(histograms, axis=0)
    is_low = np.arange(_LEVELS) <= _quantile(chance, _BY_CHANCE)[:, None]
    expected = (chance * is_low).sum(axis=1) / np.maximum(1, chance.sum(axis=1)) @ true.sum(axis=1)
    return float((true * is_low).sum() / expected) if true.sum() >= FEWEST_PAIRS and expected else 0


def reasons(facts: pa.Table, lowest: Array) -> Array:
    """Why each pair is left out. It is empty for one that stays."""
    source, target, size = (numbers(facts[name]) for name in (*_SIDES, "size"))
    is_low = numbers(facts["level"]) < lowest[:, np.maximum(size, 0)]
    is_boilerplate, is_misaligned = is_low & [numbers(facts["is_common"]), size >= 0]
    holds = source & target, source | target, is_boilerplate, is_misaligned
    return np.select(holds, REASONS, "")
