"""Chooses the defaults that suit a corpus, once it has been read."""

from collections.abc import Mapping
from typing import Any

from hedgerow._io import log
from hedgerow._model.languages import are_kin, short_code, warn_if_unknown
from hedgerow._model.layers import Recipe, override
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.blocks import Blocks

_LARGE_WORDS, _HUGE_WORDS, _VAST_WORDS = 1_000_000, 5_000_000, 10_000_000


def _with_short_codes(settings: Settings) -> Settings:
    codes = {f"text.{side}_language": code for side, code in settings.text.languages.items()}
    for key, code in codes.items():
        warn_if_unknown(code, key)
    return override(settings, {key: short_code(code) for key, code in codes.items()})


def adapted_settings(
    recipe: Recipe,
    text: Blocks,
    tree_side: str,
    lm_is_given: bool,
    begun_with: Mapping[str, Any] | None = None,
    is_alike: bool = False,
) -> Settings:
    """`begun_with` has the defaults of the release that began the run, where today's differ.

    With `is_alike`, they are for a corpus whose links will show that its words stay near.
    """
    if begun_with and "aligner" in begun_with:  # Format 1 had the same ones for any corpus.
        return recipe.settings((), begun_with)
    given = recipe.settings()
    is_split = text.was_escaped or given.corpus.tokenized
    kinds = {
        "tokenized": text.has_links or tree_side != "none" or lm_is_given or is_split,
        "verb-final": given.text.base("source") in ("ja", "ko")
        and "source" in text.raw_sides
        and not begun_with,
        "large": text.words >= _LARGE_WORDS,
        "huge": text.words >= _HUGE_WORDS,
    }
    is_pruned = given.rules.per_phrase > 0 and tree_side == "none"
    may_be_cut = is_pruned and not (begun_with or kinds["verb-final"])
    kinds["vast"] = text.words >= _VAST_WORDS and may_be_cut
    kinds["alike"] = is_alike and kinds["large"] and not begun_with
    kinds["vast-alike"] = kinds["alike"] and kinds["vast"]
    target, found = (
        given.text.base("target"),
        dict[str, Any](text=text.spacing | {"numbers": len(text.raw_sides) == 2}),
    )
    if target:  # With too few headings to go by, only English is taken to have Title Case.
        is_usual = are_kin(target, "en") if text.keeps_titles is None else text.keeps_titles
        found["lines"] = {
            "title_case": is_usual,
            "euros": "code" if text.has_euro_codes else "auto",
        }
    if kinds["huge"]:  # Its few sweeps gain from fresh counts. It is here for `begun_with`.
        found["sampler"] = {"sync_every": 1}
    if text.was_escaped and lm_is_given:
        found["lm"] = {"spelling": "moses"}
    chosen = [kind for kind, holds in kinds.items() if holds]
    settings = _with_short_codes(recipe.settings(chosen, begun_with or found))
    if text.kept_words and settings.text.codes and len(text.raw_sides) == 2:
        log.info("The corpus keeps words such as *name* as they are, so text.protect covers them")
        patterns = dict.fromkeys((*settings.text.protect, text.kept_words))
        return override(settings, {"text.protect": tuple(patterns)})
    return settings
