"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as Heafield et al. 2013 estimate it.

N-grams are rows of word ids, padded on the left with NO_WORD. Each step needs only some of them:
- adjusted counts need all n-grams that end in one word;
- probabilities need all whose context ends in one word, since an n-gram and the shorter one that it
  is interpolated with share that word.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgerow._storage.columns import Array

NO_WORD, UNKNOWN, BEGIN, END, FIRST_WORD = -1, 0, 1, 2, 3
FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)

Discounts = tuple[float, float, float]


def orders_of(ngrams: Array) -> Array:
    return np.asarray((ngrams != NO_WORD).sum(axis=1))


def row_ids(rows: Array) -> Array:
    """Equal numbers for equal rows, from 0 and in the order of the rows' values."""
    keys = np.zeros(len(rows), np.int64)
    base = int(rows.max(initial=0)) + 2
    for column in rows.T:
        if int(keys.max(initial=0)) >= 2**62 // base:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + (column + 1)
    return np.unique(keys, return_inverse=True)[1]


def _one_of_each(ids: Array) -> Array:
    rows = np.zeros(ids.max(initial=-1) + 1, np.int64)
    rows[ids] = np.arange(len(ids))
    return rows


def look_up(wanted: Array, keys: Array, values: Array, missing: float = np.nan) -> Array:
    """The value of each wanted row."""
    ids = row_ids(np.concatenate([keys, wanted]))
    by_id = np.full(len(ids), missing, np.float64)
    by_id[ids[: len(keys)]] = values
    return by_id[ids[len(keys) :]]


def windows(words: Array, lengths: Array, order: int) -> Array:
    """For every word and every sentence end, the longest n-gram that ends there."""
    sentence = np.repeat(np.arange(len(lengths)), lengths)
    places = np.arange(len(words)) + sentence * order + order - 1
    ends = np.cumsum(lengths + order) - 1
    text = np.full(len(words) + order * len(lengths), NO_WORD, np.int32)
    text[ends - lengths - 1] = BEGIN
    text[places] = words
    text[ends] = END
    return text[np.concatenate([places, ends])[:, None] + np.arange(1 - order, 1)]


def adjusted_counts(occurrences: Array) -> tuple[Array, Array]:
    """The distinct n-grams of every order, with their counts.

    An n-gram that is as long as it can be counts its occurrences. Any other counts the distinct
    words that come before it (Heafield et al. 2013): a(g) = |{v : the n-gram v g occurs}|.
    """
    ngrams, counts = [], []
    lengths = orders_of(occurrences)
    shortened = occurrences[:0]
    for order in range(occurrences.shape[1], 0, -1):
        rows = np.concatenate([occurrences[lengths == order], shortened])
        ids = row_ids(rows[:, -order:])
        ngrams.append(rows[_one_of_each(ids)])
        counts.append(np.bincount(ids))
        shortened = ngrams[-1].copy()
        shortened[:, -order] = NO_WORD
    return np.concatenate(ngrams), np.concatenate(counts)


def counts_of_counts(ngrams: Array, counts: Array) -> Array:
    """Row n - 1 has the number of n-grams seen once, twice, 3 times, 4 times, and more often."""
    cells = (orders_of(ngrams) - 1) * 5 + np.minimum(counts, 5) - 1
    return np.bincount(cells, minlength=5 * ngrams.shape[1]).reshape(-1, 5)


def estimate_discounts(seen: Sequence[int]) -> Discounts | None:
    """Returns the discounts of one order, or None if its counts are too few to give valid ones.

    With t_k the number of n-grams whose count is k (Chen and Goodman 1998):

        D(k) = k - (k + 1) Y t_(k+1) / t_k  for k = 1, 2, 3,  where Y = t_1 / (t_1 + 2 t_2)
    """
    if 0 in seen[:3]:
        return None
    ratio = seen[0] / (seen[0] + 2 * seen[1])
    one, two, more = (k - (k + 1) * ratio * seen[k] / seen[k - 1] for k in (1, 2, 3))
    return (one, two, more) if min(one, two, more) > 0 else None


def _discount(counts: Array, discounts: Discounts) -> Array:
    return np.asarray(np.array([0, *discounts])[np.minimum(counts, 3)])


def unigram_probabilities(counts: Array, discounts: Discounts) -> Array:
    """Returns the probability of each word id, interpolated with the uniform distribution.

    With a the adjusted count, and V the number of words other than <s>:

        p(w) = (a(w) - D(a(w)) + sum_x D(a(x)) / V) / sum_x a(x)
    """
    taken = _discount(counts, discounts)
    probabilities = (counts - taken + taken.sum() / (len(counts) - 1)) / counts.sum()
    probabilities[BEGIN] = 1
    return np.asarray(probabilities)


@dataclass(frozen=True)
class Interpolated:
    ngrams: Array
    probabilities: Array
    contexts: Array
    backoffs: Array


def interpolate(
    ngrams: Array, counts: Array, unigrams: Array, discounts: Sequence[Discounts]
) -> Interpolated:
    """Returns the probabilities of n-grams of order 2 and up, and the backoffs of their contexts.

    With a the adjusted count, D its discount, and h' the context h without its first word (Chen and
    Goodman 1998; Heafield et al. 2013):

        p(w | h) = (a(hw) - D(a(hw))) / sum_x a(hx) + b(h) p(w | h')
        b(h) = sum_x D(a(hx)) / sum_x a(hx)
    """
    orders = orders_of(ngrams)
    levels: list[tuple[Array, Array, Array, Array]] = []
    for order in range(2, ngrams.shape[1] + 1):
        rows, seen = ngrams[orders == order], counts[orders == order]
        context = row_ids(rows[:, -order:-1])
        taken = _discount(seen, discounts[order - 1])
        totals = np.bincount(context, seen)
        backoffs = np.bincount(context, taken) / totals
        if order == 2:
            lower = unigrams[rows[:, -1]]
        else:
            lower = look_up(rows[:, 1 - order :], levels[-1][0][:, 1 - order :], levels[-1][1])
        probabilities = (seen - taken) / totals[context] + backoffs[context] * lower
        contexts = np.roll(rows[_one_of_each(context)], 1, axis=1)
        contexts[:, 0] = NO_WORD
        levels.append((rows, probabilities, contexts, backoffs))
    return Interpolated(*map(np.concatenate, zip(*levels, strict=True)))
