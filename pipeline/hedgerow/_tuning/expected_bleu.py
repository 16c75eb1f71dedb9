"""Gradient ascent on the BLEU of the expected n-gram counts.

The objective is smooth, so a few hundred sentences can set more weights than MERT can trust them
with, and nothing in it is random.
"""

import numpy as np

from hedgerow._storage.columns import Array
from hedgerow._tuning.entries import ORDER, Entries
from hedgerow._tuning.problem import Problem

_STEPS, _RATE = 60, 0.03
# The standard deviation of the scores in a list, under the distribution that is optimized.
_SHARPNESS = 5.0
# How softly the brevity penalty sets in, as a share of the reference's length.
_SOFTNESS = 0.005


def log_bleu_and_gradient(entries: Entries, weights: Array) -> tuple[float, Array]:
    starts, sizes = entries.starts[:-1], entries.sizes
    scores = entries.features @ weights.astype(entries.features.dtype)
    odds = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
    posterior = odds / np.repeat(np.add.reduceat(odds, starts), sizes)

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
    return float(value), gains.astype(entries.features.dtype) @ entries.features


def optimize(problem: Problem) -> Array:
    """Adam, at a fixed sharpness so that it cannot win by scaling alone."""
    entries, spread = problem.entries, problem.spread
    covariance = problem.covariance * np.outer(problem.free, problem.free)
    scale = _SHARPNESS / (np.sqrt(problem.weights @ covariance @ problem.weights) or 1)
    weights = problem.weights.copy()
    mean, square = np.zeros_like(weights), np.zeros_like(weights)
    for step in range(1, _STEPS + 1):
        gradient = log_bleu_and_gradient(entries, scale * weights)[1] * problem.free / spread
        mean += 0.2 * (gradient - mean)
        square += 0.05 * (gradient**2 - square)
        move = mean / (np.sqrt(square / (1 - 0.95**step)) + 1e-12)
        weights += _RATE * _SHARPNESS / scale * (1 - step / (_STEPS + 1)) * move / spread
        weights[problem.free] *= _SHARPNESS / scale / (np.sqrt(weights @ covariance @ weights) or 1)
    return weights
