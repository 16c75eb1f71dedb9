import random

import kenlm
import pytest

from hedgerow._rules.binarize.methods import METHODS
from support.grammars import all_translations, decoder_of, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1, "g": -0.7, "lm": 0.9, "words": 0.3, "glue": -0.2, "pass_through": -1.5}
SENTENCE = "a b a c b"


def case(tmp_path, seed, lm_weight=WEIGHTS["lm"]):
    """Rules, an LM, and the best score of every translation."""
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(20)]
    rules.append(("X", "[X,1] [X,2] [X,3]", "[X,3] q [X,1] [X,2]", {"f": 0.5}))
    arpa = random_arpa(rng, 3, tmp_path / "lm.arpa")
    lm, found = kenlm.Model(str(arpa)), all_translations(rules, SENTENCE, WEIGHTS)
    return rules, arpa, {text: s + lm_weight * lm.score(text) for text, s in found.items()}


def work(model):
    return decoder_of(model).core.work


@pytest.mark.parametrize("seed", range(10))
def test_the_beam_keeps_every_derivation_within_its_width_and_drops_other_edges(tmp_path, seed):
    """With next to no weight on the LM, the forest's scores are the true ones."""
    rules, arpa, scores = case(tmp_path, seed, 1e-7)
    weights, options = WEIGHTS | {"lm": 1e-7}, {"pop_limit": 10**6}
    near = sorted((s for s in scores.values() if s > max(scores.values()) - 1.49), reverse=True)
    narrow = write_model(tmp_path / "a", rules, weights, lm=arpa, score_beam=1.5e7, **options)
    whole = write_model(tmp_path / "b", rules, weights, lm=arpa, **options)
    for model in narrow, whole:
        assert [t.score for t in model.nbest(SENTENCE, len(near))] == pytest.approx(near, abs=1e-4)
    assert work(narrow).edges < work(whole).edges


@pytest.mark.parametrize("beam", ["label", "span", "span-and-virtual"])
@pytest.mark.parametrize("method", METHODS)
def test_a_beam_changes_no_score_and_a_wide_one_loses_nothing(tmp_path, method, beam):
    rules, arpa, scores = case(tmp_path, 3)
    best = sorted(scores.values(), reverse=True)[:20]
    for width, pops in (0.5, 2), (1000, 10**6):
        options = {"score_beam": width, "pop_limit": pops, "beam": beam}
        model = write_model(tmp_path / str(pops), rules, WEIGHTS, method, arpa, **options)
        found = model.nbest(SENTENCE, 1) + model.nbest(SENTENCE, 20)
        for each in found:
            assert each.score <= scores[each.text] + 1e-4
            total = sum(WEIGHTS.get(name, 0) * value for name, value in each.features.items())
            assert each.score == pytest.approx(total, abs=1e-4)
    assert [each.score for each in found] == pytest.approx([best[0], *best], abs=1e-4)


def test_the_scale_of_the_weights_changes_nothing(tmp_path):
    rules, arpa, _ = case(tmp_path, 1)
    seen = set()
    for scale in 1, 8, 1 / 8:
        weights = {name: scale * weight for name, weight in WEIGHTS.items()}
        model = write_model(tmp_path / str(scale), rules, weights, lm=arpa, score_beam=2)
        seen.add((model.translate(SENTENCE), work(model).edges, work(model).pops))
    assert len(seen) == 1


def test_a_list_is_filled_from_outside_the_beam_and_a_pop_limit_of_0_turns_it_off(tmp_path):
    rules, arpa, scores = case(tmp_path, 2)
    narrow = write_model(tmp_path / "a", rules, WEIGHTS, lm=arpa, score_beam=0.01)
    assert len(narrow.nbest(SENTENCE, 30)) == 30
    exact = write_model(tmp_path / "b", rules, WEIGHTS, lm=arpa, score_beam=0.01, pop_limit=0)
    assert exact.nbest(SENTENCE, 1)[0].score == pytest.approx(max(scores.values()), abs=1e-4)


def test_a_translation_that_suits_its_neighbour_is_kept_before_one_that_is_better_alone(tmp_path):
    unigrams = "".join(f"-3\t{word}\t0\n" for word in ("<unk>", "<s>", "</s>", "p", "q", "r"))
    arpa = tmp_path / "lm.arpa"
    head = "\\data\\\nngram 1=6\nngram 2=1\n\n\\1-grams:\n"
    arpa.write_text(f"{head}{unigrams}\n\\2-grams:\n-0.1\tp r\n\n\\end\\\n")
    rules = [("X", "a", "p", {}), ("X", "b", "q", {"f": -1}), ("X", "b", "", {"f": -99})]
    rules += [("Y", "b", "r", {"f": -1.5}), ("X", "[Y,1]", "[Y,1]", {})]
    found = [
        write_model(tmp_path / str(b), rules, WEIGHTS, lm=arpa, pop_limit=1, score_beam=b)
        for b in (0, 50)
    ]
    assert [model.translate("a b") for model in found] == ["p q", "p r"]
