"""Facts about a model. They hold for as long as it is used, and say how to read it."""

import re
from functools import cache
from typing import Annotated, Literal

import regex
from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_core import PydanticCustomError

from hedgerow._model.languages import base_language, language_in
from hedgerow._model.settings.section import Section, as_list


def _check_language(code: str) -> str:
    if re.fullmatch(r"none|[A-Za-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        return code
    if not (named := language_in(code)):
        raise PydanticCustomError("language", "it should be a language code, such as de or pt-BR")
    return named


def _check_patterns(patterns: tuple[str, ...]) -> tuple[str, ...]:
    for pattern in patterns:
        try:
            regex.compile(pattern)
        except (regex.error, RecursionError, OverflowError) as error:
            facts = {"error": str(error)}
            raise PydanticCustomError(
                "pattern", "it is not a regular expression ({error})", facts
            ) from None
    return patterns


Words = Literal["auto", "spaced", "segmented", "unspaced", "phrases", "by-line"]
_UNSPACED_LANGUAGES = ("ja", "km", "lo", "my", "th", "yue", "zh")


@cache
def _by_side(source: str, target: str) -> dict[str, str]:
    return {side: code for side, code in (("source", source), ("target", target)) if code != "none"}


class TextSettings(Section):
    source_language: Annotated[str, AfterValidator(_check_language)] = "none"
    target_language: Annotated[str, AfterValidator(_check_language)] = "none"
    truecase: bool = True
    tokenizer: Literal["reversible", "moses"] = "reversible"
    source_words: Words = "auto"
    target_words: Words = "auto"
    pads_latin: bool = False
    variants: bool = False
    codes: bool = True
    numbers: bool = True
    protect: Annotated[
        tuple[str, ...], BeforeValidator(as_list), AfterValidator(_check_patterns)
    ] = ()

    @property
    def languages(self) -> dict[str, str]:
        """The language code of each side that has one."""
        return _by_side(self.source_language, self.target_language).copy()

    def words(self, side: str) -> Words:
        """Training decides `auto` from its corpus. Any other model has only its language."""
        words = self.source_words if side == "source" else self.target_words
        if side not in self.languages:
            return "spaced"
        if words == "auto":
            return "segmented" if self.base(side) in _UNSPACED_LANGUAGES else "spaced"
        return words

    def base(self, side: str) -> str:
        """The side's language without its region, or empty."""
        return base_language(self.languages.get(side, ""))


class SyntaxSettings(Section):
    side: Literal["none", "source", "target"] = "none"
    binarize: Literal["none", "left", "right", "head-out", "cyk"] = "none"
    cyk_degree: int = Field(default=2, ge=0, le=10_000)
    composed: bool = True
    rules_per_node: int = Field(default=16, ge=0, le=10_000)
    unary: bool = True
    phrase_length: int = Field(default=0, ge=0, le=30)
    glue: Literal["monotonic", "abc"] = "monotonic"


class ProbabilitySettings(Section):
    forward: str = "p_e_given_f"
    backward: str = "p_f_given_e"
    scale: float = 1.0


class LmSettings(Section):
    order: int = Field(default=4, ge=2, le=6)
    format: Literal["arpa", "shards"] = "arpa"
    spelling: Literal["plain", "cdec", "moses", "joshua"] = "plain"
    flat_unknown: bool = False


class FactSections(Section):
    text: TextSettings = TextSettings()
    syntax: SyntaxSettings = SyntaxSettings()
    lm: LmSettings = LmSettings()
    probability: ProbabilitySettings = ProbabilitySettings()
