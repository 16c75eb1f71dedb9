"""Where the sentences of a line end.

sentencex knows the abbreviations of many languages, and decides for a full stop. The rest is
decided here: it ends no sentence inside quotes or before `¿`, and ends one before lower case.
"""

from collections.abc import Iterator
from functools import lru_cache

import regex

from hedgerow._io.lines import words
from hedgerow._read.text.patterns import STAND_IN

_WIDE_STOPS = "。！？"
_END = regex.compile(
    rf"""(?P<stop>[.!?…‼⁇⁈⁉؟۔।॥։።។။;\u037e{_WIDE_STOPS}]++)"""
    r"""(?P<closers>(?:["'’”“«»)\]」』）]|\s[»›](?=\s|$))*+)(?P<space>\s*+)"""
    r"""(?=(?:[-–—"'‘“„«»(\[¿¡「『（]\s?){0,4}+(?P<next>[\p{L}\p{N}]))"""
)
_FIRST = regex.compile(r"[\p{L}\p{N}]")
_LAST_WORD = regex.compile(r"[\p{L}\p{M}\p{N}.°-]*+", regex.REVERSE)
_TITLES = frozenset(words("Dr Dra Me Mgr Mlle Mlles Mme Mmes Mr Mrs Ms Pr Prof Sr Sra St Ste"))


# sentencex lists these, though they end sentences far more often than not.
_ALSO_AT_AN_END = frozenset(words("bien etc may me mich no usw"))


@lru_cache(maxsize=1 << 16)
def _is_abbreviation(word: str, language: str) -> bool:
    import sentencex

    if word in _TITLES:
        return True
    if word.endswith(STAND_IN) or word.lower() in _ALSO_AT_AN_END:
        return False
    if word.isdigit():  # An ordinal such as German's "3." is a quantity, with its stop.
        return False
    if len(word) == 1 and word.isalpha():
        return True
    if "." in word and not word[-1].isdigit():
        return True
    return len(sentencex.segment(language, f"x {word}. Der x")) == 1


def _ends_sentence(text: str, match: "regex.Match[str]", language: str, is_lower: bool) -> bool:
    stop, following = match["stop"], match["next"]
    if stop[-1] in _WIDE_STOPS:
        return not (match["closers"] and regex.match(r"\p{Hiragana}", following))
    if not match["space"] or (stop[-1] in ";\u037e" and language != "el"):
        return False
    if following.islower() and (not is_lower or match["closers"] or stop in ("...", "…")):
        return False
    if stop != ".":
        return True
    word = _LAST_WORD.match(text, max(0, match.start() - 40), match.start())[0]
    if word.isalpha() and word != STAND_IN and len(word) <= 3 and not following.isalpha():
        return False
    return not (word and _is_abbreviation(word, language))


def sentence_starts(text: str, language: str) -> Iterator[int]:
    """Where each sentence but the first starts."""
    is_lower = text.islower()
    first = _FIRST.search(text)
    for match in _END.finditer(text, first.start()) if first else ():
        if _ends_sentence(text, match, language, is_lower):
            yield match.end()
