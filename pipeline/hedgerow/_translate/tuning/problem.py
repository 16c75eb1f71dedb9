"""What an optimizer is given in each round."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._translate.tuning.entries import Entries, SparseEntries


@dataclass(frozen=True)
class Problem:
    dev: _core.DevSet
    weights: Array
    tunable: Array
    rng: np.random.Generator
    caution: float = 1.0  # Falls from 1 over the rounds. An optimizer shortens its move by it.

    @cached_property
    def _lists(self) -> SparseEntries:
        return self.dev.entries()

    @cached_property
    def entries(self) -> Entries:
        return Entries.of(self._lists, self.dev.width)

    @cached_property
    def variance(self) -> Array:
        """Each feature's variance among the entries of one sentence, pooled over all."""
        (offsets, columns), values, _, starts = self._lists
        squares = np.zeros(self.dev.width)
        for first, end in pairwise(np.unique(starts)):
            own = slice(offsets[first], offsets[end])
            sums = np.bincount(columns[own], values[own], len(squares))
            squares += np.bincount(columns[own], values[own].astype(float) ** 2, len(squares))
            squares -= sums**2 / (end - first)
        return np.maximum(squares / starts[-1], 0)

    @cached_property
    def free(self) -> Array:
        """Says which weights may move: the tunable ones whose feature varies within some list.

        The data say nothing of a feature that never tells two entries apart.
        """
        return self.tunable & (self.variance > 1e-8)

    @cached_property
    def spread(self) -> Array:
        """Each feature's standard deviation, with a floor.

        Without the floor, a small step would move a rare feature's weight far.
        """
        return np.maximum(np.sqrt(self.variance), 0.3)
