"""Training with every further feature."""

import json
import math
import shutil

import kenlm
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._learn.lm.shards import arpa_text
from hedgerow._model.settings.recipe import NETWORKS
from support.commands import flags
from support.corpora import DEMO, QUICK, as_written, demo_lines, training, write_lines

SMALL = QUICK | {"classes.count": 12, "neural.hidden": 32, "neural.embedding": 16}
LANGUAGES = {"text.source_language": "de", "text.target_language": "en"}
SENTENCE = "die frau hat einen apfelbaum gepflanzt ."


def as_kenlm(folder, file):
    shards = sorted(
        (p for p in folder.iterdir() if p.suffix != ".parquet"), key=lambda p: p.stem[-5:]
    )
    file.write_bytes(b"".join(arpa_text(shards)))
    return kenlm.Model(str(file))


def links(folder):
    table = pq.read_table(folder).sort_by("line").to_pydict()
    places = zip(table["source_positions"], table["target_positions"], strict=True)
    return [set(zip(*both, strict=True)) for both in places]


@pytest.fixture(scope="module")
def best(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("best")
    more = write_lines(folder / "more", ["the gardener has planted a hedge .", "", "a  b"] * 5)
    arguments = DEMO | {"out": folder / "model", "monolingual": more, "preset": "best"}
    hedgerow.train(**arguments, settings=SMALL | {"rules.sparse_words": 5})
    return arguments


def test_each_feature_has_a_weight_and_the_lms_score_as_kenlm_does(best, tmp_path, caplog):
    model, folder = hedgerow.load(best["out"]), best["out"]
    (found,) = model.nbest(SENTENCE, 1)
    assert found.text == "the woman has planted an apple tree ."
    assert "no weight" not in caplog.text
    assert all(-30 < found.features[name] < 0 for name in NETWORKS if name in model.weights)
    total = sum(model.weights[name] * value for name, value in found.features.items())
    assert found.score == pytest.approx(total, abs=1e-3)
    assert any(name.startswith("link_") for name in found.features)
    assert model.info()["settings"]["tuning"]["method"] == "mira"

    monolingual = as_kenlm(folder / "monolingual_lm", tmp_path / "1.arpa")
    assert ("gardener" in monolingual, "woman" in monolingual) == (True, False)
    assert found.features["monolingual_lm"] == pytest.approx(monolingual.score(found.text))
    rows = pq.read_table(next((folder / "class_lm").glob("*.parquet"))).to_pylist()
    own = [next(row for row in rows if row["word"] == word) for word in found.text.split()]
    shares = sum(
        math.log10(word["count"] / sum(r["count"] for r in rows if r["class"] == word["class"]))
        for word in own
    )
    classes = as_kenlm(folder / "class_lm", tmp_path / "2.arpa").score(
        " ".join(r["class"] for r in own)
    )
    assert found.features["class_lm"] == pytest.approx(classes + shares, abs=1e-4)


def test_given_links_stay_the_first_alignment_and_the_aligner_adds_another(best):
    given = [
        {tuple(map(int, x.split("-"))) for x in line.split()} for line in demo_lines("train.links")
    ]
    assert links(training(best["out"]) / "pairs") == given
    own = links(training(best["out"]) / "realigned")
    assert len(own) == len(given)
    assert 0.6 < sum(len(a & b) for a, b in zip(own, given, strict=True)) / sum(map(len, given)) < 1


def test_features_travel_to_spark_and_through_filtering_and_binarizing(best, tmp_path):
    model, lines = hedgerow.load(best["out"]), demo_lines("test.de")
    expected = [found.score for (found,) in model.translate_all(lines)]
    assert [found.score for (found,) in model.translate_all(lines, master="local[2]")] == expected
    smaller = model.filter(out=tmp_path / "f", for_input=write_lines(tmp_path / "in", lines))
    split = smaller.binarize(method="synchronous", out=tmp_path / "b")
    assert [found.score for (found,) in split.translate_all(lines)] == pytest.approx(
        expected, abs=1e-3
    )


def test_a_run_redoes_only_the_feature_whose_input_changed(best, tmp_path, caplog):
    out = shutil.copytree(best["out"], tmp_path / "model")
    more = write_lines(tmp_path / "more", ["other text"])
    before = json.loads((out / "model.json").read_text())["files"]
    with caplog.at_level("INFO", "hedgerow"):
        hedgerow.train(
            **best | {"out": out, "monolingual": [more]}, settings=SMALL | {"rules.sparse_words": 5}
        )
    after = json.loads((out / "model.json").read_text())["files"]
    assert [part for part in after if after[part] != before[part]] == ["monolingual_lm"]
    assert "neural networks: reusing" in caplog.text
    plain = hedgerow.train(**DEMO, out=out, settings=QUICK)
    assert not {"class_lm", "monolingual_lm", *NETWORKS} & {
        *plain.weights,
        *(p.name for p in out.iterdir()),
    }


@pytest.mark.parametrize("part", ["neural_joint", "network_words", "class_lm"])
def test_a_damaged_feature_is_reported(best, cli, tmp_path, part):
    out = shutil.copytree(best["out"], tmp_path / "model")
    file = next((out / part).glob("*.parquet"))
    data = file.read_bytes()
    file.write_bytes(data[:40] + bytes(b ^ 1 for b in data[40:200]) + data[200:])
    done = cli("translate", out, "--input", write_lines(tmp_path / "in", [SENTENCE]))
    assert (done.status, done.out) == (2, "")
    assert file.name in done.err


def test_bad_monolingual_text_is_refused_before_spark_starts(cli, tmp_path):
    (tmp_path / "latin").write_bytes(b"fine\ncaf\xe9 au lait\n")
    write_lines(tmp_path / "blank", ["", " "])
    for name, message in ("latin", "line 2"), ("blank", "is empty"), ("none", "none"):
        done = cli("train", *flags(DEMO), "--out", tmp_path / "m", "--monolingual", tmp_path / name)
        assert (done.status, message in done.err, "Spark" in done.err) == (2, True, False)


@pytest.fixture(scope="module")
def raw_model(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    de, en = (
        write_lines(folder / n, map(as_written, demo_lines(f"train.{n}"))) for n in ("de", "en")
    )
    more = write_lines(folder / "more", ["The gnu reads, slowly."])
    settings = QUICK | LANGUAGES | {"aligner.alignments": 2}
    hedgerow.train(source=de, target=en, monolingual=more, out=folder / "m", settings=settings)
    return folder / "m"


def test_monolingual_text_is_split_and_truecased_as_the_corpus_was(raw_model, tmp_path):
    words = (
        hedgerow.load(raw_model)
        ._translator.decoders.parts()
        .preprocessor.lines(["The gnu reads, slowly."], "target")
    )
    lm, (line,) = as_kenlm(raw_model / "monolingual_lm", tmp_path / "lm.arpa"), words
    assert line.startswith("the gnu")
    assert [length for _, length, _ in lm.full_scores(line)] == [2, 3, 4, 4, 4, 4, 4]


def test_without_given_links_the_second_alignment_is_another_draw(raw_model):
    both = list(
        zip(
            links(training(raw_model) / "realigned"),
            links(training(raw_model) / "pairs"),
            strict=True,
        )
    )
    assert 0.3 < sum(one == other for one, other in both) / len(both) < 1


def test_a_model_with_every_feature_is_updated_again_and_again(best, tmp_path):
    """With two alignments, the old partitions do not end where the old pairs do."""
    model = hedgerow.load(best["out"])
    for word in "gnu", "yak":
        rows = [f"ein {word} ||| a {word}x ||| 0-0 1-1", f"{word} ||| {word}x ||| 0-0"] * 9
        model = model.update(corpus=write_lines(tmp_path / "new", rows), out=tmp_path / word)
    assert {"gnux", "yakx"} <= set(model.translate("der mann sieht ein gnu ein yak .").split())
    assert hedgerow.load(best["out"]).weights.items() <= model.weights.items()
    assert len(links(training(tmp_path / "yak") / "realigned")) == model.info()["pairs_used"] == 436
