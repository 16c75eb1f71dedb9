import pytest

from hedgerow._model.layers import Recipe
from hedgerow._read.corpus.blocks import Blocks
from hedgerow._run.stages.defaults import adapted_settings


@pytest.mark.parametrize(
    ("words", "given", "iterations", "lm_format"),
    [
        (999_999, {}, 40, "arpa"),
        (1_000_000, {}, 40, "shards"),
        (5_000_000, {}, 10, "shards"),
        (5_000_000, {"sampler.iterations": 40, "lm.format": "arpa"}, 40, "arpa"),
    ],
)
def test_defaults_follow_the_corpus_and_yield_to_the_user(words, given, iterations, lm_format):
    text = Blocks([], {}, False, 1, words, 1, [])
    settings = adapted_settings(Recipe(values=given), text, "none", False)
    assert (settings.sampler.iterations, settings.lm.format) == (iterations, lm_format)
    assert settings.sampler.sync_every == (1 if words >= 5_000_000 else 5)
    begun = adapted_settings(Recipe(), text, "none", False, {"corpus": {"clean": False}})
    assert begun.sampler.sync_every == 5
