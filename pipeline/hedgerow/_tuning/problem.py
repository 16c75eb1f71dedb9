"""What an optimizer is given in each round."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgerow import _core
from hedgerow._storage.columns import Array
from hedgerow._tuning.entries import Entries


@dataclass(frozen=True)
class Problem:
    dev: _core.DevSet
    weights: Array
    tunable: Array
    rng: np.random.Generator
    caution: float = 1.0  # Falls from 1 over the rounds. An optimizer shortens its move by it.

    @cached_property
    def entries(self) -> Entries:
        return Entries.of(self.dev)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of the features among the entries of one sentence, pooled over all."""
        features, sizes = self.entries.features.astype(np.float64), self.entries.sizes
        means = np.add.reduceat(features, self.entries.starts[:-1]) / sizes[:, None]
        features -= np.repeat(means, sizes, axis=0)
        return features.T @ features / len(features)

    @cached_property
    def free(self) -> Array:
        """Says which weights may move: the tunable ones whose feature varies within some list.

        The data say nothing of a feature that never tells two entries apart.
        """
        return self.tunable & (np.diag(self.covariance) > 1e-8)

    @cached_property
    def spread(self) -> Array:
        """Each feature's standard deviation, with a floor.

        Without the floor, a small step would move a rare feature's weight far.
        """
        return np.maximum(np.sqrt(np.diag(self.covariance)), 0.3)
