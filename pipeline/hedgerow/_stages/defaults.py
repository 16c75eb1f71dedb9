"""Chooses the defaults that suit a corpus, once it has been read."""

from collections.abc import Callable, Sequence

from hedgerow._configuration import override
from hedgerow._corpus.blocks import Blocks
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.checkpoints import Checkpoints, key_of
from hedgerow._text.languages import short_code, warn_if_unknown

# Builds the user's settings over the defaults for these kinds of corpus, in conf/presets/corpus.
SettingsFor = Callable[[Sequence[str]], Settings]

_LARGE_WORDS, _HUGE_WORDS = 1_000_000, 5_000_000


def _is_held_in_format_1(
    checkpoints: Checkpoints, text: Blocks, tree_side: str, settings: Settings
) -> bool:
    tokenizer = [settings.text, text.raw_sides] if settings.text.languages else []
    aligner = [] if text.has_links else [settings.aligner]
    key = key_of(text.digests, tree_side, settings.corpus, *tokenizer, *aligner)
    record = checkpoints.record("ingest", key)
    return record is not None and record.format_version == 1


def _with_short_codes(settings: Settings) -> Settings:
    codes = {f"text.{side}_language": code for side, code in settings.text.languages.items()}
    for key, code in codes.items():
        warn_if_unknown(code, key)
    return override(settings, {key: short_code(code) for key, code in codes.items()})


def adapted_settings(
    settings_for: SettingsFor,
    text: Blocks,
    tree_side: str,
    checkpoints: Checkpoints,
    lm_is_given: bool,
) -> Settings:
    if _is_held_in_format_1(checkpoints, text, tree_side, earlier := settings_for(["format-1"])):
        return earlier
    kinds = {
        "tokenized": text.has_links or tree_side != "none" or lm_is_given,
        "large": text.words >= _LARGE_WORDS,
        "huge": text.words >= _HUGE_WORDS,
    }
    settings = _with_short_codes(settings_for([kind for kind, holds in kinds.items() if holds]))
    if text.kept_words and settings.text.codes and len(text.raw_sides) == 2:
        log.info("The corpus keeps words such as *name* as they are, so text.protect covers them")
        patterns = dict.fromkeys((*settings.text.protect, text.kept_words))
        return override(settings, {"text.protect": tuple(patterns)})
    return settings
