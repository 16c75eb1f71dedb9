import json
import os
import random
import shutil
import unicodedata

import numpy as np
import pytest
import sacrebleu

import hedgerow
from hedgerow import _core
from hedgerow._translate.decoder.arcs import read_plain
from hedgerow._translate.decoder.decoder import search_limits
from hedgerow._translate.decoder.mbr import METRIC_KINDS
from hedgerow._translate.tuning import tuner
from hedgerow._translate.tuning.entries import Entries
from hedgerow._translate.tuning.expected_bleu import objective
from hedgerow._translate.tuning.problem import Problem
from support.commands import flags, run_hedgerow
from support.corpora import DEMO, QUICK, shared, write_lines
from support.grammars import decoder_of, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1, "g": -0.7, "lm": 0.9, "words": 0.3, "glue": -0.2, "pass_through": -1.5}


def entries_of(dev):
    return Entries.of(dev.entries(), dev.width)


def as_they_are(texts, _):
    return texts


def bleu(counts):
    orders = counts[..., :4].clip(0.01) / counts[..., 4:8].clip(1)
    return orders.prod(axis=-1) ** 0.25 * np.exp((1 - counts[..., 8] / counts[..., 4]).clip(max=0))


def small_task(folder, seed, nbest, arcs, metric="bleu"):
    """A dev set that has seen some of each sentence's translations, and all of their features."""
    rng = random.Random(seed)
    rules = [random_rule(rng, highest_rank=3) for _ in range(8)]
    rules += [("X", f, " ".join(rng.choices("pqr", k=2)), {"f": rng.random()}) for f in "aabbcc"]
    model = write_model(
        folder / "m",
        rules,
        WEIGHTS,
        "terminal-aware",
        random_arpa(rng, 3, folder / "lm"),
        pop_limit=0,
    )
    sentences = [" ".join(rng.choices("abc", k=3)) for _ in range(6)]
    references = [
        [" ".join(rng.choices("pqr", k=rng.randint(4, 8))) for _ in range(2)] for _ in sentences
    ]
    decoder, names = decoder_of(model), list(WEIGHTS)
    columns = [names.index(name) if name in names else -1 for name in decoder.parts.feature_names]
    dev = _core.DevSet(references, columns, len(names), _core.Metric(METRIC_KINDS[metric], False))
    for number, sentence in enumerate(sentences):
        graph, limits = decoder.parse(read_plain(sentence)), search_limits(decoder.settings.decoder)
        dev.add(number, dev.search(number, decoder.core, graph, limits, nbest, arcs, as_they_are))
    return model, sentences, references, dev


def corpus_score(texts, references, name="bleu"):
    metric = sacrebleu.BLEU(tokenize="none", smooth_method="floor", smooth_value=0.01)
    metric = metric if name == "bleu" else sacrebleu.CHRF(word_order=name.count("+"))
    return metric.corpus_score(texts, list(zip(*references, strict=True))).score / 100


@pytest.mark.parametrize(("seed", "metric"), list(enumerate([*METRIC_KINDS] * 2)))
def test_the_nbest_line_search_finds_the_best_point_of_a_fine_grid(tmp_path, seed, metric):
    model, sentences, references, dev = small_task(tmp_path, seed, 30, 0, metric)
    lists = [model.nbest(sentence, 30) for sentence in sentences]
    weights, direction = (
        np.array(list(WEIGHTS.values())),
        np.random.default_rng(seed).normal(size=6),
    )

    def at(x):
        moved = dict(zip(WEIGHTS, weights + x * direction, strict=True))
        chosen = (
            max(found, key=lambda t: sum(moved.get(n, 0) * v for n, v in t.features.items()))
            for found in lists
        )
        return corpus_score([each.text for each in chosen], references, metric)

    x, reached = dev.line_search(weights, direction)
    assert reached == pytest.approx(at(x))
    assert reached >= max(map(at, np.linspace(-5, 5, 101))) - 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_forest_line_search_agrees_with_decoding_along_the_line(tmp_path, seed):
    _, sentences, references, dev = small_task(tmp_path, seed, nbest=1, arcs=10**6)
    weights, direction = (
        np.array(list(WEIGHTS.values())),
        np.random.default_rng(seed).normal(size=6),
    )

    def at(x):
        moved = dict(zip(WEIGHTS, (weights + x * direction).tolist(), strict=True))
        model = hedgerow.load(tmp_path / "m", settings={"weights": moved})
        return corpus_score([model.translate(sentence) for sentence in sentences], references)

    x, reached = dev.line_search(weights, direction)
    assert reached == pytest.approx(at(x))
    assert reached >= max(map(at, np.linspace(-5, 5, 41))) - 1e-9
    assert reached > at(0)


@pytest.mark.parametrize("metric", METRIC_KINDS)
def test_the_gradient_of_an_expected_score_matches_finite_differences(tmp_path, metric):
    dev = small_task(tmp_path, 1, 30, 0, metric)[3]
    entries, weights = entries_of(dev), np.array(list(WEIGHTS.values()))
    dev.aim(0.8)  # So that padding costs something.

    def at(point):
        return objective(entries, point, dev.metric)

    differences = [(at(weights + x)[0] - at(weights - x)[0]) / 2e-6 for x in 1e-6 * np.eye(6)]
    assert at(weights)[1].tolist() == pytest.approx(differences, abs=1e-5)


@pytest.mark.parametrize("name", ["chrf", "chrf++"])
def test_chrf_has_sacrebleus_counts_for_any_text(tmp_path, name):
    rng, decoder = (
        random.Random(1),
        decoder_of(write_model(tmp_path / "m", [("X", "a", "p", {})], WEIGHTS)),
    )
    pieces = ["ñ", "日本", "a", "b", "😀", ",", "(", "'", " ", " ", "ab"]
    chrf, metric = (
        sacrebleu.CHRF(word_order=name.count("+")),
        _core.Metric(METRIC_KINDS[name], False),
    )
    search = decoder.core, decoder.parse(read_plain("a")), search_limits(decoder.settings.decoder)
    for _ in range(300):
        text, *references = (
            " ".join("".join(rng.choices(pieces, k=rng.randint(0, 12))).split()) for _ in range(3)
        )
        dev = _core.DevSet([references], [-1] * len(decoder.parts.feature_names), 1, metric)
        dev.add(0, dev.search(0, *search, 1, 0, lambda *_, own=text: [own]))
        (score,) = metric.scores(entries_of(dev).counts.ravel())
        assert 100 * score == pytest.approx(chrf.sentence_score(text, references).score)


def padding_task(folder):
    """chrF alone prefers the longest translation."""
    texts = {"abc": 0, "abcd efgx": -1, "abcd efgh ijkl": -2}
    rules = [("X", "a", text, {"f": f, "g": text.count("x")}) for text, f in texts.items()]
    files = {"source": ["a"], "reference": ["abcd efgh"]}
    model = write_model(folder / "m", rules, WEIGHTS)
    return model, {name: write_lines(folder / name, lines) for name, lines in files.items()}


@pytest.mark.parametrize("method", ["expected-bleu", "pro", "mert"])
def test_tuning_for_chrf_does_not_pad(tmp_path, method):
    model, files = padding_task(tmp_path)
    settings = {"tuning.metric": "chrf", "tuning.method": method, "weights.f": 0.3, "weights.g": 0}
    assert model.tune(**files, settings=settings).translate("a") == "abcd efgx"
    settings |= {"tuning.longest": 9}
    assert model.tune(**files, settings=settings).translate("a") == "abcd efgh ijkl"


def test_forests_are_not_tuned_for_chrf(tmp_path):
    model, files = padding_task(tmp_path)
    with pytest.raises(hedgerow.InputError, match=r"only BLEU\. Set tuning\.method=mert"):
        model.tune(**files, settings={"tuning.metric": "chrf", "tuning.method": "hypergraph-mert"})


@pytest.mark.parametrize("seed", range(4))
def test_mira_on_one_sentence_makes_the_updates_of_the_paper(tmp_path, seed):
    rng = random.Random(seed)
    texts = [" ".join(rng.choices("pqr", k=rng.randint(3, 6))) for _ in range(13)]
    rules = [("X", "a", text, {"f": rng.random(), "g": rng.random()}) for text in texts[1:]]
    decoder = decoder_of(write_model(tmp_path / "m", rules, WEIGHTS))
    names = ["f", "g", "words"]
    columns = [names.index(name) if name in names else -1 for name in decoder.parts.feature_names]
    dev = _core.DevSet([texts[:1]], columns, 3, _core.Metric(_core.MetricKind.bleu, False))
    found = dev.search(
        0,
        decoder.core,
        decoder.parse(read_plain("a")),
        search_limits(decoder.settings.decoder),
        20,
        0,
        as_they_are,
    )
    dev.add(0, found)
    entries, free = entries_of(dev), np.array([1, 0, 1], np.uint8)

    weights, background, history = np.array([1, -0.7, 0.3]), np.ones(9), []
    for _ in range(9):
        totals, scores = background + entries.counts, entries.features @ weights
        gains = totals[:, -1] * bleu(totals)
        hope, fear = np.argmax(scores + gains), np.argmax(scores - gains)
        background = 0.999 * background + entries.counts[hope]
        step = (entries.features[hope] - entries.features[fear]) * free
        if (loss := gains[hope] - gains[fear] - scores[hope] + scores[fear]) > 0 and step.any():
            weights = weights + min(0.3, loss / (step @ step)) * step
        history.append(weights)
    averages = np.cumsum(history, axis=0) / np.arange(1, 10)[:, None]
    expected = max(
        averages, key=lambda each: bleu(entries.counts[np.argmax(entries.features @ each)])
    )
    assert dev.mira(np.array([1, -0.7, 0.3]), free, 0.3, 9, 1) == pytest.approx(expected, abs=1e-5)


def test_the_variance_of_sparse_entries_is_that_of_their_dense_rows(tmp_path):
    dev = small_task(tmp_path, 2, nbest=30, arcs=0)[3]
    entries = entries_of(dev)
    lists = np.split(entries.features, entries.starts[1:-1])
    expected = sum(len(rows) * rows.var(axis=0) for rows in lists) / len(entries.features)
    assert Problem(dev, None, None, None).variance == pytest.approx(expected, abs=1e-5)


def test_only_mira_tunes_over_a_thousand_features_and_one_with_no_weight_gets_one(tmp_path):
    rules = [("X", f"a{n}", "p q r s", {f"good{n}": 1, "f": -0.01}) for n in range(1001)]
    rules += [("X", f"a{n}", "s r q p", {}) for n in range(1001)]
    model = write_model(tmp_path / "m", rules, WEIGHTS)
    files = {
        "source": write_lines(tmp_path / "source", ["a1", "a2"]),
        "reference": write_lines(tmp_path / "reference", ["p q r s"] * 2),
    }
    with pytest.raises(hedgerow.InputError, match=r"Set tuning\.method=mira"):
        model.tune(**files)
    tuned = model.tune(**files, settings={"tuning.method": "mira", "tuning.rounds": 2})
    assert (model.translate("a1"), tuned.translate("a1")) == ("s r q p", "p q r s")
    assert (tuned.weights["good1"] > 0, tuned.weights["good3"], tuned.weights["g"]) == (
        True,
        0,
        -0.7,
    )


@pytest.fixture
def dev(tmp_path):
    for side in ("source", "target"):
        (tmp_path / side).write_text("".join(DEMO[side].read_text().splitlines(True)[:40]))
    return tmp_path / "source", tmp_path / "target"


METHODS = ["expected-bleu", "mira", "pro", "mert", "hypergraph-mert"]


@pytest.mark.parametrize(
    ("method", "metric"), [*((each, "bleu") for each in METHODS), ("mira", "chrf++")]
)
def test_each_method_repairs_bad_weights_and_the_best_round_is_saved(
    cli, demo_model, dev, tmp_path, method, metric
):
    model = shutil.copytree(demo_model, tmp_path / "model")
    settings = [
        f"--set={each}"
        for each in (
            f"tuning.method={method}",
            f"tuning.metric={metric}",
            "weights.lm=-0.1",
            "weights.words=-1",
        )
    ]
    done = cli(
        "tune", model, "--source", dev[0], "--reference", dev[1], "--reference", dev[1], *settings
    )
    assert done.status == 0, done.err
    record = json.loads(cli("info", model, "--json").out)["tuning"]
    assert record[metric] == max(scores := record[f"{metric}_by_round"]) > scores[0] + 10
    output = cli("translate", model, "--input", dev[0]).out.splitlines()
    references = [[line] for line in dev[1].read_text().splitlines()]
    assert 100 * corpus_score(output, references, metric) == pytest.approx(record[metric], abs=0.01)


def test_fixed_weights_stay_as_they_are(cli, demo_model, dev, tmp_path):
    files = shutil.copytree(demo_model, tmp_path / "m"), "--source", dev[0], "--reference", dev[1]
    done = cli(
        "tune",
        *files,
        "--set=weights.words=-1",
        "--set=weights.lm=-0.1",
        "--set=tuning.fixed=words, lm",
    )
    weights = dict(line.split() for line in done.out.splitlines())
    assert (weights["words"], weights["lm"], weights["rules"] != "0.08") == ("-1", "-0.1", True)
    refused = cli("tune", *files, "--set=tuning.fixed=word")
    assert (refused.status, "'word', which is not a feature" in refused.err) == (2, True)


def test_decomposed_references_score_as_composed_ones(tmp_path):
    rules = [
        ("X", f, e, {"f": 1}) for f, e in zip("abcd", ["café", "été", "où", "né"], strict=True)
    ]
    text = {"source_language": "en", "target_language": "fr", "truecase": False}
    model = write_model(tmp_path / "m", rules, WEIGHTS, text=text)
    source = write_lines(tmp_path / "source", ["a b c d"])
    reference = write_lines(tmp_path / "wanted", [unicodedata.normalize("NFD", "café été où né")])
    settings = {"tuning.rounds": 1, "tuning.metric": "chrf"}
    record = model.tune(source=source, reference=reference, settings=settings).info()["tuning"]
    assert (record["chrf"], record["bleu"]) == (100, 100)


def test_after_a_ruinous_round_tuning_goes_on_from_the_best(demo_model, dev, tmp_path, monkeypatch):
    starts = []

    def ruinous(problem):
        starts.append(problem.weights.tolist())
        return -problem.weights

    monkeypatch.setitem(tuner._METHODS, "expected-bleu", tuner._Method(ruinous))
    model = hedgerow.load(shutil.copytree(demo_model, tmp_path / "m"))
    tuned = model.tune(source=dev[0], reference=dev[1], settings={"tuning.rounds": 2})
    first, ruined, _ = tuned.info()["tuning"]["bleu_by_round"]
    assert ruined < first / 2
    assert starts[0] == starts[1]


def test_train_tunes_on_a_dev_set_and_checks_it_first(cli, dev, tmp_path):
    arguments = [
        "train",
        *flags(DEMO),
        "--out",
        tmp_path / "m",
        "--set=sampler.iterations=2",
        "--dev-source",
        dev[0],
    ]
    refused = cli(*arguments, "--dev-target", DEMO["target"])
    assert (refused.status, "Spark" in refused.err) == (2, False)
    assert cli(*arguments).status == 2
    assert cli(*arguments, "--dev-target", dev[1], "--set=tuning.rounds=2").status == 0
    assert (
        len(json.loads(cli("info", tmp_path / "m", "--json").out)["tuning"]["bleu_by_round"]) == 3
    )


def test_the_paired_bootstrap_tells_a_real_difference_from_a_chance_one(cli, dev, tmp_path):
    lines = dev[1].read_text().splitlines()
    spoiled = {"first": range(0, 40, 2), "alike": range(1, 40, 2), "worse": range(40)}
    for name, rows in spoiled.items():
        (tmp_path / name).write_text(
            "".join(f"{'x y z ' * (i in rows)}{line}\n" for i, line in enumerate(lines))
        )
    arguments = ["evaluate", "--reference", dev[1], *(tmp_path / name for name in spoiled)]
    first, alike, worse = json.loads(cli(*arguments, "--json").out)
    assert first["p_value"]["bleu"] is None
    assert worse["p_value"]["bleu"] < 0.01 < 0.1 < alike["p_value"]["bleu"]
    assert "bs:1000" in first["signatures"]["bleu"]
    assert cli(*arguments).out.count("p, against the first") == 2


def test_another_kind_of_processor_finds_the_same_weights(cluster, tmp_path):
    """These variables make NumPy and its BLAS use the code that they have for older ones."""
    older = {"OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": "1"}
    older["NPY_ENABLE_CPU_FEATURES"] = "SSE2"

    def first(name, count):
        lines = (shared("corpora/ja-en") / name).read_text().splitlines()[:count]
        return write_lines(tmp_path / name, lines)

    ends = {"source": "src", "target": "tgt", "alignment": "align"}
    files = {name: first(f"train.{end}", 2000) for name, end in ends.items()}
    weights = [hedgerow.train(**files, out=tmp_path / "model", settings=QUICK).weights]
    given = "--source", first("dev.src", 150), "--reference", first("dev.tgt", 150)
    for number, variables in enumerate([{}, older]):
        model = shutil.copytree(tmp_path / "model", tmp_path / str(number))
        done = run_hedgerow(
            "tune", model, *given, "--set=tuning.rounds=3", env=os.environ | variables
        )
        assert done.status == 0
        weights.append(hedgerow.load(model).weights)
    assert weights[0] != weights[1] == weights[2]
