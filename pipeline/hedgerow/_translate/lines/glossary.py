"""Finds a glossary's terms in text."""

import hashlib
from collections.abc import Iterable, Iterator

import regex

from hedgerow._read.text.spelling import INVISIBLE, STRAIGHT_QUOTES, composed

# A word, a character of a script with no spaces, or a punctuation mark.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
_LETTERS = rf"(?:(?![{_UNSPACED}])[\w\xad])++"
_UNIT = regex.compile(rf"{_LETTERS}(?:-{_LETTERS})*+|(?=\S)\X")


def _plain(unit: str) -> str:
    return unit if unit.isascii() else composed(INVISIBLE.sub("", unit)).translate(STRAIGHT_QUOTES)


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
        found = list(_UNIT.finditer(text))
        units = tuple(_plain(unit[0]) for unit in found)
        folded, at = tuple(unit.casefold() for unit in units), 0
        while at < len(units):
            lengths = sorted(self._lengths.get(folded[at], ()), reverse=True)
            for end in (at + length for length in lengths if at + length <= len(units)):
                if term := self._exact.get(units[at:end]) or self._any_case.get(folded[at:end]):
                    yield found[at].start(), found[end - 1].end(), term
                    at = end - 1
                    break
            at += 1
