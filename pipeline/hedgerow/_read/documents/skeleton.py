"""The parts of a document that are translated, among those that are not.

A format makes a list of pieces. A piece is text that stays, or a function that gives text once
the passages have their translations.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from hedgerow._io import bad_line
from hedgerow._read.documents.columns import CHUNK
from hedgerow._read.documents.document import Document, Translate
from hedgerow._read.documents.faults import BadRow
from hedgerow._read.documents.limits import MAX_PASSAGE
from hedgerow._read.documents.review import Review
from hedgerow._read.text.icu import structure
from hedgerow._read.text.segments import Code, Kind, Segment, match_pairs, segment_of, text_of

Piece = str | Callable[[], str]
Result = TypeVar("Result")

_ENDING = re.compile(r"[ \xa0\u202f]?(?:\.{3}|…|[.:。：])?$")
_ABBREVIATION = re.compile(r"(?:\betc|\.\w)\.$")
_BLANK = " \t\r\n\f"
_BLANKS = re.compile(f"[{_BLANK}]+")


def joined(pieces: Iterable[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else piece() for piece in pieces)


class Passage:
    """Builds one segment, and remembers what each of its codes stands for."""

    def __init__(self, text: str = "", line: int = 0) -> None:
        self.line = line
        # Whether its format's own rules read the written translation as they read the source.
        self.reads_back: Callable[[Passage], bool] = lambda _: True
        self.is_left = False  # Whether it stays untranslated, for a fault or a doubt.
        self.review = Review()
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
        self._parts, self._codes = [], []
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


def note_on(passages: Iterable[Passage]) -> str:
    """For a format's own comments."""
    return " | ".join(dict.fromkeys(filter(None, (passage.review.note for passage in passages))))


def _with_ending(source: Segment, new: Segment) -> Segment:
    """A heading or a label gains no full stop, and the dots or the colon after one stay."""
    old, last = source[-1], new[-1] if new else None
    if not (isinstance(old, str) and isinstance(last, str)) or _ABBREVIATION.search(last[-9:]):
        return new
    given, found = (_ENDING.search(text, max(0, len(text) - 4)) for text in (old, last))
    assert given
    assert found
    if (stop := given[0].strip()) in ("...", "…") or (
        stop == ":" and found[0].strip() not in (":", "：")
    ):
        return (*new[:-1], last[: found.start()] + stop)
    if old[-1].isalnum() and found[0] in (".", "。"):
        return segment_of((*new[:-1], last[:-1]))
    return new


def _codes(segment: Segment) -> object:
    """What a translation must keep: every code, the order of some, and which pairs are whole."""
    codes = [part for part in segment if isinstance(part, Code)]
    in_order = [code for code in codes if code.kind in (Kind.ORDERED, Kind.BOUNDARY)]
    return sorted(codes), in_order, len(match_pairs(codes))


def _why_broken(passage: Passage) -> str | None:
    source, new = passage.segment, passage.translation
    if _codes(source) != _codes(new) or not passage.reads_back(passage):
        return "its translation does not have its codes and markup"
    if (message := structure(text_of(source))) and message != structure(text_of(new)):
        return "its translation does not have its ICU arguments"
    return None


def _translate(passages: Sequence[Passage], translate: Translate, document: Document) -> None:
    due = [passage for passage in passages if passage.has_text]
    if long := next((p for p in due if len(text_of(p.segment)) > MAX_PASSAGE), None):
        cause = f"a paragraph, cell or message has over {MAX_PASSAGE:,} characters"
        raise bad_line(document.file, long.line, cause, "Split it")
    for passage, (found, review) in zip(due, translate([p.segment for p in due]), strict=True):
        document.faults.rows += 1
        passage.review, passage.is_left = review, review.is_left
        if found != passage.segment:
            passage.translation = (
                found if review.is_approved else _with_ending(passage.segment, found)
            )
            if fault := _why_broken(passage):
                passage.translation, passage.is_left = passage.segment, True
                row = BadRow(document.faults.rows, passage.line, fault, "Translate it by hand")
                document.faults.add(row, is_of_input=False)


def translate_passages(
    parts: Iterable[tuple[Sequence[Passage], Callable[[], Result]]],
    translate: Translate,
    document: Document,
) -> Iterator[Result]:
    """Each part of a document has its passages, and gives its result once they are translated.

    Only so many are held at a time. One whose translation would break its format is left as it is.
    """
    passages: list[Passage] = []
    results: list[Callable[[], Result]] = []
    for own, result in parts:
        passages += own
        results.append(result)
        if len(passages) >= CHUNK:
            _translate(passages, translate, document)
            yield from (result() for result in results)
            passages, results = [], []
    _translate(passages, translate, document)
    yield from (result() for result in results)
