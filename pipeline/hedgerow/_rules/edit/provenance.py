"""Finds again the pairs that a rule was learned from, by their words and links.

A pair teaches a rule if the rule's words are in it, are linked to nothing outside the rule, and
leave room for each gap. The sampler need not have cut every such pair in just that way.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from hedgerow._model.grammar.notation import read_gap, read_word
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_table
from hedgerow._rules.filter.texts import pairs_holding

Sides = tuple[str, str]
_MOST_PLACINGS = 30


@dataclass(frozen=True)
class Teacher:
    file: str | None  # Formats 1 and 2 stored only the pair's place among all that were read.
    line: int
    source: str
    target: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.file else f"pair {self.line} of the corpus"


def _placings(
    symbols: Sequence[str], words: Sequence[str], start: int = 0, is_free: bool = True
) -> Iterator[list[int]]:
    """The places that the words of a side can have. A gap takes at least one word."""
    if not symbols:
        yield from [[]] * (start <= len(words))
    elif read_gap(symbols[0]):
        yield from _placings(symbols[1:], words, start + 1)
    else:
        for at in range(start, len(words) if is_free else min(start + 1, len(words))):
            if words[at] == read_word(symbols[0]):
                yield from ([at, *rest] for rest in _placings(symbols[1:], words, at + 1, False))


def _gap_spans(
    symbols: Sequence[str], places: Sequence[int], length: int
) -> dict[int, tuple[range, bool]]:
    """By its number, where each gap may lie, and whether it fills all of that."""
    spans, ends, seen = {}, [-1, *places, length], 0
    for at, symbol in enumerate(symbols):
        if gap := read_gap(symbol):
            is_closed = 0 < at < len(symbols) - 1 and not any(
                map(read_gap, symbols[at - 1 : at + 2 : 2])
            )
            spans[gap[1]] = range(ends[seen] + 1, ends[seen + 1]), is_closed
        seen += not gap
    return spans


def teaches(pair: dict[str, Any], rule: Sides) -> bool:
    symbols = [side.split(" ") if side else [] for side in rule]
    words = pair["source"].split(" "), pair["target"].split(" ")
    links = list(zip(pair["source_positions"], pair["target_positions"], strict=True))
    placings = (
        itertools.islice(_placings(*each), _MOST_PLACINGS)
        for each in zip(symbols, words, strict=True)
    )
    for source, target in itertools.product(*placings):
        if len(symbols[0]) == len(symbols[1]) == len(source) == 1:  # Any link gives such a rule.
            if (*source, *target) in links:
                return True
            continue
        if any((i in source) != (j in target) for i, j in links):
            continue
        spans = [
            _gap_spans(s, p, len(w))
            for s, p, w in zip(symbols, (source, target), words, strict=True)
        ]
        fits = any(i in source for i, _ in links) or bool(spans[0])
        for gap, (one, is_one_closed) in spans[0].items():
            other, is_other_closed = spans[1][gap]
            ends = {(i in one, j in other) for i, j in links}
            fits &= (True, True) in ends
            fits &= not (is_one_closed and (True, False) in ends)
            fits &= not (is_other_closed and (False, True) in ends)
        if fits:
            return True
    return False


def teachers(
    rules: Sequence[Sides], limit: int, files: Sequence[StoredFile]
) -> dict[Sides, list[Teacher]]:
    """The first `limit` pairs of each rule. No file is read once all have those."""
    found: dict[Sides, list[Teacher]] = {rule: [] for rule in rules}
    for file in files:
        if not (wanted := [rule for rule, some in found.items() if len(some) < limit]):
            break
        pairs = read_table(file.location, "pairs").combine_chunks()
        sides = pa.table([list(side) for side in zip(*wanted, strict=True)], ["source", "target"])
        offsets, rows = pairs_holding(pairs, sides)
        for rule, start, end in zip(wanted, offsets, offsets[1:], strict=False):
            candidates = (pairs.slice(row, 1).to_pylist()[0] for row in rows[start:end])
            found[rule] += itertools.islice(
                (
                    Teacher(p["file"], p["file_line"] or p["line"], p["source"], p["target"])
                    for p in candidates
                    if teaches(p, rule)
                ),
                limit - len(found[rule]),
            )
    return found
