"""Finds a glossary's terms in text."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import regex

from hedgerow._read.text.breaking import word_edges
from hedgerow._read.text.chinese import simplified
from hedgerow._read.text.lexicon import is_han
from hedgerow._read.text.scripts import (
    HANGUL,
    KOREAN,
    NARROW,
    UNSPACED,
    is_unspaced,
    without_vowel_marks,
)
from hedgerow._read.text.spelling import INVISIBLE, STRAIGHT_QUOTES, composed

# A word, a character of a script with no spaces, or a punctuation mark. Korean's particles are
# attached to their word.
_PARTICLE = r"(?:에서|에게|으로|까지|부터|처럼|보다|[은는이가을를의에와과도로만])"
_LETTERS = rf"(?:(?![{UNSPACED}{HANGUL}])[\w\xad])++"
_UNIT = regex.compile(rf"{_LETTERS}(?:-{_LETTERS})*+|(?=\S)\X")
_AFTER_A_TERM = regex.compile(rf"{_PARTICLE}{{0,2}}(?![{HANGUL}])")


def _plain(unit: str) -> str:
    if unit.isascii():
        return unit
    plain = composed(INVISIBLE.sub("", unit)).translate(STRAIGHT_QUOTES).translate(NARROW)
    return simplified(plain) if is_han(plain) else without_vowel_marks(plain)


def _is_whole(text: str, start: int, end: int, edges: Callable[[], set[int]]) -> bool:
    if KOREAN.match(text, start) and start and KOREAN.match(text, start - 1):
        return False
    if KOREAN.match(text, end - 1) and not _AFTER_A_TERM.match(text, end):
        return False
    inner = [
        at for at in (start, end) if at and is_unspaced(text, at - 1) and is_unspaced(text, at)
    ]
    return all(at in edges() for at in inner)


def term_key(term: str) -> tuple[str, ...]:
    return tuple(map(_plain, _UNIT.findall(term)))


class Glossary:
    """A term matches whole words in any case, unless it has capitals inside a word, as IT has.

    The one that starts first is taken, then the longest, and then the one in the same case.
    """

    def __init__(self, terms: Iterable[tuple[str, str]]) -> None:
        self._exact = {key: translation for term, translation in terms if (key := term_key(term))}
        self._any_case: dict[tuple[str, ...], str] = {}
        self._lengths: dict[str, set[int]] = {}
        for key, translation in self._exact.items():
            folded = tuple(unit.casefold() for unit in key)
            if all(unit[1:] == unit[1:].lower() for part in key for unit in part.split("-")):
                self._any_case.setdefault(folded, translation)
            self._lengths.setdefault(folded[0], set()).add(len(key))

    def digest(self) -> str:
        return hashlib.sha256(repr(list(self._exact.items())).encode()).hexdigest()

    def find(self, text: str) -> Iterator[tuple[int, int, str]]:
        """The start, the end and the translation of each term."""
        found, edges = list(_UNIT.finditer(text)), cache(lambda: word_edges(text))
        units = tuple(_plain(unit[0]) for unit in found)
        folded, at = tuple(unit.casefold() for unit in units), 0
        while at < len(units):
            lengths = sorted(self._lengths.get(folded[at], ()), reverse=True)
            for end in (at + length for length in lengths if at + length <= len(units)):
                term = self._exact.get(units[at:end]) or self._any_case.get(folded[at:end])
                if term and _is_whole(
                    text, *(span := (found[at].start(), found[end - 1].end())), edges
                ):
                    yield *span, term
                    at = end - 1
                    break
            at += 1
