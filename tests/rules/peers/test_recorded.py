"""Our decoder against what the peers' own test suites recorded."""

import json

import pytest

import hedgerow
from support.corpora import shared


def test_joshuas_bengali_scores_are_matched_or_beaten(cluster, tmp_path):
    folder = shared("peers/joshua-bn-en")
    wide = {"decoder.pop_limit": 1000}
    model = hedgerow.import_model(
        format="joshua", config=folder / "joshua.config", out=tmp_path / "m", settings=wide
    )
    sentences = (folder / "input.bn").read_text().splitlines()
    recorded = [
        line.strip('"').split(" ", 1) for line in (folder / "output.gold").read_text().splitlines()
    ]

    # The lists are not numbered, and some are short. One goes on while its sentence gives the text.
    lists = [[]]
    for score, text in ((float(score), text) for score, text in recorded):
        if len(lists[-1]) == 10 or not model.force(sentences[len(lists) - 1], text):
            lists.append([])
        lists[-1].append((score, text))
    assert len(lists) == len(sentences) == 100

    agreements = 0
    for (best,), listed in zip(model.translate_all(sentences, workers=2), lists, strict=True):
        assert best.score >= listed[0][0] - 0.01
        agreements += any(
            text == best.text and abs(score - best.score) <= 0.01 for score, text in listed
        )
    assert agreements >= 78


@pytest.mark.parametrize("over_scope", [-1, 2, 9])
def test_joshuas_rules_of_rank_three_and_four_give_the_recorded_lines(
    cluster, tmp_path, over_scope
):
    folder = shared("peers/joshua-n-ary")
    settings = {"binarize.over_scope": over_scope}
    model = hedgerow.import_model(
        format="joshua", config=folder / "joshua.config", out=tmp_path / "m", settings=settings
    )
    found = (model.nbest(line, 1)[0] for line in (folder / "input.txt").read_text().splitlines())
    assert [f"{t.score:.3f} {t.text}" for t in found] == (
        folder / "output.gold"
    ).read_text().splitlines()


def test_cdecs_forest_and_its_constrained_forest_are_as_recorded(cli, tmp_path):
    folder = shared("peers/cdec-australia")
    assert (
        cli(
            "import", "--format=cdec", "--config", folder / "cdec.ini", "--out", tmp_path / "m"
        ).status
        == 0
    )
    best = hedgerow.load(tmp_path / "m").nbest(
        (folder / "input.txt").read_text().partition(" ||| ")[0], 1
    )[0]
    assert (
        best.text
        == "australia is have diplomatic relations with north korea one of the few countries ."
    )
    assert best.score == pytest.approx(-12.7893, abs=1e-4)
    assert best.derivation_count == pytest.approx(3.79555e28, rel=2e-6)

    forced = json.loads(
        cli(
            "force", tmp_path / "m", "--input", folder / "input.txt", "--reference-format=lattice"
        ).out
    )
    assert forced["reached"]
    assert forced["derivation_count"] == 279_358
    assert forced["score"] == pytest.approx(-19.8199, abs=1e-4)
