"""Natural gradient ascent on the BLEU of the expected n-gram counts.

The objective is smooth, so a few hundred sentences can set more weights than MERT can trust them
with, and nothing in it is random. The lists say little of weights far from those that made them, so
each round goes only a set distance, measured by how much it changes the entries' probabilities.
"""

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._translate.tuning.entries import ORDER, Entries
from hedgerow._translate.tuning.problem import Problem

# Scores are scaled until a sentence's entries have this mean entropy, in nats.
_ENTROPY = 2.0
# A round's distance, in standard deviations of the scores, and the steps that it is taken in.
_REACH, _STEPS = 2.0, 16
# The share of a feature's variance over whole lists that is added to that among the best entries.
_DAMPING = 0.05
# How softly the brevity penalty sets in, as a share of the reference's length.
_SOFTNESS = 0.01


def _posterior(entries: Entries, scores: Array) -> Array:
    starts, sizes = entries.starts[:-1], entries.sizes
    odds = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
    return odds / np.repeat(np.add.reduceat(odds, starts), sizes)


def log_bleu_and_gradient(entries: Entries, weights: Array) -> tuple[float, Array]:
    starts, sizes = entries.starts[:-1], entries.sizes
    posterior = _posterior(entries, entries.features @ weights)

    totals = posterior @ entries.counts + 0.01
    length, shortfall = totals[ORDER], (totals[-1] / totals[ORDER] - 1) / _SOFTNESS
    value = np.log(totals[:ORDER] / totals[ORDER:-1]).mean() - _SOFTNESS * np.logaddexp(
        0, shortfall
    )
    short = 0.5 * (1 + np.tanh(shortfall / 2))
    slopes = np.array(
        [*(1 / totals[:ORDER] / ORDER), *(-1 / totals[ORDER:-1] / ORDER), -short / length]
    )
    slopes[ORDER] += short * totals[-1] / length**2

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
    metric = _fisher_information(entries, _posterior(entries, scale * scores))
    metric = (metric + _DAMPING * np.diag(problem.spread**2))[np.ix_(free, free)]

    weights, stride = scale * problem.weights, _REACH * problem.caution / _STEPS
    value, gradient = log_bleu_and_gradient(entries, weights)
    for _ in range(_STEPS):
        # Sharpening alone would raise the objective and change no translation.
        current, direction = weights[free], np.linalg.solve(metric, gradient[free])
        direction -= current * (current @ gradient[free]) / (current @ metric @ current or 1)
        moved = weights.copy()
        moved[free] += stride * direction / (np.sqrt(direction @ metric @ direction) or 1)
        if (reached := log_bleu_and_gradient(entries, moved))[0] > value:
            weights, (value, gradient) = moved, reached
        else:
            stride /= 2
    return weights / scale
