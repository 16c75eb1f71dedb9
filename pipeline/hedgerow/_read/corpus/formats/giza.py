"""The A3 files of GIZA++, in either direction. A pair is three lines:

# Sentence pair (1) source length 2 target length 2 alignment score : 0.1
the house
NULL ({ }) das ({ 1 }) haus ({ 2 })
"""

import heapq
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.lines import words
from hedgerow._read.corpus.formats.row import Row
from hedgerow._read.text.spelling import composed

HEADING = re.compile(r"\s*#\s*Sentence\s+pair\s+\(([0-9]{1,12})\)")
_ENTRY = re.compile(r"([^ ]+) \(\{((?: [0-9]{1,9})*) \}\)(?: |$)")


class _Pair(NamedTuple):
    number: int
    file: str
    line: int
    marked: list[str]  # The words that have the positions of the others.
    plain: list[str]
    links: list[tuple[int, int]]


def _read_pairs(file: Location, lines: Iterable[str]) -> Iterator[_Pair]:
    numbered = enumerate(map(composed, lines), 1)
    for line, text in numbered:
        if not text.strip():
            continue
        heading, rest = HEADING.match(text), [words(t) for _, t in itertools.islice(numbered, 2)]
        marked, at, entries = " ".join(rest[1]) if len(rest) == 2 else "", 0, []
        while entry := _ENTRY.match(marked, at):
            entries.append(entry)
            at = entry.end()
        if not (heading and entries and entries[0][1] == "NULL" and at == len(marked)):
            remedy = "Give a heading, a sentence, and a line such as: NULL ({ }) das ({ 1 })"
            raise bad_line(file, line + 2 * bool(heading), "this is not a pair of GIZA++", remedy)
        links = [(i, int(j) - 1) for i, e in enumerate(entries[1:]) for j in e[2].split()]
        if not all(0 <= j < len(rest[0]) for _, j in links):
            raise bad_line(file, line + 2, "a position is outside its sentence", "Correct it")
        listed_words = [entry[1] for entry in entries[1:]]
        yield _Pair(int(heading[1]), str(file), line + 2, listed_words, rest[0], links)


def _same(theirs: list[str], sentence: str) -> bool:
    """GIZA++ writes UNK for a word that its vocabulary lacks."""
    ours = words(composed(sentence))
    return len(ours) == len(theirs) and all(
        b == "UNK" or a.lower() == b.lower() for a, b in zip(ours, theirs, strict=True)
    )


def _mismatch(pair: _Pair, cause: str) -> InputError:
    remedy = "Give the text that GIZA++ was given, in the same order"
    return bad_line(pair.file, pair.line, f"pair {pair.number} {cause}", remedy)


def with_giza_links(
    rows: Iterable[Row], files: Sequence[tuple[Location, Iterable[str]]]
) -> Iterator[Row]:
    """Several files are the parts that MGIZA writes. A pair that none has gets no links."""
    pairs = heapq.merge(*itertools.starmap(_read_pairs, files))
    pair, marks_source = next(pairs, None), True
    for number, row in enumerate(rows, 1):
        if pair is None or pair.number > number:
            yield row._replace(links="")
            continue
        fits = {
            True: _same(pair.marked, row.source) and _same(pair.plain, row.target),
            False: _same(pair.marked, row.target) and _same(pair.plain, row.source),
        }
        marks_source = marks_source if fits[marks_source] else not marks_source
        if pair.number < number or not fits[marks_source]:
            raise _mismatch(pair, f"does not have the words of pair {number} of the text")
        links = " ".join(f"{i}-{j}" if marks_source else f"{j}-{i}" for i, j in pair.links)
        yield Row(row.source, row.target, links, pair.file, pair.line)
        pair = next(pairs, None)
    if pair is not None:
        raise _mismatch(pair, "is past the end of the text")
