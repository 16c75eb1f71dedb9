"""Chooses the defaults that suit a corpus, once it has been read."""

from hedgerow._io import log
from hedgerow._model.layers import Recipe, override
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.blocks import Blocks
from hedgerow._read.text.languages import short_code, warn_if_unknown

_LARGE_WORDS, _HUGE_WORDS = 1_000_000, 5_000_000


def _with_short_codes(settings: Settings) -> Settings:
    codes = {f"text.{side}_language": code for side, code in settings.text.languages.items()}
    for key, code in codes.items():
        warn_if_unknown(code, key)
    return override(settings, {key: short_code(code) for key, code in codes.items()})


def adapted_settings(recipe: Recipe, text: Blocks, tree_side: str, lm_is_given: bool) -> Settings:
    kinds = {
        "tokenized": text.has_links or tree_side != "none" or lm_is_given,
        "large": text.words >= _LARGE_WORDS,
        "huge": text.words >= _HUGE_WORDS,
    }
    settings = _with_short_codes(recipe.settings([kind for kind, holds in kinds.items() if holds]))
    if text.kept_words and settings.text.codes and len(text.raw_sides) == 2:
        log.info("The corpus keeps words such as *name* as they are, so text.protect covers them")
        patterns = dict.fromkeys((*settings.text.protect, text.kept_words))
        return override(settings, {"text.protect": tuple(patterns)})
    return settings
