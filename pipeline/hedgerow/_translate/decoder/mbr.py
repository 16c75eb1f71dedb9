"""Minimum Bayes risk selection from an n-best list (Kumar and Byrne 2004)."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._model.settings.section import MetricName

_ORDER = 4
METRIC_KINDS = dict(zip(("bleu", "chrf", "chrf++"), _core.MetricKind, strict=True))


def _shared_ngrams(sentences: Sequence[Sequence[str]], order: int) -> Array:
    """Returns the clipped n-gram matches of every two sentences.

    With a column for the k-th occurrence of each n-gram, these are a dot product.
    """
    places: dict[tuple[tuple[str, ...], int], int] = {}
    rows, cells = [], []
    for row, tokens in enumerate(sentences):
        seen: Counter[tuple[str, ...]] = Counter()
        for start in range(len(tokens) - order + 1):
            ngram = tuple(tokens[start : start + order])
            seen[ngram] += 1
            rows.append(row)
            cells.append(places.setdefault((ngram, seen[ngram]), len(places)))
    has = np.zeros((len(sentences), len(places)), np.float32)
    has[rows, cells] = 1
    return has @ has.T


def _expected_bleu(texts: Sequence[str], posterior: Array) -> Array:
    """Returns each text's expected BLEU, with every text in turn as the reference.

    Sentence BLEU adds one to the counts of orders above 1 (Lin and Och 2004).
    """
    sentences = [text.split(" ") if text else [] for text in texts]
    lengths = np.array([len(tokens) for tokens in sentences], np.float64)
    hypothesis_lengths = np.maximum(lengths, 1)[:, None]
    product = _shared_ngrams(sentences, 1) / hypothesis_lengths
    for order in range(2, _ORDER + 1):
        product *= (_shared_ngrams(sentences, order) + 1) / (
            np.maximum(hypothesis_lengths - order + 1, 0) + 1
        )
    bleu = product ** (1 / _ORDER) * np.exp(np.minimum(0, 1 - lengths / hypothesis_lengths))
    return bleu @ posterior


def gains(texts: Sequence[str], scores: Sequence[float], scale: float, metric: MetricName) -> Array:
    """MBR chooses the text e with the highest gain:

    gain(e) = sum_e' P(e') metric(e, e'),  where P(e') is proportional to exp(scale * score(e'))
    """
    odds = np.exp(scale * (np.array(scores) - max(scores)))
    if metric == "bleu":
        return _expected_bleu(texts, odds / odds.sum())
    return _core.Metric(METRIC_KINDS[metric], False).consensus(texts, odds / odds.sum())
