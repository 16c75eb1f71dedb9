"""ALL CAPS and Title Case: a model sees such a sentence in its usual case, and they carry over."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto

import regex

_SHORT = 3  # Titles may leave words of so few letters in lower case.
_CASED = regex.compile(r"[\p{Lu}\p{Ll}]")
_ORDINARY = regex.compile(r"\P{L}*+\p{L}[^\p{Lu}]*+")

_UNIT = regex.compile(r"(\d[\d.,]*)?[a-zA-Zµ]{1,3}[²³]?")
# Their i keeps its dot as a capital, and their I has none as a small letter.
DOTLESS = "az", "tr"


class Capitals(Enum):
    USUAL = auto()
    ALL = auto()
    EVERY_WORD = auto()
    LONG_WORDS = auto()


def _initial(word: str) -> str:
    return found[0] if (found := _CASED.search(word)) else ""


def is_unit(words: Sequence[str], at: int) -> bool:
    """As in `10 km` or `5km`, which keep their case among capitals."""
    before = words[at - 1] if at else ""
    follows_number = before[-1:].isdigit() or ("/" in before and at > 1 and is_unit(words, at - 2))
    found = _UNIT.fullmatch(words[at])
    return bool(found and (found[1] or follows_number) and not words[at].isupper())


def may_have_capitals(words: Iterable[str]) -> bool:
    """A sentence in a script with no case has none, whatever acronyms it holds."""
    return not any(
        (len(word) > _SHORT and word[0].islower()) or (word.isalpha() and not _initial(word))
        for word in words
    )


def capitals_of(words: Sequence[str], usual: Sequence[str]) -> Capitals:
    """`usual` has each word in the case that the corpus gives it, to tell a title from a name.

    The words must be ones that `may_have_capitals`.
    """
    cased = [(word, form) for word, form in zip(words, usual, strict=True) if _initial(word)]
    letters = "".join(word for word, _ in cased).replace("ß", "")
    if letters.isupper() and len(_CASED.findall(letters)) > 1:
        return Capitals.ALL
    if not cased or _initial(cased[0][0]).islower():
        return Capitals.USUAL
    raised = [word for word, form in cased[1:] if word[0].isupper() and form.islower()]
    lower = [word for word, _ in cased if word[0].islower()]
    # One such word in a whole sentence may be a German noun, or a name.
    if len(raised) <= (words[-1] in ".!?" or len(lower) > 2) or 2 * len(lower) > len(cased):
        return Capitals.USUAL
    has_short = any(len(word) <= _SHORT for word in raised)
    return Capitals.EVERY_WORD if has_short and not lower else Capitals.LONG_WORDS


def upper(text: str, language: str) -> str:
    return (text.replace("i", "İ") if language in DOTLESS else text).upper()


def lower(text: str, language: str) -> str:
    return (text.replace("İ", "i").replace("I", "ı") if language in DOTLESS else text).lower()


def with_capitals(word: str, capitals: Capitals, language: str, is_at_an_edge: bool) -> str:
    """A word with capitals of its own, such as iPhone, keeps them in a title."""
    if capitals is Capitals.ALL:
        return upper(word, language)
    is_due = capitals is Capitals.EVERY_WORD or is_at_an_edge or len(word) > _SHORT
    if (
        capitals is not Capitals.USUAL
        and is_due
        and word[:1].islower()
        and _ORDINARY.fullmatch(word)
    ):
        return upper(word[0], language) + word[1:]
    return word
