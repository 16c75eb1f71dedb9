"""Reads an unknown word as known ones: the parts of a compound, or another ending of its stem.

Of the splits with the fewest parts, that with the highest geometric mean of their counts is taken
(Koehn and Knight 2003). Arabic and Hebrew write few vowels and join short words to the next, so
their stems are shorter and may have letters before them.
"""

import bisect
import itertools
import math
import re
from statistics import fmean
from typing import NamedTuple

import pyarrow as pa

from hedgerow._io.columns import numbers
from hedgerow._read.text.scripts import ABJAD, skeleton, skeletons, without_vowel_marks

_SHORTEST_PART, _SHORTEST_STEM, _LONGEST_WORD = 4, 5, 50
# The letters that may join two parts, as the s of Arbeitsmarkt, and those that an ending may have.
_FILLER, _ENDING = 2, 3
_OF_AN_ABJAD = 4, 2  # The shortest stem, and the longest ending.
_CLITICS = re.compile("(?:[وف]?(?:لل|[بكل]?(?:ال)?|س)|ו?ש?[בכלמ]?ה?)")


class _Known(NamedTuple):
    word: str
    occurrences: int
    is_translated: bool


class Splitter:
    def __init__(self, stems: pa.Table) -> None:
        """Takes a table of schemas/stems.toml."""
        stems = stems.sort_by([("count", "ascending"), ("word", "ascending")])
        self._words, self._seen = (words := stems["word"].to_pylist()), set(words)
        self._counts, self._is_translated = numbers(stems["count"]), numbers(stems["is_translated"])
        first = int(self._counts.searchsorted(1))
        self._rows = dict(zip(skeletons(words[first:]), range(first, len(words)), strict=True))
        self._sorted = sorted(self._rows)

    def _known(self, letters: str) -> _Known | None:
        """The commonest word with that skeleton."""
        if (row := self._rows.get(letters)) is None:
            return None
        return _Known(self._words[row], int(self._counts[row]), bool(self._is_translated[row]))

    def _other_ending(self, letters: str) -> list[_Known]:
        """The commonest of the words that share the longest stem, if there is one."""
        shortest, ending = _OF_AN_ABJAD if ABJAD.match(letters) else (_SHORTEST_STEM, _ENDING)
        for size in range(len(letters), max(shortest, len(letters) - ending) - 1, -1):
            ends = letters[:size], letters[:size] + "\U0010ffff"
            first, last = (bisect.bisect_left(self._sorted, end) for end in ends)
            forms = (self._known(f) for f in self._sorted[first:last] if len(f) <= size + ending)
            if found := [form for form in forms if form and form.is_translated]:
                return [max(found, key=lambda form: form.occurrences)]
        return []

    def _compound(self, letters: str, most: int) -> list[_Known]:
        splits = []
        for at in range(_SHORTEST_PART, len(letters) - _SHORTEST_PART + 1):
            sizes = range(at, max(_SHORTEST_PART, at - _FILLER) - 1, -1)
            if not (head := next(filter(None, (self._known(letters[:n]) for n in sizes)), None)):
                continue
            if whole := self._known(rest := letters[at:]):
                splits.append([head, whole])
            elif tail := (most > 2 and self._compound(rest, most - 1)) or self._other_ending(rest):
                splits.append([head, *tail])
        return max(
            (split for split in splits if any(part.is_translated for part in split)),
            key=lambda split: (-len(split), fmean(math.log(part.occurrences) for part in split)),
            default=[],
        )

    def _after_clitics(self, letters: str) -> list[_Known]:
        """The word may be known with none of them, or only with its article."""
        cuts = [at for at in range(min(5, len(letters) - 2)) if _CLITICS.fullmatch(letters, 0, at)]
        for at, article in itertools.product(cuts, ("", "ال", "ה")):
            if known := self._known(article + letters[at:]):
                return [known]
        return next(filter(None, (self._other_ending(letters[at:]) for at in cuts)), [])

    def parts(self, word: str) -> tuple[str, ...]:
        """Just the word, unless it is new and known words can stand for it."""
        pieces = without_vowel_marks(word).split("-")
        if word in self._seen or len(word) > _LONGEST_WORD or not all(map(str.isalpha, pieces)):
            return (word,)
        if len(pieces) > 1:
            parts = tuple(part for piece in pieces for part in self.parts(piece))
            known = (self._known(skeleton(part)) for part in parts)
            return parts if any(each and each.is_translated for each in known) else (word,)
        if word[1:] != word[1:].lower():
            return (word,)
        letters = skeleton(word)
        if not word.isascii() and (same := self._known(letters)):
            found = [same]
        elif ABJAD.match(letters):
            found = self._after_clitics(letters)
        else:
            found = self._other_ending(letters) or self._compound(letters, 3)
        # A capital marks a name, unless the last part is a word that has one, as German nouns do.
        if not found or (word[0].isupper() and not found[-1].word[0].isupper()):
            return (word,)
        return tuple(part.word for part in found)
