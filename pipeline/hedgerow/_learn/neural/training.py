"""Trains one network, and stores it. The same pairs and seed give the same bytes on any host."""

import math
from collections.abc import Iterator
from statistics import fmean

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._learn.neural.examples import HISTORY, AlignedText, joint_examples, lexical_examples
from hedgerow._learn.neural.layers import layer_table
from hedgerow._learn.neural.vocabulary import BLANK, Vocabulary
from hedgerow._model.settings.recipe import NETWORKS, NeuralSettings

_BATCH, _SAMPLES = 256, 256
_INPUT_DROPOUT, _HIDDEN_DROPOUT = 0.15, 0.2
_LAYER_RATE, _EMBEDDING_RATE, _OUTPUT_RATE, _DAMPING = 0.005, 0.1, 0.05, 0.1
# The decoder scores the first words of a span before it knows their history, so this share of the
# examples lose some of theirs.
_SHORTENED = 0.1


def _batches(size: int, epochs: float, *seeds: int) -> Iterator[tuple[Array, float]]:
    """The examples of each batch, and the share of training that is done before it."""
    total = math.ceil(size * epochs)
    for done in range(0, total, size):
        # NumPy keeps the raw stream of a generator the same in every release, but not its methods.
        order = np.argsort(np.random.PCG64([*seeds, done]).random_raw(size), kind="stable")
        for start in range(0, min(size, total - done), _BATCH):
            yield order[start : start + _BATCH], (done + start) / total


def train_network(
    name: str,
    pairs: pa.Table,
    words: tuple[Vocabulary, Vocabulary],
    own: NeuralSettings,
    epochs: float,
    seed: int,
) -> tuple[pa.Table, float]:
    """Returns the network, and its perplexity over the last tenth of training."""
    text, window = AlignedText.of(pairs, *words), 2 * own.window + 1
    if has_history := name != "neural_lexical":
        contexts, answers = joint_examples(text, window, name == "neural_backward")
    else:
        contexts, answers = lexical_examples(text, window)
    options = _core.TrainerOptions(
        *(window, own.embedding, own.hidden, has_history, _SAMPLES),
        *(_INPUT_DROPOUT, _HIDDEN_DROPOUT, _LAYER_RATE, _EMBEDDING_RATE, _OUTPUT_RATE, _DAMPING),
    )
    counts = np.bincount(answers, minlength=len(words[1].classes)).astype(np.float64)
    seeds, size = (seed, NETWORKS.index(name)), len(answers)
    trainer = _core.Trainer(options, words[0].classes, words[1].classes, counts, seed + seeds[1])

    scores: list[float] = []
    for batch, progress in _batches(size, epochs, *seeds):
        given, each = contexts[batch], round(len(batch) * _SHORTENED / HISTORY)
        for kept in range(HISTORY):
            given[kept * each : (kept + 1) * each, window + kept :] = BLANK
        scores.append(trainer.learn(given.ravel(), answers[batch], 1 - progress) / len(batch))
    return layer_table(trainer.layers(), own), math.exp(-fmean(scores[len(scores) * 9 // 10 :]))
