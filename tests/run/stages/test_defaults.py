import random

import pytest

import hedgerow
from hedgerow._learn.sampler.schedule import level
from hedgerow._model.layers import Recipe
from hedgerow._read.corpus.blocks import Blocks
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
        (5_000_000, {"sampler.iterations": 40, "lm.format": "arpa"}, 40, "arpa"),
    ],
)
def test_defaults_follow_the_corpus_and_yield_to_the_user(words, given, iterations, lm_format):
    text = Blocks([], {}, False, 1, words, 1, ["source"] * ("text.source_language" in given))
    settings = adapted_settings(Recipe(values=given), text, "none", False)
    assert (settings.sampler.iterations, settings.lm.format) == (iterations, lm_format)
    assert settings.sampler.sync_every == (1 if words >= 5_000_000 else 5)
    begun = adapted_settings(Recipe(), text, "none", False, {"corpus": {"clean": False}})
    assert (begun.sampler.sync_every, begun.sampler.iterations > 4) == (5, True)


@pytest.mark.parametrize(
    ("pairs", "reversed_share", "given", "max_gap"),
    [(300, 0.04, {}, 3), (300, 0.15, {}, 0), (100, 0, {}, 0), (300, 0, {"decoder.max_gap": 0}, 0)],
)
def test_gaps_are_short_if_enough_pairs_show_that_words_stay_near(
    cluster, tmp_path, pairs, reversed_share, given, max_gap
):
    rng, rows = random.Random(1), []
    for number in range(pairs):
        words, step = rng.sample(range(50), 8), -1 if number < reversed_share * pairs else 1
        links = " ".join(f"{i}-{j}" for i, j in enumerate(range(8)[::step]))
        rows.append(
            (*(" ".join(f"{c}{w}" for w in words[::n]) for c, n in (("f", 1), ("e", step))), links)
        )
    settings = given | {"sampler.iterations": 0, "corpus.clean": False}
    info = hedgerow.train(
        **write_corpus(tmp_path, rows), out=tmp_path / "m", settings=settings
    ).info()
    assert info["swapped_share"] == (reversed_share if pairs > 100 else None)
    assert info["settings"]["decoder"]["max_gap"] == max_gap


@pytest.mark.parametrize(("every", "levels"), [("2", [1, 1, 2, 2]), ("0.5", [1, 3, 5, 7])])
def test_a_sweep_may_free_several_levels(every, levels):
    sampler = Recipe(values={"sampler.level_every": every}).settings().sampler
    assert [level(sampler, iteration) for iteration in (1, 2, 3, 4)] == levels
