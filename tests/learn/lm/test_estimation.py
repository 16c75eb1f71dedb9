import math

import kenlm
import pytest

from hedgerow._run.stages import lm as stage
from support.corpora import shared
from support.language_models import estimated_lm, random_text

# What lmplz -o 4 gives: n-grams, 4-gram discounts, and test perplexity with and without unknowns.
LMPLZ = {
    "ja-en": ([6637, 62982, 152595, 209860], (0.779986, 1.18922, 1.55444), 21.8987, 20.5520),
    "de-en-news": ([41910, 345779, 664050, 780197], (0.941652, 1.44649, 1.53516), 367.216, 264.215),
}


def estimate(cluster, folder, sentences, order):
    (file,), statistics = estimated_lm(cluster, folder, sentences, order, "arpa")
    return kenlm.Model(str(file.location.local)), statistics


@pytest.mark.parametrize("corpus", LMPLZ)
def test_the_estimate_matches_lmplz(cluster, tmp_path, corpus):
    folder = shared(f"corpora/{corpus}")
    train, test = ((folder / f"{n}.tgt").read_text().split("\n")[:-1] for n in ("train", "test"))
    model, statistics = estimate(cluster, tmp_path, train, 4)
    ngrams, discounts, with_unknown, without_unknown = LMPLZ[corpus]
    assert statistics["ngrams"] == ngrams
    assert statistics["discounts"][3] == pytest.approx(discounts, rel=1e-5)
    scores = [score for line in test for score in model.full_scores(line)]
    for chosen, expected in [
        (scores, with_unknown),
        ([s for s in scores if not s[2]], without_unknown),
    ]:
        assert 10 ** (-sum(s[0] for s in chosen) / len(chosen)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("order", "size", "longest"), [(2, 300, 8), (6, 300, 8), (4, 1, 1)])
def test_every_distribution_sums_to_one_however_small_the_corpus(
    cluster, tmp_path, monkeypatch, order, size, longest
):
    monkeypatch.setattr(stage, "_WORDS_PER_BUCKET", 500)
    sentences = random_text(order, size, longest)
    model, _ = estimate(cluster, tmp_path, sentences, order)
    vocabulary = {word for sentence in sentences for word in sentence.split()} | {"</s>", "<unk>"}
    for sentence in [*sentences[:10], "never seen w1"]:
        state, after = kenlm.State(), kenlm.State()
        model.BeginSentenceWrite(state)
        for word in [*sentence.split(), "</s>"]:
            total = math.fsum(10 ** model.BaseScore(state, each, after) for each in vocabulary)
            assert total == pytest.approx(1, abs=1e-4)
            model.BaseScore(state, word, after)
            state, after = after, state
