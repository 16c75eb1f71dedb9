import random

import kenlm
import pytest

import hedgerow
from hedgerow._rules.binarize.methods import METHODS
from support.grammars import all_translations, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1, "g": -0.7, "lm": 0.9, "lm_unknown": -0.4, "words": 0.3}
WEIGHTS |= {"glue": -0.2, "pass_through": -1.5}


def exhaustive(rules, sentence, lm, max_span=10, max_gap=0):
    return {
        text: score
        + WEIGHTS["lm"] * lm.score(text)
        + WEIGHTS["lm_unknown"] * sum(word not in lm for word in text.split())
        for text, score in all_translations(rules, sentence, WEIGHTS, max_span, max_gap).items()
    }


@pytest.mark.parametrize("backend", ["auto", "kenlm"])
@pytest.mark.parametrize("seed", range(20))
def test_without_pruning_the_nbest_list_is_the_exhaustive_one(tmp_path, seed, backend):
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(12)]
    rules.append(("X", "[X,1] [X,2] [X,3] [X,4]", "[X,2] [X,4] q [X,1] [X,3]", {"f": -0.25}))
    arpa = random_arpa(rng, 2 + seed % 5, tmp_path / "lm.arpa", pruned=seed % 2)
    lm = kenlm.Model(str(arpa))
    sentences = [" ".join(rng.choices("aabbccp", k=length)) for length in (0, 1, 3, 4, 5)]
    span = rng.choice([3, 10, 10])
    expected = [exhaustive(rules, sentence, lm, span) for sentence in sentences]

    for method in METHODS if backend == "auto" else ["terminal-aware", "optimal"]:
        options = {"pop_limit": 0, "max_span": span, "lm_backend": backend}
        model = write_model(tmp_path / method, rules, WEIGHTS, method, arpa, **options)
        for sentence, scores in zip(sentences, expected, strict=True):
            found = model.nbest(sentence, 500)
            assert len({each.text for each in found}) == len(found)
            best = sorted(scores.values(), reverse=True)[:500]
            assert [each.score for each in found] == pytest.approx(best, abs=1e-4)
            for each in found:
                assert each.score == pytest.approx(scores[each.text], abs=1e-4)
                assert each.features["lm"] == pytest.approx(lm.score(each.text), abs=1e-4)
                total = sum(WEIGHTS[name] * value for name, value in each.features.items())
                assert each.score == pytest.approx(total, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_of_gaps_leaves_exactly_the_derivations_whose_gaps_are_short(tmp_path, seed):
    rng, gap = random.Random(seed), 1 + seed % 2
    rules = [random_rule(rng) for _ in range(10)]
    rules.append(("X", "[X,1] [X,2] [X,3] [X,4]", "[X,2] [X,4] q [X,1] [X,3]", {"f": -0.25}))
    rules.append(("X", "[X,1] b [X,2]", "[X,2] z [X,1]", {"f": 1}))
    rules += [("X", "a", "v", {"f": 1}), ("X", "c a c", "w", {"f": 1})]
    rules.append(("X", "a b c a c", "y", {"f": 1}))  # A long phrase has no gap, and stays.
    arpa = random_arpa(rng, 3, tmp_path / "lm.arpa")
    lm, sentence = kenlm.Model(str(arpa)), "a b c a c"
    scores = exhaustive(rules, sentence, lm, max_gap=gap)
    assert "y" in scores
    assert len(scores) < len(everything := exhaustive(rules, sentence, lm))
    for method in METHODS:
        model = write_model(
            tmp_path / method, rules, WEIGHTS, method, arpa, pop_limit=0, max_gap=gap
        )
        found = {each.text: each.score for each in model.nbest(sentence, 2000)}
        best = sorted(scores.values(), reverse=True)[:2000]
        assert list(found.values()) == pytest.approx(best, abs=1e-4)
        assert found == pytest.approx({text: scores[text] for text in found}, abs=1e-4)
        assert model.force(sentence, min(everything.keys() - scores.keys()))


@pytest.mark.parametrize("method", METHODS)
def test_pruning_loses_derivations_but_never_misscores_them(tmp_path, method):
    rng = random.Random(4)
    rules = [random_rule(rng) for _ in range(25)]
    arpa = random_arpa(rng, 3, tmp_path / "lm.arpa")
    scores = exhaustive(rules, "a b c a", kenlm.Model(str(arpa)))
    found = write_model(tmp_path / "m", rules, WEIGHTS, method, arpa, pop_limit=3).nbest(
        "a b c a", 999
    )
    assert 0 < len(found) < len(scores)
    assert all(each.score <= scores[each.text] + 1e-4 for each in found)


@pytest.mark.parametrize("seed", range(12))
def test_the_hook_trick_finds_the_best_of_all_translations(tmp_path, seed):
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(14)]
    arpa = random_arpa(rng, 2 + seed % 4, tmp_path / "lm.arpa")
    lm = kenlm.Model(str(arpa))
    sentences = [" ".join(rng.choices("aabbccp", k=length)) for length in (1, 3, 4, 5)]
    expected = [exhaustive(rules, sentence, lm) for sentence in sentences]
    for method in ("none", "synchronous", "optimal"):
        model = write_model(
            tmp_path / method, rules, WEIGHTS, method, arpa, search="hook", pop_limit=1
        )
        for sentence, scores in zip(sentences, expected, strict=True):
            (best,) = model.nbest(sentence, 1)
            assert best.score == pytest.approx(max(scores.values()), abs=1e-4)
            assert best.score == pytest.approx(scores[best.text], abs=1e-4)
            assert best.features["lm"] == pytest.approx(lm.score(best.text), abs=1e-4)
    with pytest.raises(hedgerow.InputError, match="only the best"):
        model.nbest("a", 2)


def test_a_word_known_only_inside_a_phrase_still_passes_through(tmp_path):
    model = write_model(tmp_path / "m", [("X", "a b", "p", {})], WEIGHTS)
    assert model.translate("a b") == "p"
    assert model.translate("b a [X,1] </s>") == "b a [X,1] </s>"


def test_ties_break_the_same_way_whatever_the_order_of_the_rules(tmp_path):
    rules = [("X", source, target, {"f": -1}) for source in "ab" for target in "srqp"]
    first = write_model(tmp_path / "1", rules, WEIGHTS).nbest("a b", 16)
    assert write_model(tmp_path / "2", rules[::-1], WEIGHTS).nbest("a b", 16) == first


def test_a_very_long_line_is_translated_whole(tmp_path):
    model = write_model(tmp_path / "m", [("X", "a", "p", {})], WEIGHTS)
    assert model.translate("a z " * 10_001) == ("p z " * 10_001).strip()
