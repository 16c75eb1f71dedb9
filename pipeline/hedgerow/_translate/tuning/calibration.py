"""Fits the weights of confidence on a dev set."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sacrebleu.metrics.chrf import CHRF

from hedgerow._io import log
from hedgerow._io.columns import Array
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._translate.decoder.arcs import ParsedSource
from hedgerow._translate.lines.confidence import signs
from hedgerow._translate.translator import Each, Translator
from hedgerow._translate.tuning.dev_text import DevText

_FEWEST_LINES = 20
# If fewer segments than this are good, lower marks of chrF help to say what makes one better.
_ENOUGH, _LOWER_MARKS = 50, (0, 10, 20, 30)
_PRIOR, _STEPS, _DIGITS = 20.0, 25, 4


def _logistic(inputs: Array, targets: Array, prior: Array) -> Array:
    """By Newton's method, under a Gaussian prior with these precisions."""
    weights = np.zeros(inputs.shape[1])
    for _ in range(_STEPS):
        chances = 1 / (1 + np.exp(-np.clip(inputs @ weights, -30, 30)))
        curvature = (inputs.T * chances * (1 - chances)) @ inputs + np.diag(prior)
        step = np.linalg.solve(curvature, inputs.T @ (targets - chances) - prior * weights)
        weights += step / max(1, np.abs(step).max() / 2)
    return weights


def fit_confidence(rows: list[dict[str, float]], chrf: Array, mark: float) -> dict[str, float]:
    """One direction ranks the segments, and the method of Platt 1999 turns that into a chance."""
    values = np.array([list(row.values()) for row in rows])
    mean, spread = values.mean(axis=0), values.std(axis=0)
    spread = np.where(spread > 1e-9, spread, np.inf)
    good = (is_good := chrf >= mark).sum()
    scaled, marks = (values - mean) / spread, 1 if good >= _ENOUGH else len(_LOWER_MARKS)
    inputs = np.hstack([np.tile(scaled, (marks, 1)), np.repeat(np.eye(marks), len(rows), axis=0)])
    passes = np.concatenate([chrf >= mark - lower for lower in _LOWER_MARKS[:marks]]).astype(float)
    direction = _logistic(inputs, passes, np.array([_PRIOR] * len(mean) + [0.01] * marks))[:-marks]

    targets = np.where(is_good, (good + 1) / (good + 2), 1 / (len(rows) - good + 2))
    ranked = np.stack([scaled @ direction, np.ones(len(rows))], axis=1)
    slope, bias = _logistic(ranked, targets, np.array([0.1, 0.001]))
    weights = slope * direction / spread
    named = dict(zip(rows[0], weights.tolist(), strict=True)) | {"bias": bias - weights @ mean}
    return {name: round(float(weight), _DIGITS) for name, weight in named.items() if weight}


def calibrate(
    model: StoredModel, settings: Settings, text: DevText, mapper: Callable[[Translator], Each]
) -> dict[str, Any]:
    """Returns the value of confidence.fit, with a record of what it was fitted on."""
    plain = override(settings, {"confidence.fit": (), "confidence.least": 0})
    inputs = [
        s if isinstance(s, ParsedSource) else " ".join(a.text for a in s) for s in text.sources
    ]
    lists = mapper(Translator.of(model, plain))(Translator.nbest, inputs)
    found, score = [each[0] for each in lists], CHRF().sentence_score
    if len(found) < _FEWEST_LINES:
        log.info("Confidence is not calibrated, since that takes %d dev lines", _FEWEST_LINES)
        return {"fit": [], "segments": len(found)}
    pairs = zip(found, text.references, strict=True)
    chrf, mark = (
        np.array([score(t.text, some).score for t, some in pairs]),
        settings.confidence.good_chrf,
    )
    fit, good = fit_confidence(list(map(signs, found)), chrf, mark), int((chrf >= mark).sum())
    log.info("Calibrated confidence on %d lines, of which %d reach chrF %g", len(found), good, mark)
    return {"fit": list(fit.items()), "segments": len(found), "good": good}
