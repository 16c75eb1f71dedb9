import random

import pytest

import hedgerow
from hedgerow._learn.sampler.schedule import level
from hedgerow._model.layers import Recipe, translation_settings
from hedgerow._read.corpus.blocks import Blocks
from hedgerow._run.stages import defaults
from hedgerow._run.stages.defaults import adapted_settings
from support.corpora import write_corpus


@pytest.mark.parametrize(
    ("words", "given", "iterations", "lm_format"),
    [
        (999_999, {}, 40, "arpa"),
        (1_000_000, {}, 40, "shards"),
        (5_000_000, {}, 10, "shards"),
        (10_000_000, {}, 4, "shards"),
        (10_000_000, {"text.source_language": "ja"}, 10, "shards"),
        (10_000_000, {"rules.per_phrase": 0}, 10, "shards"),
        (5_000_000, {"sampler.iterations": 40, "lm.format": "arpa"}, 40, "arpa"),
    ],
)
def test_defaults_follow_the_corpus_and_yield_to_the_user(words, given, iterations, lm_format):
    text = Blocks([], {}, False, 1, words, 1, ["source"] * ("text.source_language" in given))
    settings = adapted_settings(Recipe(values=given), text, "none", False)
    assert (settings.sampler.iterations, settings.lm.format) == (iterations, lm_format)
    assert settings.sampler.sync_every == (1 if words >= 5_000_000 else 5)
    assert settings.rules.per_side == (20 if iterations == 4 else 0)
    begun = adapted_settings(Recipe(), text, "none", False, {"corpus": {"clean": False}})
    assert (begun.sampler.sync_every, begun.sampler.iterations > 4) == (5, True)


def write_pairs(folder, pairs, reversed_share):
    rng, rows = random.Random(1), []
    for number in range(pairs):
        words, step = rng.sample(range(50), 8), -1 if number < reversed_share * pairs else 1
        links = " ".join(f"{i}-{j}" for i, j in enumerate(range(8)[::step]))
        rows.append(
            (*(" ".join(f"{c}{w}" for w in words[::n]) for c, n in (("f", 1), ("e", step))), links)
        )
    return write_corpus(folder, rows)


@pytest.mark.parametrize(
    ("pairs", "reversed_share", "given", "max_gap"),
    [(300, 0.04, {}, 3), (300, 0.15, {}, 0), (100, 0, {}, 0), (300, 0, {"decoder.max_gap": 0}, 0)],
)
@pytest.mark.parametrize("is_large", [False, True])
def test_gaps_are_short_if_enough_pairs_show_that_words_stay_near(
    cluster, tmp_path, monkeypatch, pairs, reversed_share, given, max_gap, is_large
):
    if is_large:
        monkeypatch.setattr(defaults, "_LARGE_WORDS", 1)
    settings = given | {"sampler.iterations": 0, "corpus.clean": False}
    info = hedgerow.train(
        **write_pairs(tmp_path, pairs, reversed_share), out=tmp_path / "m", settings=settings
    ).info()
    assert info["swapped_share"] == (reversed_share if pairs > 100 else None)
    assert info["settings"]["decoder"]["max_gap"] == max_gap
    pops = (40 if max_gap else 100) if is_large else 200
    assert info["settings"]["decoder"]["pop_limit"] == pops


def test_a_search_that_is_asked_for_stays_and_is_tuned_anew(cluster, tmp_path, monkeypatch, caplog):
    """100 is also the pop limit that the run has until its links are known."""
    monkeypatch.setattr(defaults, "_LARGE_WORDS", 1)
    files = write_pairs(tmp_path, 300, 0)
    files |= {"dev_source": files["source"], "dev_target": files["target"], "out": tmp_path / "m"}
    settings = {"sampler.iterations": 0, "corpus.clean": False, "tuning.rounds": 0}
    hedgerow.train(**files, settings=settings)
    with caplog.at_level("INFO", "hedgerow"):
        model = hedgerow.train(**files, settings=settings | {"decoder.pop_limit": 100})
    search = model.info()["settings"]["decoder"]
    assert (search["pop_limit"], search["score_beam"], search["max_gap"]) == (100, 4, 3)
    assert "Scoring the rules: reusing" in caplog.text
    assert "Tuning: reusing" not in caplog.text


@pytest.mark.parametrize(
    ("words", "begun_with", "limits"),
    [
        (999_999, None, (200, 0)),
        (10**6, None, (40, 0)),
        (10**7, None, (40, 20)),
        (10**7, {"corpus": {}}, (100, 50)),
    ],
)
def test_the_search_narrows_as_a_corpus_of_like_order_grows(words, begun_with, limits):
    text = Blocks([], {}, False, 1, words, 1, [])
    search = adapted_settings(Recipe(), text, "none", False, begun_with, True).decoder
    assert (search.pop_limit, search.edge_limit) == limits


@pytest.mark.parametrize(("every", "levels"), [("2", [1, 1, 2, 2]), ("0.5", [1, 3, 5, 7])])
def test_a_sweep_may_free_several_levels(every, levels):
    sampler = Recipe(values={"sampler.level_every": every}).settings().sampler
    assert [level(sampler, iteration) for iteration in (1, 2, 3, 4)] == levels


@pytest.mark.parametrize(
    ("stored_gap", "preset", "given", "pops"),
    [
        (0, "fast", {}, 40),
        (3, "fast", {}, 15),
        (3, "fast", {"decoder.max_gap": "0"}, 40),
        (0, "fast", {"decoder.max_gap": "4"}, 40),
        (10, "balanced", {}, 90),
        (10, "balanced", {"decoder.max_gap": 2}, 25),
        (3, "fast", {"decoder.pop_limit": 7}, 7),
        (3, "best", {}, 400),
    ],
)
def test_a_quick_preset_is_narrower_with_short_gaps(stored_gap, preset, given, pops):
    stored = Recipe(values={"decoder.max_gap": stored_gap}).settings()
    assert translation_settings(stored, preset, given).decoder.pop_limit == pops
