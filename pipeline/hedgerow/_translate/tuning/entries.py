"""The n-best entries of a dev set, as arrays."""

from dataclasses import dataclass

import numpy as np

from hedgerow._io.columns import Array, Lists

ORDER = 4
# What DevSet.entries gives: each entry's features, their values, its counts, and the starts.
SparseEntries = tuple[Lists, Array, Array, Array]


@dataclass(frozen=True)
class Entries:
    features: Array
    counts: Array  # Matches of each order, n-grams of each order, and the reference's length.
    starts: Array  # The first row of each sentence that has entries, and then the end.

    @classmethod
    def of(cls, lists: SparseEntries, width: int) -> "Entries":
        (offsets, columns), values, counts, starts = lists
        cells = np.repeat(np.arange(rows := len(offsets) - 1) * width, np.diff(offsets)) + columns
        features = np.bincount(cells, values, rows * width).reshape(rows, width)
        return cls(features, counts.reshape(rows, -1).astype(np.float64), np.unique(starts))

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)


def bleu(counts: Array) -> Array:
    """Returns the BLEU of each row of counts, from 0 to 1.

    With p_n the clipped precision of n-grams, c the translation's length and r the reference's
    (Papineni et al. 2002):

        log BLEU = min(0, 1 - r / c) + (log p_1 + ... + log p_4) / 4

    An order with no match counts 0.01 matches, to keep the log finite.
    """
    matches, ngrams = counts[..., :ORDER], np.maximum(counts[..., ORDER : 2 * ORDER], 1)
    brevity = np.minimum(0, 1 - counts[..., -1] / ngrams[..., 0])
    return np.exp(np.log(np.maximum(matches, 0.01) / ngrams).mean(axis=-1) + brevity)
