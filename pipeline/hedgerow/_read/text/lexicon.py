"""Finds the words in a run of letters that has no spaces, by a model's own list of words.

The split is the likeliest under the words' counts. It needs no library, so a stored model keeps its
tokens for ever. Stored models depend on every detail here.
"""

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence

import pyarrow as pa
import regex

from hedgerow._io import Location
from hedgerow._read.text import chinese
from hedgerow._read.text.scripts import HAN, HANGUL, KATAKANA, UNSPACED

RUN = re.compile(f"[{UNSPACED}{HANGUL}]+")
# A letter, with the marks and the vowels that cannot stand without it.
clusters = regex.compile(r"[เ-ไເ-ໄ]?.(?:[\u17d2\u1039].|[\p{M}ะาำๅະາຳゃゅょー])*+").findall
# A loan or a name, whose letters mean nothing by themselves.
LOAN = re.compile(f"([{KATAKANA}]{{2,}})")
is_han = re.compile(f"[{HAN}]+").fullmatch

_LONGEST = 12  # In clusters.
_UNSEEN = 3.0  # What a letter that the corpus lacks costs, over a word that it has once.
_SHORT_NAMES, _FEWEST_NAMES = 0.3, 5e-4  # Shares of all names, and of all words.
_SURNAMES, _GIVEN_CHARACTERS = 100, 3000  # About how many are in use.


class Names:
    """A surname and one or two characters more, each drawn by its count in the corpus's names."""

    def __init__(self, surnames: dict[str, int], given: dict[str, int], words: int) -> None:
        people = sum(surnames.values())
        share = max(_FEWEST_NAMES, people / words) / (people + _SURNAMES)
        self.firsts = {
            first: -math.log(share * (surnames.get(first, 0) + (first in chinese.SURNAMES)))
            for first in {*surnames, *chinese.SURNAMES}
        }
        self._given, self._total = given, sum(given.values()) + 0.1 * _GIVEN_CHARACTERS

    def fits(self, word: str) -> bool:
        return word[:1] in self.firsts and 2 <= len(word) <= 3 and bool(is_han(word))

    def cost(self, name: str) -> float:
        shares = ((self._given.get(c, 0) + 0.1) / self._total for c in name[1:])
        length = _SHORT_NAMES if len(name) == 2 else 1 - _SHORT_NAMES
        return self.firsts[name[0]] - math.log(length * math.prod(shares))


def _cheapest(
    letters: list[str], words_at: Callable[[int], Iterator[tuple[int, float]]], unseen: float
) -> list[str]:
    """`words_at` gives the end and the cost of each word. Letters that none has stay together."""
    best = [(0.0, 0, False), *[(math.inf, 0, False)] * len(letters)]
    for start in range(len(letters)):
        reached = best[start][0]
        best[start + 1] = min(best[start + 1], (reached + unseen, start, True))
        for end, cost in words_at(start):
            best[end] = min(best[end], (reached + cost, start, False))
    words, end = [], len(letters)
    while end:
        _, start, is_unseen = best[end]
        while is_unseen and best[start][2]:
            start = best[start][1]
        words.append("".join(letters[start:end]))
        end = start
    return words[::-1]


class Lexicon:
    """One with no table, as an imported or an older model has, goes by the grammar's words."""

    def __init__(self, table: pa.Table | None, knows: Callable[[str], bool], language: str) -> None:
        kinds: dict[str, dict[str, int]] = {"word": {}, "surname": {}, "given": {}}
        for row in table.to_pylist() if table is not None else ():
            kinds.setdefault(row["kind"], {})[row["text"]] = row["count"]
        self.entries = kinds
        self._counts, self.knows = kinds["word"], knows
        total = max(1, sum(self._counts.values()))
        self._unseen = math.log(total) + _UNSEEN
        # The start of a word is listed too, so that a search can stop where no word goes on.
        self._costs = {word[:n]: math.inf for word in self._counts for n in range(1, len(word))}
        self._costs |= {word: math.log(total / count) for word, count in self._counts.items()}
        is_chinese = language in chinese.LANGUAGES
        self._names = Names(kinds["surname"], kinds["given"], total) if is_chinese else None
        self.conversion = chinese.conversion_for(self.count) if is_chinese else ""
        self.known_parts: Callable[[str], tuple[str, ...]] = functools.lru_cache(1 << 14)(
            self._known_parts
        )

    def count(self, word: str) -> int:
        return self._counts.get(word, 0) if self._counts else self.knows(word)

    def is_name(self, word: str) -> bool:
        return bool(self._names and word not in self._counts and self._names.fits(word))

    def _words(self, run: str) -> list[str]:
        letters, names = clusters(run), self._names

        def words_at(start: int) -> Iterator[tuple[int, float]]:
            word = ""
            for end in range(start + 1, min(len(letters), start + _LONGEST) + 1):
                if (cost := self._costs.get(word := word + letters[end - 1])) is None:
                    break
                yield end, cost
            if names and letters[start] in names.firsts:
                for end in start + 2, start + 3:
                    if end <= len(letters) and names.fits(name := "".join(letters[start:end])):
                        yield end, names.cost(name)

        return _cheapest(letters, words_at, self._unseen)

    def words(self, run: str) -> list[str]:
        if not self._counts:
            return [run] if self.knows(run) else list(self.known_parts(run))
        pieces = enumerate(LOAN.split(run))
        return [w for at, piece in pieces for w in ([piece] if at % 2 else self._words(piece))]

    def _spelling(self, word: str) -> str | None:
        if self.knows(word):
            return word
        return next(filter(self.knows, chinese.other_forms(word)), None) if self._names else None

    def _known_parts(self, word: str) -> tuple[str, ...]:
        """The fewest of the grammar's words that cover the most of this one."""
        if self.is_name(word):
            return (word,)
        letters, shortest = clusters(word), 3 if LOAN.fullmatch(word) else 1

        def words_at(start: int) -> Iterator[tuple[int, float]]:
            for end in range(start + shortest, min(len(letters), start + _LONGEST) + 1):
                if self._spelling(part := "".join(letters[start:end])):
                    yield end, 1 - 0.01 * math.log1p(self.count(part))

        parts = [self._spelling(part) or part for part in _cheapest(letters, words_at, _UNSEEN)]
        return tuple(parts) if shortest == 1 or all(map(self.knows, parts)) else (word,)


def read_lexicon(
    files: Sequence[Location], language: str, knows: Callable[[str], bool] = lambda word: True
) -> Lexicon:
    """In training, every word of a segmented corpus is known."""
    from hedgerow._model.storage.tables import read_table

    return Lexicon(read_table(files[0], "lexicon") if files else None, knows, language)
