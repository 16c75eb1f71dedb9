import math
import random

import numpy as np
import pytest

from hedgerow import _core
from hedgerow._learn.lm.classes import learn_classes
from hedgerow._learn.neural.examples import AlignedText, joint_examples, lexical_examples
from hedgerow._learn.neural.training import train_network
from hedgerow._learn.neural.vocabulary import Vocabulary
from hedgerow._model.settings.recipe import NeuralSettings
from support.corpora import pairs_table, random_pair
from support.networks import BEGIN, BLANK, END, Reference


def vocabularies(pairs):
    return tuple(Vocabulary.of(learn_classes(pairs[side], 3)) for side in ("source", "target"))


def rows_of(vocabulary, sentence):
    rows = dict(zip(*vocabulary.words.select(["word", "row"]).to_pydict().values(), strict=True))
    return [BEGIN, *map(rows.get, sentence.split()), END]


@pytest.mark.parametrize("seed", range(4))
def test_examples_are_those_of_the_definitions_word_by_word(seed):
    rng = random.Random(seed)
    rows = [random_pair(rng, 7, 9) for _ in range(20)]
    words = vocabularies(pairs := pairs_table(rows))
    expected = {False: [], True: [], None: []}
    for source, target, written in rows:
        f, e = rows_of(words[0], source), rows_of(words[1], target)
        links = [[int(end) + 1 for end in link.split("-")] for link in written.split()]
        links += [[0, 0], [len(f) - 1, len(e) - 1]]
        window = [BLANK, BLANK, *f, BLANK, BLANK]
        for j, word in enumerate(e):
            nearest = min((abs(other - j), -other) for _, other in links)
            own = sorted(i for i, other in links if other == -nearest[1])
            around = window[own[(len(own) - 1) // 2] :][:5]
            if word != BEGIN:
                expected[False].append([*around, *[*e[:j][::-1], BLANK, BLANK][:3], word])
            if word != END:
                expected[True].append([*around, *[*e[j + 1 :], BLANK, BLANK][:3], word])
        for at in range(1, len(f) - 1):
            answer = max((e[j] for i, j in links if i == at), default=BLANK)
            expected[None].append([*window[at:][:5], answer])

    text = AlignedText.of(pairs, *words)
    for backward, wanted in expected.items():
        found = lexical_examples(text, 5) if backward is None else joint_examples(text, 5, backward)
        assert np.column_stack(found).tolist() == wanted


def test_a_step_goes_down_the_gradient_that_finite_differences_give():
    """With every word sampled and no dropout, the loss is exact. The damping is so large that
    AdaGrad's first step is plain descent, and Adam's is the gradient over each row's size.
    """
    rng, classes = np.random.default_rng(1), np.arange(7, dtype=np.int32)
    options = _core.TrainerOptions(3, 16, 16, True, 99, 0, 0, 0.01, 100, 100, 1e8)
    trainer = _core.Trainer(options, classes, classes, np.arange(7.0), 1)
    contexts, answers = (
        rng.integers(7, size=(21, 6), dtype=np.int32),
        rng.integers(7, size=21, dtype=np.int32),
    )

    def losses(sources, targets, weights, outputs, bias, output_bias, _):
        inputs = sources.reshape(7, 16)[contexts[:, :3]], targets.reshape(7, 16)[contexts[:, 3:]]
        hidden = np.maximum(0, np.hstack(inputs).reshape(21, -1) @ weights.reshape(-1, 16) + bias)
        scores = hidden @ outputs.reshape(7, 16).T + output_bias
        log_z = np.log(np.exp(scores).sum(axis=1))
        return (log_z - scores[np.arange(21), answers]).sum(), 0.1 * (log_z**2).sum()

    def gradient(layer):
        steps = 1e-6 * np.eye(len(before[layer]))
        moved = ([*before[:layer], before[layer] + s, *before[layer + 1 :]] for s in steps)
        return (np.array([sum(losses(*each)) for each in moved]) - sum(losses(*before))) / 1e-6

    before = [layer.astype(float) for layer in trainer.layers()]
    assert trainer.learn(contexts.ravel(), answers, 1) == pytest.approx(
        -losses(*before)[0], rel=1e-5
    )
    changes = [after - old for after, old in zip(trainer.layers(), before, strict=True)]
    for layer in 0, 1, 3:  # A word's own vector and its class's both move.
        assert changes[layer] == pytest.approx(-0.02 * gradient(layer), abs=1e-5)
    for layer in 2, 4:
        rows = gradient(layer).reshape(-1, 16)
        expected = -0.01 * rows / np.sqrt((rows**2).mean(axis=1, keepdims=True))
        assert changes[layer] == pytest.approx(expected.ravel(), abs=1e-5)


def test_a_trained_network_reads_the_context_and_its_probabilities_sum_to_about_one():
    """A word's translation depends on whether the word before it is x."""
    rng, rows = random.Random(1), []
    for _ in range(1500):
        source = [rng.choice(["x", f"f{rng.randrange(12)}"]) for _ in range(5)]
        target = [
            word + "AB"[before == "x"] for before, word in zip(["", *source], source, strict=False)
        ]
        rows.append((" ".join(source), " ".join(target), "0-0 1-1 2-2 3-3 4-4"))
    words = vocabularies(pairs := pairs_table(rows))
    settings = NeuralSettings(window=1, hidden=64, embedding=16)
    table, _ = train_network("neural_lexical", pairs, words, settings, 12, 1)
    assert table == train_network("neural_lexical", pairs, words, settings, 12, 1)[0]
    assert table != train_network("neural_lexical", pairs, words, settings, 12, 2)[0]
    for source, answer in ("x f3", "f3B"), ("f7 f3", "f3A"), ("f1 x", "xA"):
        scores = Reference(table).scores(rows_of(words[0], source), 2)
        log_z = math.log(np.exp(scores).sum())
        assert abs(log_z) < 0.7
        assert scores[rows_of(words[1], answer)[1]] - log_z > math.log(0.8)
