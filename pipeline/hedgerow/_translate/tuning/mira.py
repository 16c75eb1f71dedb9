"""Batch k-best MIRA (Cherry and Foster 2012). native/translate/tuning/mira.h gives the update."""

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._translate.tuning.problem import Problem

# As in the paper.
_STEP, _EPOCHS = 0.01, 30


def optimize(problem: Problem) -> Array:
    free, seed = problem.free.astype(np.uint8), int(problem.rng.integers(2**63))
    return problem.dev.mira(problem.weights, free, _STEP, _EPOCHS, seed)
