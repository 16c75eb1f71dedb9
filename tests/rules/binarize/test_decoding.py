"""Binarization changes no derivation."""

import math
import random

import pytest

from hedgerow._rules.binarize.methods import METHODS
from hedgerow._translate.decoder.arcs import read_plain
from support.grammars import all_translations, decoder_of, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1, "g": -0.7, "lm": 0.9, "words": 0.3, "glue": -0.2, "pass_through": -1.5}
WORDS = [
    ("X", "a", "p", {"f": -0.11}),
    ("X", "b", "q r", {"f": -0.23}),
    ("X", "c", "", {"f": -0.37}),
]
WAYS = [(method, {}) for method in METHODS if method != "none"]
WAYS += [("terminal-aware", {"costs": "e"}), ("optimal", {"attach": "early", "lm_order": 4})]


def tangled(rng, rank):
    """A rule with few words, so that it matches, and most likely not binarizable."""
    source = [f"[X,{number}]" for number in range(1, rank + 1)]
    target = rng.sample(source, rank)
    for side, words in [(source, "ab"[: rng.randint(0, 1)]), (target, "sp")]:
        for word in words:
            side.insert(rng.randint(0, len(side)), word)
    return "X", " ".join(source), " ".join(target), {"f": rng.random()}


@pytest.mark.parametrize("seed", range(6))
def test_every_method_gives_the_same_pairs_scores_and_derivations(tmp_path, seed):
    rng = random.Random(seed)
    rules = [*WORDS, *(tangled(rng, rank) for rank in (4, 5, 5, 6, 7)), random_rule(rng)]
    sentence = " ".join(rng.choices("aabbc", k=8))
    whole = write_model(tmp_path / "whole", rules, WEIGHTS, pop_limit=0)
    expected = whole.nbest(sentence, 10_000)
    scores = all_translations(rules, sentence, WEIGHTS)
    assert {each.text: each.score for each in expected} == pytest.approx(scores, abs=1e-4)

    for number, (method, options) in enumerate(WAYS):
        model = write_model(
            tmp_path / str(number), rules, WEIGHTS, method, None, options, pop_limit=0
        )
        found = model.nbest(sentence, 10_000)
        assert {each.text: each.score for each in found} == pytest.approx(scores, abs=1e-4)
        assert found[0].derivation_count == expected[0].derivation_count
        for reference in expected[:: len(expected) // 8 + 1]:
            forced, plain = (m.force(sentence, reference.text) for m in (model, whole))
            assert forced.score == pytest.approx(reference.score, abs=1e-4)
            assert forced.derivation_count == plain.derivation_count
            assert forced.derivation == plain.derivation or plain.derivation_count > 1
        assert model.force(sentence, "s " * 9) is None


@pytest.mark.parametrize("method", ["monolingual", "target-cky", "optimal"])
def test_a_plan_in_pieces_takes_lattices_and_the_lm(tmp_path, method):
    rng = random.Random(3)
    rules = [
        *WORDS,
        (
            "X",
            " ".join(f"[X,{n}]" for n in range(1, 9)),
            " s ".join(f"[X,{n}]" for n in (5, 7, 3, 1, 8, 6, 2, 4)),
            {"f": 30},
        ),
    ]
    arpa = random_arpa(rng, 3, tmp_path / "lm.arpa")
    lattice = (
        "("
        + "(('a',0.5,1),('b',0.1,1),)," * 4
        + "(('b',0,1),('a',0.2,2),),"
        + "(('a',0,1),)," * 4
        + ")"
    )
    weights = WEIGHTS | {"lattice": 1}
    found, expected = (
        write_model(tmp_path / name, rules, weights, name, arpa, pop_limit=0).nbest(
            lattice, 300, input_format="lattice"
        )
        for name in (method, "none")
    )
    assert [t.score for t in found] == pytest.approx([t.score for t in expected], abs=1e-3)
    assert found[0].text.count("s") == 7


def test_the_parts_of_a_rule_are_built_only_if_the_input_has_its_rarest_word(tmp_path):
    long = ("X", "[X,1] [X,2] [X,3] a z", "[X,3] [X,2] [X,1]", {"f": 9})
    without = write_model(tmp_path / "without", WORDS, WEIGHTS, "synchronous")
    model = write_model(tmp_path / "with", [*WORDS, long], WEIGHTS, "synchronous")
    edges = [decoder_of(m).parse(read_plain("a b c a")).edges for m in (without, model)]
    assert edges[0] == edges[1]
    assert model.translate("a b c a z") == "q r p"


def test_a_scope_3_grammar_is_parsed_in_cubic_work_with_no_binarization(tmp_path):
    def growth(source):
        rules = [("X", "[X,1] [X,2]", "[X,1] [X,2]", {}), ("X", source, source, {})]
        model = write_model(tmp_path / str(len(source)), rules, WEIGHTS, max_span=1000)
        work = [
            decoder_of(model)
            .parse(read_plain(" ".join([*(f"w{i}" for i in range(n)), "a"])))
            .partial_matches
            for n in (30, 60)
        ]
        return math.log2(work[1] / work[0])

    assert growth("[X,1] [X,2] [X,3] a") < 3.1
    assert growth("[X,1] [X,2] [X,3]") > 3.5
