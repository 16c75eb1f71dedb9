"""The parts of a document that are translated, among those that are not.

A format makes a list of pieces. A piece is text that stays, or a function that gives text once
the passages have their translations.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence

from hedgerow._read.documents.columns import CHUNK
from hedgerow._read.documents.document import Translate
from hedgerow._read.text.segments import Code, Kind, Segment, match_pairs, segment_of

Piece = str | Callable[[], str]

_BLANK = " \t\r\n\f"
_BLANKS = re.compile(f"[{_BLANK}]+")


def joined(pieces: Iterable[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else piece() for piece in pieces)


class Passage:
    """Builds one segment, and remembers what each of its codes stands for."""

    def __init__(self, text: str = "") -> None:
        self._parts: list[str | int] = [text]
        self._codes: list[tuple[Kind, str, Sequence[Piece]]] = []
        self._edges = "", ""
        self._pieces: dict[Code, Sequence[Piece]] = {}
        self.segment: Segment = ()
        self.translation: Segment = ()

    def add_text(self, text: str) -> None:
        self._parts.append(text)

    def add_code(self, kind: Kind, *pieces: Piece, name: str = "") -> None:
        """The two codes of a pair have one `name`."""
        self._parts.append(len(self._codes))
        self._codes.append((kind, name, pieces))

    def finish(self, collapses: bool = False) -> "Passage":
        """If it `collapses`, any run of white space is one space, as in HTML."""
        numbers = match_pairs([(kind, name) for kind, name, _ in self._codes])
        codes = []
        for at, (kind, _, pieces) in enumerate(self._codes):
            is_half = kind in (Kind.OPEN, Kind.CLOSE) and at not in numbers
            codes.append(Code(Kind.POINT if is_half else kind, numbers.get(at, at)))
            self._pieces[codes[-1]] = pieces
        parts = list(segment_of(p if isinstance(p, str) else codes[p] for p in self._parts))
        if collapses and parts:
            first, last = (part if isinstance(part, str) else "" for part in (parts[0], parts[-1]))
            self._edges = (
                first[: len(first) - len(first.lstrip(_BLANK))],
                last[len(last.rstrip(_BLANK)) :],
            )
            parts = [_BLANKS.sub(" ", part) if isinstance(part, str) else part for part in parts]
            for at, strip in (0, str.lstrip), (-1, str.rstrip):
                parts[at] = strip(part, " ") if isinstance(part := parts[at], str) else part
        self.segment = self.translation = segment_of(parts)
        return self

    @property
    def has_text(self) -> bool:
        return any(isinstance(part, str) and part.strip() for part in self.segment)

    @property
    def is_changed(self) -> bool:
        return self.translation != self.segment

    def code_text(self, code: Code) -> str:
        return joined(self._pieces[code])

    def written(self, escape: Callable[[str], str]) -> str:
        texts = (escape(p) if isinstance(p, str) else self.code_text(p) for p in self.translation)
        return self._edges[0] + "".join(texts) + self._edges[1]


def translate_passages(passages: Iterable[Passage], translate: Translate) -> None:
    remaining = (passage for passage in passages if passage.has_text)
    while chunk := list(itertools.islice(remaining, CHUNK)):
        for passage, found in zip(chunk, translate([p.segment for p in chunk]), strict=True):
            passage.translation = found
