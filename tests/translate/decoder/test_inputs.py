"""Lattices, markup, references, unary rules and minimum Bayes risk."""

import json
import math
import random

import kenlm
import pytest
import sacrebleu

import hedgerow
from hedgerow._rules.binarize.methods import METHODS
from hedgerow._translate.decoder.lattices import read_lattice
from hedgerow._translate.decoder.mbr import gains
from support.corpora import write_lines
from support.grammars import all_translations, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1, "g": -0.7, "words": 0.3, "glue": -0.2, "pass_through": -1.5, "lattice": 0.8}
WITH_LM = WEIGHTS | {"lm": 1}


def scores(found):
    return {each.text: pytest.approx(each.score, abs=1e-4) for each in found}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_a_lattice_gives_the_best_of_its_paths(tmp_path, seed, method):
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(10)]
    words = ["a", "b", "c", "it's", "*EPS*"]
    lattice = [
        [
            (rng.choice(words[: 5 if at else 4]), -rng.randrange(9) / 4, step)
            for step in (1, rng.randint(1, 4 - at))
        ]
        for at in range(4)
    ]
    lattice[0].append(("*EPS*", -0.5, 1))
    lattice[1][0] = ("a", -0.25, 1)
    lattice[1][1] = ("b", -0.75, lattice[1][1][2])

    def paths(at):
        if at == len(lattice):
            yield "", 0
        for word, cost, step in lattice[at] if at < len(lattice) else ():
            yield from (
                (f"{word.replace('*EPS*', '')} {rest}", cost + more)
                for rest, more in paths(at + step)
            )

    expected = {}
    for sentence, cost in paths(0):
        for text, score in all_translations(rules, sentence, WEIGHTS).items():
            expected[text] = max(expected.get(text, -math.inf), score + 0.8 * cost)
    model = write_model(tmp_path / "m", rules, WEIGHTS, method, pop_limit=0)
    line = repr(tuple(map(tuple, lattice)))
    assert scores(model.nbest(line, 10**6, input_format="lattice")) == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_long_confusion_network_takes_the_best_of_each_slot(tmp_path, seed):
    """With rules of single words, no slot's choice depends on another's."""
    rng, rules = random.Random(seed), [("X", word, word.upper(), {}) for word in "abc"]
    cheap = [rng.random() < seed / 7 for _ in range(40)]
    slots = [
        ((rng.choice("abc"), -1.0 - rng.random(), 1), ("*EPS*", -0.5 if is_cheap else -3.0, 1))
        for is_cheap in cheap[:-1]
    ] + [(("a", -1.0, 1),)]
    best = [max(slot, key=lambda arc: arc[1]) for slot in slots]
    model = write_model(tmp_path / "m", rules, {"lattice": 1, "pass_through": -99})
    (found,) = model.nbest(repr(tuple(slots)), 1, input_format="lattice")
    assert found.text == " ".join(word.upper() for word, _, _ in best if word != "*EPS*")
    assert found.score == pytest.approx(sum(cost for _, cost, _ in best), abs=1e-3)


def test_a_rule_reaches_across_the_likely_empty_arcs_of_a_long_network(tmp_path):
    model = write_model(tmp_path / "m", [("X", "a b", "p", {})], WEIGHTS)
    slots = "(('a',0,1),)," + "(('c',-2,1),('*EPS*',-1,1),)," * 3 + "(('b',0,1),),"
    assert model.translate(f"({slots * 4})", input_format="lattice") == "p p p p"


def test_empty_arcs_make_a_lattice_grow_in_proportion_to_its_length():
    sizes = [len(read_lattice("(" + "(('a',0,1),('*EPS*',-3,1),)," * n + ")")) for n in (100, 300)]
    assert sizes[1] < 3.1 * sizes[0]


def test_lattices_and_markup_are_plain_text_unless_asked_for(tmp_path):
    model = write_model(tmp_path / "m", [("X", "a", "p", {})], WEIGHTS)
    for line in ["((('a',0,1),),)", '<n translation="z">b</n>']:
        assert model.translate(line) == line


def test_a_marked_span_gets_its_translation_and_rules_reorder_around_it(tmp_path):
    rules = [
        ("X", "a", "p", {}),
        ("X", "[X,1] b [X,2]", "[X,2] q [X,1]", {}),
        ("X", "a b", "s", {"f": 9}),
    ]
    arpa = random_arpa(random.Random(1), 3, tmp_path / "lm.arpa")
    model = write_model(tmp_path / "m", rules, WITH_LM | {"pass_through": -99}, lm=arpa)
    (best,) = model.nbest(
        '<term translation="r &amp; r">a a</term> b <keep>a %s</keep>', 1, input_format="markup"
    )
    assert best.text == "a %s q r & r"
    assert best.features["lm"] == pytest.approx(kenlm.Model(str(arpa)).score(best.text), abs=1e-4)
    assert best.features["words"] == 6
    assert "pass_through" not in best.features


@pytest.mark.parametrize(
    ("input_format", "line", "cause"),
    [
        ("lattice", "((('a',0,1),),", "malformed at character"),
        ("lattice", "((('a',x,1),),)", "malformed at character 3"),
        ("lattice", "((('a',0,2),),)", "does not lead forward to a node"),
        ("lattice", "((('a',0,1),),(),)", "no path"),
        ("markup", "a & b", "write & as &amp;"),
        ("markup", "<a><b>x</b></a>", "may hold only words"),
        ("markup", '<a translaton="x">y</a>', "only the attribute translation"),
    ],
)
def test_bad_input_is_refused_with_its_line(cli, demo_model, tmp_path, input_format, line, cause):
    (tmp_path / "input").write_text(f"fine\n{line}\n")
    done = cli(
        "translate", demo_model, "--input", tmp_path / "input", "--input-format", input_format
    )
    assert (done.status, done.out) == (2, "")
    assert "input, line 2: " in done.err
    assert cause in done.err


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_forced_decoding_reaches_just_the_grammars_translations(tmp_path, seed, method):
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(14)]
    model = write_model(tmp_path / "m", rules, WEIGHTS, method, pop_limit=1)
    reachable = all_translations(rules, "a b c a", WEIGHTS)
    forced = [model.force("a b c a", text) for text in reachable]
    assert scores(forced) == reachable
    assert (
        sum(each.derivation_count for each in forced)
        == model.nbest("a b c a", 1)[0].derivation_count
    )
    for other in (" ".join(rng.choices("pqrs", k=rng.randint(0, 4))) for _ in range(50)):
        assert (model.force("a b c a", other) is not None) == (other in reachable)


def test_force_prints_the_derivation_in_the_original_rules(cli, tmp_path):
    rules = [("X", "a", "(", {}), ("X", "[X,1] b [X,2] [X,3]", "[X,3] [X,2] q [X,1]", {})]
    write_model(tmp_path / "m", rules, WEIGHTS, "synchronous")
    (tmp_path / "source").write_text("a b y z\na\n")
    (tmp_path / "reference").write_text("z y q (\nq\n")
    done = cli(
        "force",
        tmp_path / "m",
        "--input",
        tmp_path / "source",
        "--reference",
        tmp_path / "reference",
    )
    first, second = map(json.loads, done.out.splitlines())
    assert "(X:0-4 (X:3-4 z) (X:2-3 y) q (X:0-1 \\())" in first["derivation"]
    assert second == {"id": 1, "reached": False}


@pytest.mark.parametrize("seed", range(10))
def test_chains_of_unary_rules_equal_exhaustive_enumeration(tmp_path, seed):
    rng = random.Random(seed)
    labels = ["X", *rng.sample("ABCDEFG", 7)]
    rules = [random_rule(rng, labels, highest_rank=2) for _ in range(12)]
    rules += [(labels[-1], word, "p", {"f": -1}) for word in "abc"]
    steps = [(i, i + 1) for i in range(7)] + [sorted(rng.sample(range(8), 2)) for _ in range(3)]
    for upper, lower in steps:
        gap = f"[{labels[lower]},1]"
        rules.append(
            (labels[upper], gap, rng.choice([gap, gap, f"q {gap}"]), {"f": -rng.randrange(8) / 8})
        )
    model = write_model(tmp_path / "m", rules, WEIGHTS, "terminal-aware", pop_limit=0)
    assert scores(model.nbest("a b", 10**6)) == all_translations(rules, "a b", WEIGHTS)


def test_a_unary_cycle_that_gains_score_ends_with_a_real_derivation(tmp_path):
    rules = [
        ("X", "a", "p", {}),
        ("Y", "[X,1]", "[X,1] q", {"f": 5}),
        ("X", "[Y,1]", "[Y,1] r", {"f": 5}),
    ]
    found = write_model(tmp_path / "m", rules, WEIGHTS).nbest("a", 99)
    assert [each.text for each in found] == ["p q r q r", "p q r", "p"]
    assert [each.features.get("f", 0) for each in found] == [20, 10, 0]


def test_expected_bleu_agrees_with_sacrebleu():
    rng = random.Random(1)
    texts = [" ".join(rng.choices("abc", k=rng.randint(1, 9))) for _ in range(12)]
    model_scores = [rng.random() for _ in texts]
    bleu = sacrebleu.BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    posterior = [math.exp(2 * score) for score in model_scores]
    expected = [
        sum(
            p * bleu.sentence_score(text, [other]).score
            for p, other in zip(posterior, texts, strict=True)
        )
        / sum(posterior)
        / 100
        for text in texts
    ]
    assert gains(texts, model_scores, 2, "bleu").tolist() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("metric", ["chrf", "chrf++"])
def test_consensus_is_the_chrf_of_sacrebleus_expected_counts(metric):
    rng = random.Random(1)
    texts = [" ".join(rng.choices(["añ", "b,", "(ab", "ñ"], k=rng.randint(6, 9))) for _ in range(9)]
    scores, chrf = [rng.random() for _ in texts], sacrebleu.CHRF(word_order=metric.count("+"))
    odds = [math.exp(2 * score) for score in scores]

    def expected(text):
        counts = chrf._extract_corpus_statistics([text] * len(texts), [texts])
        sums = [
            sum(map(math.prod, zip(odds, own, strict=True))) for own in zip(*counts, strict=True)
        ]
        return chrf._compute_f_score(sums) / 100

    assert gains(texts, scores, 2, metric).tolist() == pytest.approx(list(map(expected, texts)))


def test_minimum_bayes_risk_goes_by_the_metric_that_was_tuned_for(tmp_path):
    texts = {"zzzzzz": 0.1, "walking": 0, "walked": 0, "walkers": 0}
    write_model(tmp_path / "m", [("X", "a", t, {"f": f}) for t, f in texts.items()], {"f": 1})
    source, reference = (write_lines(tmp_path / text, [text]) for text in ("a", "walk"))
    model = hedgerow.load(tmp_path / "m", settings={"decoder.mbr": 4})
    assert model.translate("a") == "zzzzzz"
    settings = {"tuning.metric": "chrf", "tuning.rounds": 0}
    assert (
        model.tune(source=source, reference=reference, settings=settings)
        .translate("a")
        .startswith("walk")
    )


def test_minimum_bayes_risk_prefers_the_consensus_to_a_lone_best(tmp_path):
    options = {"z z z z": 0, "p q r s": -0.1, "p q r r": -0.2, "q q r s": -0.3}
    model = write_model(
        tmp_path / "m", [("X", "a", text, {"f": f}) for text, f in options.items()], WEIGHTS
    )
    assert model.translate("a") == "z z z z"
    assert hedgerow.load(tmp_path / "m", settings={"decoder.mbr": 4}).translate("a") == "p q r s"
