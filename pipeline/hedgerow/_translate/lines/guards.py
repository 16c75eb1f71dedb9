"""Checks a translation for a fact that it has changed, so that the search can be made again.

A quantity is a placeholder, which no rule can change. What is left to check is what the rules add,
and where they put it.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

from hedgerow._model.settings.facts import TextSettings
from hedgerow._read.text.numerals import digits_of
from hedgerow._read.text.patterns import (
    COUNT,
    DATE,
    DAY,
    MANY,
    NUMBER_WORDS,
    SLOT,
    SOLE,
    TIME,
    YEAR,
)
from hedgerow._read.text.quantities import QuantityFinder
from hedgerow._read.text.reversible import JOINER
from hedgerow._read.text.segments import text_of
from hedgerow._read.text.tokenizer import quantity_finder
from hedgerow._translate.decoder.arcs import Source
from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.lines.source import SourceLine, SourceWord
from hedgerow._translate.lines.target import TargetWord

_DIGIT, _NUMBER = re.compile(r"\d"), re.compile(r"[-+]?\d[\d.,:]*")
_COUNTS = re.compile(r"%(?:\d\$)?l*[diu]$|^#$|\b(?:n|nb|num\w*|\w*[cC]ount|total)\b")
_SYMBOLS = {"€": "EUR", "$": "dollar", "£": "GBP", "%": "%", "％": "%", "eur": "EUR", "gbp": "GBP"}
_SYMBOLS |= {"usd": "dollar", "ecu": "EUR", "a.m.": "time", "p.m.": "time"}
_LOOKED_AT, _FARTHEST = 3, 4  # Words beside a number in the source, and in the target.


def _digits_of_a_number(token: str) -> str:
    return digits_of(token) if _NUMBER.fullmatch(token) else ""


def _meanings(finder: QuantityFinder) -> dict[str, str]:
    """The words for scales and money, which a rule may write only where its source has one."""
    own = finder.own
    found = {word: "dollar" if code == "USD" else code for word, code in own.currencies.items()}
    found |= {word: str(power) for word, power in own.powers.items() if power > 3}
    return found | dict.fromkeys(own.per_cent, "%") | _SYMBOLS


class FactWords:
    """Without `finders`, one for each side, it knows only tokens that are wholly numbers."""

    def __init__(self, finders: Sequence[QuantityFinder]) -> None:
        known = finders and all(finder.own.is_known for finder in finders)
        self._source, self._target = map(_meanings, finders) if known else ({}, {})
        self._digits = digits_of if finders else _digits_of_a_number
        # Such a word is made of characters that other words have too.
        self._has_characters = any(finder.own.is_east_asian for finder in finders)

    def _is_said(self, meaning: str, source: str) -> bool:
        meanings = {own for word, own in self._source.items() if word.rstrip("s") in source}
        is_any_scale = (
            self._has_characters and meaning.isdigit() and any(map(str.isdigit, meanings))
        )
        return meaning in meanings or is_any_scale

    def changes(self, arcs: Source, found: Translation) -> tuple[list[int], list[str]]:
        """The places of the words whose digits are lost, and the target's words that add a fact."""
        given, made = {at: a.text for at, a in enumerate(arcs) if not a.fixed}, found.target_words
        if has_fixed := len(given) < len(arcs):
            fixed = {j for i, j in found.links if i < len(arcs) and arcs[i].fixed}
            made = [word for j, word in enumerate(made) if j not in fixed]
        source, lost, added = " ".join(given.values()).lower(), list[int](), list[str]()
        if _DIGIT.search(source) or _DIGIT.search(found.text):
            ours, theirs = (Counter(map(self._digits, some)) for some in (given.values(), made))
            lost = [at for at, w in given.items() if (d := self._digits(w)) and ours[d] > theirs[d]]
            added = [w for w in made if (d := self._digits(w)) and theirs[d] > ours[d]]
        if self._target.keys().isdisjoint(" ".join(made).replace(JOINER, "").lower().split(" ")):
            return lost, added
        has_number = has_fixed or any(arc.text in NUMBER_WORDS for arc in arcs)
        for word in made:
            meaning = self._target.get(word.strip(JOINER).lower())
            if meaning and (has_number or word.isascii()) and not self._is_said(meaning, source):
                added.append(word)
        return lost, added


@cache
def fact_words(text: TextSettings) -> FactWords:
    sides = ("source", "target") if "source" in text.languages else ()
    return FactWords([quantity_finder(text, side) for side in sides])


def _kind(word: SourceWord) -> str:
    """The class of a number, or of a placeholder for one."""
    if not (held := word.placeholder) or held.term is not None:
        return ""
    if held.quantity:
        return held.quantity.word
    return COUNT if held.word == SLOT and _COUNTS.search(text_of(held.parts)) else ""


def _beside(line: SourceLine, places: range, at: int, step: int) -> Iterator[int]:
    at -= step < 0 and at > 0 and line.words[at - 1].text == "."  # That of `art. 3`.
    near = (at + step * distance for distance in range(1, 1 + _LOOKED_AT))
    return itertools.takewhile(
        lambda n: n in places and not (w := line.words[n]).placeholder and w.text[:1].isalpha(),
        near,
    )


def misplaced_numbers(
    line: SourceLine, places: range, words: Sequence[TargetWord], common: frozenset[str]
) -> list[int]:
    """Those that have left the word that they count or name, or have changed places."""
    kinds = {at: kind for at in places if (kind := _kind(line.words[at]))}
    where = {
        w.sources[0]: n for n, w in enumerate(words) if w.placeholder and w.sources[0] in kinds
    }
    made: dict[int, list[int]] = {}
    for n, word in enumerate(words):
        for source in word.sources if word.text[:1].isalnum() and not word.placeholder else ():
            made.setdefault(source, []).append(n)

    def is_small(at: int) -> bool:
        return (text := line.words[at].text.lower()) in common and len(text.encode()) <= 3

    def nearest(at: int, head: int) -> int | None:
        """The translation of `head` that no other number parts from this one."""
        free = (
            n
            for n in made[head]
            if not any(min(n, where[at]) < other < max(n, where[at]) for other in where.values())
        )
        return min(free, key=lambda n: (n < where[at], abs(n - where[at])), default=None)

    def is_in_place(at: int) -> bool:
        after = [n for n in _beside(line, places, at, 1) if not is_small(n)][:1]
        if after and after[0] - at <= 1 + (kinds[at] == MANY or not line.space(at + 1)):
            counts = kinds[at] in (COUNT, MANY, SOLE)
            if after[0] not in made:
                return not counts or line.words[after[0]].text.lower() in common
            near = nearest(at, after[0])
            return near is not None and (not counts or 0 < near - where[at] <= _FARTHEST)
        before = [n for n in _beside(line, places, at, -1) if not is_small(n)][:1]
        heads = [*(n for n in _beside(line, places, at, 1) if n in made and n <= at + 2), *before]
        return all(nearest(at, head) is not None for head in heads if head in made)

    wrong = {at for at in where if not is_in_place(at)}
    for first, second in itertools.pairwise(sorted(where)):
        is_pair = kinds[first] == kinds[second] and second - first <= _LOOKED_AT
        is_fused = second - first > 1 and abs(where[second] - where[first]) == 1
        if is_pair and where[first] > where[second]:
            wrong |= {first, second}
        elif is_fused and {kinds[first], kinds[second]}.isdisjoint((DATE, DAY, YEAR, TIME)):
            wrong |= {first, second}  # "5 to 10%" has become "5 10%".
    return sorted(wrong)


def has_numbers(line: SourceLine, places: range) -> bool:
    return bool(line.masked.placeholders) and any(_kind(line.words[at]) for at in places)
