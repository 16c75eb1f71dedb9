"""Natural gradient ascent on the BLEU, or the chrF, of the expected n-gram counts.

The objective is smooth, so a few hundred sentences can set more weights than MERT can trust them
with, and nothing in it is random. The lists say little of weights far from those that made them, so
each round goes only a set distance, measured by how much it changes the entries' probabilities.
"""

import numpy as np

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._translate.tuning.entries import Entries
from hedgerow._translate.tuning.problem import Problem

# Scores are scaled until a sentence's entries have this mean entropy, in nats.
_ENTROPY = 2.0
# A round's distance, in standard deviations of the scores, and the steps that it is taken in.
_REACH, _STEPS = 2.0, 16
# The share of a feature's variance over whole lists that is added to that among the best entries.
_DAMPING = 0.05
# How softly a penalty of length sets in, as a share of the reference's length.
_SOFTNESS = 0.01


def _posterior(entries: Entries, scores: Array) -> Array:
    starts, sizes = entries.starts[:-1], entries.sizes
    odds = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
    return odds / np.repeat(np.add.reduceat(odds, starts), sizes)


def _beyond(excess: float) -> tuple[float, float]:
    """A smooth max(0, excess), and its slope."""
    soft = excess / _SOFTNESS
    return _SOFTNESS * np.logaddexp(0, soft), 0.5 * (1 + np.tanh(soft / 2))


def _log_bleu(totals: Array, metric: _core.Metric) -> tuple[float, Array]:
    """Its value and its slope by each count, as the next has them."""
    orders = metric.orders
    matches, made, wanted = totals[:orders], totals[orders:-1], totals[-1]
    penalty, short = _beyond(wanted / made[0] - 1)
    slopes = np.array([*(1 / matches / orders), *(-1 / made / orders), -short / made[0]])
    slopes[orders] += short * wanted / made[0] ** 2
    return np.log(matches / made).mean() - penalty, slopes


def _log_chrf(totals: Array, metric: _core.Metric) -> tuple[float, Array]:
    matches, made, wanted = totals.reshape(3, -1)
    precision, recall = (matches / made).sum(), (matches / wanted).sum()
    both = metric.recall_weight * precision + recall
    by_precision, by_recall = 1 / precision - metric.recall_weight / both, 1 / recall - 1 / both
    penalty, long = np.array(_beyond(made[0] / wanted[0] - metric.longest)) * metric.padding_cost
    slopes = np.stack(
        [
            by_precision / made + by_recall / wanted,
            -by_precision * matches / made**2,
            -by_recall * matches / wanted**2,
        ]
    )
    slopes[1:, 0] -= long / wanted[0], -long * made[0] / wanted[0] ** 2
    return np.log(precision * recall / both) - penalty, slopes.ravel()


def objective(entries: Entries, weights: Array, metric: _core.Metric) -> tuple[float, Array]:
    """The log of the score, but for a constant, and its gradient."""
    starts, sizes = entries.starts[:-1], entries.sizes
    posterior = _posterior(entries, entries.features @ weights)
    smooth = _log_bleu if metric.kind is _core.MetricKind.bleu else _log_chrf
    value, slopes = smooth(posterior @ entries.counts + 0.01, metric)
    gains = posterior * (entries.counts @ slopes)
    gains -= posterior * np.repeat(np.add.reduceat(gains, starts), sizes)
    return float(value), gains @ entries.features


def _scale(entries: Entries, scores: Array) -> float:
    """Finds, by bisection, the factor on the scores that gives the posteriors the wanted entropy.

    A short list cannot reach _ENTROPY, so it aims at half of the most that it can have.
    """
    wanted = np.minimum(_ENTROPY, np.log(entries.sizes) / 2).sum()
    low, high = -5.0, 5.0
    for _ in range(10):
        posterior = _posterior(entries, np.exp(middle := (low + high) / 2) * scores)
        too_flat = -posterior @ np.log(posterior + 1e-30) > wanted
        low, high = (middle, high) if too_flat else (low, middle)
    return float(np.exp(high))


def _fisher_information(entries: Entries, posterior: Array) -> Array:
    means = np.add.reduceat(entries.features * posterior[:, None], entries.starts[:-1])
    features = entries.features - np.repeat(means, entries.sizes, axis=0)
    return (features.T * posterior) @ features / len(means)


def optimize(problem: Problem) -> Array:
    entries, free = problem.entries, problem.free
    scores = entries.features @ problem.weights
    scale = _scale(entries, scores)
    fisher = _fisher_information(entries, _posterior(entries, scale * scores))
    fisher = (fisher + _DAMPING * np.diag(problem.spread**2))[np.ix_(free, free)]

    weights, stride = scale * problem.weights, _REACH * problem.caution / _STEPS
    value, gradient = objective(entries, weights, problem.dev.metric)
    for _ in range(_STEPS):
        # Sharpening alone would raise the objective and change no translation.
        current, direction = weights[free], np.linalg.solve(fisher, gradient[free])
        direction -= current * (current @ gradient[free]) / (current @ fisher @ current or 1)
        moved = weights.copy()
        moved[free] += stride * direction / (np.sqrt(direction @ fisher @ direction) or 1)
        if (reached := objective(entries, moved, problem.dev.metric))[0] > value:
            weights, (value, gradient) = moved, reached
        else:
            stride /= 2
    return weights / scale
