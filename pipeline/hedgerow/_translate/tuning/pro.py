"""Pairwise ranking optimization (Hopkins and May 2011)."""

import numpy as np

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._translate.tuning.problem import Problem

# As in the paper: pairs drawn and kept for each sentence, and the least BLEU difference to count.
_DRAWN, _KEPT, _LEAST_DIFFERENCE = 5000, 50, 0.05
# How far each round moves to the classifier's weights. The paper's 0.1 needs thirty rounds.
_STEP = 0.4
_RIDGE = 1.0


def _sentence_scores(counts: Array, metric: _core.Metric) -> Array:
    """BLEU is BLEU+1 (Lin and Och 2004), with one added to the reference's length as well.

    Without that, PRO learns to make translations too short (Nakov et al. 2012).
    """
    if metric.kind is _core.MetricKind.bleu:
        counts = counts + np.array([0, *[1] * (metric.orders - 1)] * 2 + [1])
    return metric.scores(counts.ravel())


def _better_minus_worse(problem: Problem) -> Array:
    """Samples pairs of entries, and returns the better one's features minus the worse one's.

    PRO looks for weights w such that w . (h(e) - h(e')) > 0 whenever e has a higher sentence BLEU
    than e', where h gives the features (Hopkins and May 2011). So each difference is a positive
    example for a linear classifier.
    """
    entries, quality = problem.entries, _sentence_scores(problem.entries.counts, problem.dev.metric)
    sizes = entries.sizes[:, None]
    first, second = entries.starts[:-1, None] + problem.rng.integers(
        sizes, size=(2, len(sizes), _DRAWN)
    )
    gain = quality[first] - quality[second]
    largest = np.argpartition(-np.abs(gain), _KEPT, axis=1)[:, :_KEPT]
    first, second, gain = (np.take_along_axis(x, largest, 1).ravel() for x in (first, second, gain))
    differences = (entries.features[first] - entries.features[second]) * np.sign(gain)[:, None]
    return differences[np.abs(gain) > _LEAST_DIFFERENCE]


def logistic_regression(positives: Array) -> Array:
    """Newton's method. The negative examples are the positive ones, negated."""
    weights = np.zeros(positives.shape[1])
    for _ in range(25):
        wrong = 0.5 * (1 - np.tanh(positives @ weights / 2))
        curvature = (positives.T * (wrong * (1 - wrong))) @ positives + _RIDGE * np.eye(
            len(weights)
        )
        step = np.linalg.solve(curvature, positives.T @ wrong - _RIDGE * weights)
        weights += step
        if np.abs(step).max() < 1e-7:
            break
    return weights


def optimize(problem: Problem) -> Array:
    free, spread = problem.free, problem.spread[problem.free]
    learned = logistic_regression(_better_minus_worse(problem)[:, free] / spread)
    if not learned.any():
        return problem.weights
    # Only the direction of the classifier's weights means anything.
    learned *= (np.linalg.norm(problem.weights[free] * spread) or 1) / np.linalg.norm(learned)
    weights = problem.weights.copy()
    weights[free] += _STEP * (learned / spread - weights[free])
    return weights
