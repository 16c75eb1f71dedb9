"""The n-best entries of a dev set, as arrays."""

from dataclasses import dataclass

import numpy as np

from hedgerow._io.columns import Array, Lists

# What DevSet.entries gives: each entry's features, their values, its counts, and the starts.
SparseEntries = tuple[Lists, Array, Array, Array]


@dataclass(frozen=True)
class Entries:
    features: Array
    counts: Array  # As native/translate/tuning/metric.h has them.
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
