"""Minimum error rate training: exact line searches, over n-best lists (Och 2003) or, if the dev set
keeps them, over forests (Kumar et al. 2009).
"""

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._translate.tuning.problem import Problem

_PASSES = 3
_MAX_AXES = 30
_SMALLEST_GAIN = 1e-5


def optimize(problem: Problem) -> Array:
    weights, free, rng = problem.weights, np.flatnonzero(problem.free), problem.rng
    reached = -1.0
    for _ in range(_PASSES):
        # Each axis, then as many random directions, in units of a feature's spread.
        axes = np.eye(len(weights))[rng.permutation(free)[:_MAX_AXES]]
        random = rng.normal(size=axes.shape) * problem.free
        before = reached
        for direction in np.concatenate([axes, random]) / problem.spread:
            step, score = problem.dev.line_search(weights, direction)
            if score > reached + _SMALLEST_GAIN:
                weights, reached = weights + step * direction, score
        if reached == before:
            break
    return weights
