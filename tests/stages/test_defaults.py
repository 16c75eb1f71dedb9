import pytest

from hedgerow._configuration import load_settings
from hedgerow._corpus.blocks import Blocks
from hedgerow._io.location import Location
from hedgerow._stages.defaults import adapted_settings
from hedgerow._storage.checkpoints import Checkpoints
from hedgerow._storage.draft import Draft


@pytest.mark.parametrize(
    ("words", "given", "iterations", "lm_format"),
    [
        (999_999, {}, 40, "arpa"),
        (1_000_000, {}, 40, "shards"),
        (5_000_000, {}, 10, "shards"),
        (5_000_000, {"sampler.iterations": 40, "lm.format": "arpa"}, 40, "arpa"),
    ],
)
def test_defaults_follow_the_corpus_and_yield_to_the_user(
    tmp_path, words, given, iterations, lm_format
):
    text = Blocks([], {}, False, 1, words, 1, [])
    checkpoints = Checkpoints(Draft(Location(tmp_path)))

    def settings_for(kinds):
        return load_settings("default", None, given, kinds)

    settings = adapted_settings(settings_for, text, "none", checkpoints, False)
    assert (settings.sampler.iterations, settings.lm.format) == (iterations, lm_format)
