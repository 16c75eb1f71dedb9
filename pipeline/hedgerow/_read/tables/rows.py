"""What the tables that are text have in common. Each is read as plain UTF-8, in any byte range.

A byte that is not UTF-8 is held as a lone surrogate, so it costs only its own row.
"""

import codecs
import itertools
import os
import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal, NamedTuple

from hedgerow._io import Location, bad_line, log
from hedgerow._io.lines import MAX_LINE
from hedgerow._read.documents.columns import CHUNK, NULLS
from hedgerow._read.documents.faults import BadRow, Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.text.segments import Segment, text_of

# The translation of each text or segment, with what is known of it.
Translate = Callable[[Sequence[str | Segment]], Sequence[tuple[Segment, Review]]]
# Where the record that starts at a place in some text ends, if one does.
Take = Callable[[str, int], int | None]
# Opens each piece's result in turn.
Parts = Callable[[], Iterator[BinaryIO]]
Fault = tuple[str, str]  # The cause and the remedy.

_BLOCK, _LOOKAHEAD = 1 << 18, 64
_NOT_TEXT = re.compile("[\0\udc80-\udcff]")
_LINE = re.compile(r"[^\n]*+\n?")


class Row(NamedTuple):
    text: str | None
    fault: Fault | None
    held: Any  # What its format needs to write it again.


def as_bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def as_text(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def fault_of(text: str) -> Fault | None:
    if not (found := _NOT_TEXT.search(text)):
        return None
    if found[0] == "\0":
        return "there is a NUL byte", "Remove it"
    remedy = "If the file is in another encoding, name it, such as --encoding cp1252"
    return f"byte 0x{as_bytes(found[0])[0]:02X} is not valid UTF-8", remedy


def translate_cells(
    translate: Translate, texts: Sequence[str | None]
) -> list[tuple[str | None, Review]]:
    """A missing value stays as it is spelled."""
    found = translate([text if text and text not in NULLS else "" for text in texts])
    return [
        (
            text if text is None or text in NULLS else None if review.is_left else text_of(new),
            review,
        )
        for text, (new, review) in zip(texts, found, strict=True)
    ]


def blocks(stream: BinaryIO, start: int = 0, end: int | None = None) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    end = stream.seek(0, os.SEEK_END) if end is None else end
    for at in range(start, end, _BLOCK):
        stream.seek(at)
        yield decoder.decode(stream.read(min(_BLOCK, end - at)), at + _BLOCK >= end)


def ends_of(pattern: re.Pattern[str]) -> Take:
    return lambda text, at: found.end() if (found := pattern.match(text, at)) else None


def scan(more: Iterator[str], file: Location, *takes: Take) -> Iterator[str]:
    """Cuts text into records. A later way to take one serves only where the first fails.

    One may raise ValueError, with a cause and a remedy for the whole file.
    """
    text, at, line, is_last = "", 0, 1, False
    while at < len(text) or not is_last:
        end = takes[0](text, at)
        if not (is_last or len(text) - at > MAX_LINE or (end and end + _LOOKAHEAD < len(text))):
            line += text.count("\n", 0, at)
            # As much again is read, so that a long record is not scanned over and over.
            read = list(itertools.islice(more, 1 + (len(text) - at) // _BLOCK))
            text, at, is_last = text[at:] + "".join(read), 0, not read
            continue
        try:
            end = end or takes[-1](text, at) or len(text)
            if end - at > MAX_LINE:
                cause = f"the line has over {MAX_LINE:,} characters"
                raise ValueError(cause, "Check that line feeds end the file's lines")
        except ValueError as error:
            raise bad_line(file, line + text.count("\n", 0, at), *error.args) from None
        yield text[at:end]
        at = end


@dataclass(frozen=True, kw_only=True)
class TextTable(ABC):
    """How one file is laid out. It is all that a task needs to translate a piece of that file."""

    start: int = 0  # The bytes before the first row.
    head: str = ""  # What the result has in their place.
    encoding: str = "utf-8"  # Of the result.

    @abstractmethod
    def records(self, text: Iterator[str], file: Location) -> Iterator[str]: ...

    @abstractmethod
    def read(self, record: str) -> Row | str:
        """A record that is no row gives what the result has for it."""

    @abstractmethod
    def written(self, row: Row, translation: str | None, review: Review) -> str: ...

    def translated(
        self, translate: Translate, texts: Sequence[str | None]
    ) -> Iterable[tuple[str | None, Review]]:
        return translate_cells(translate, texts)

    def cuts(self, stream: BinaryIO, file: Location, size: int | None) -> list[int]:
        """The ends of pieces of about this many bytes, after the start of the first."""
        cuts, at = [self.start], self.start
        for record in self.records(blocks(stream, at), file) if size else ():
            if size and at - cuts[-1] >= size:
                cuts.append(at)
            at += len(as_bytes(record))
        return [*cuts, stream.seek(0, os.SEEK_END)]

    def translate(
        self,
        stream: BinaryIO,
        file: Location,
        piece: Sequence[int],
        sink: BinaryIO,
        translate: Translate,
        faults: Faults,
    ) -> None:
        records = self.records(blocks(stream, *piece), file)
        if piece[0] == self.start:
            faults.lines += _line_ends(self.head)
        while chunk := list(itertools.islice(records, CHUNK)):
            rows = list(map(self.read, chunk))
            for record, row in zip(chunk, rows, strict=True):
                if isinstance(row, Row):
                    faults.rows += 1
                    if row.fault:
                        before = len(record) - len(record.lstrip(", \t\r\n") or record)
                        line = faults.lines + 1 + _line_ends(record[:before])
                        faults.add(BadRow(faults.rows, line, *row.fault))
                faults.lines += _line_ends(record)
            texts = [row.text for row in rows if isinstance(row, Row)]
            found = iter(self.translated(translate, texts))
            written = (r if isinstance(r, str) else self.written(r, *next(found)) for r in rows)
            sink.write(as_bytes("".join(written)))

    def _texts(self, parts: Parts) -> Iterator[str]:
        return itertools.chain([self.head], (text for part in parts() for text in blocks(part)))

    def join(
        self, stream: BinaryIO, file: Location, parts: Parts, sink: BinaryIO, has_bad_rows: bool
    ) -> None:
        """`stream` is the input."""
        if self.encoding != "utf-8":
            try:
                for _ in codecs.iterencode(self._texts(parts), self.encoding):
                    pass
            except UnicodeEncodeError:
                message = "%s cannot hold the translation of %s, which is in UTF-8"
                log.warning(message, self.encoding, file)
                sink.write(codecs.BOM_UTF8)
            else:
                return sink.writelines(codecs.iterencode(self._texts(parts), self.encoding))
        sink.write(as_bytes(self.head))
        for part in parts():
            shutil.copyfileobj(part, sink)


def _line_ends(text: str) -> int:
    return text.count("\n") or text.endswith("\r")


@dataclass(frozen=True, kw_only=True)
class Lines(TextTable):
    """Plain text. A bad line gives an empty one."""

    kind: Literal["text"] = "text"

    def records(self, text: Iterator[str], file: Location) -> Iterator[str]:
        return scan(text, file, ends_of(_LINE))

    def read(self, record: str) -> Row | str:
        if record == "\ufeff":
            return ""
        fault = fault_of(record)
        return Row("" if fault else record.rstrip("\r\n").removeprefix("\ufeff"), fault, None)

    def translated(
        self, translate: Translate, texts: Sequence[str | None]
    ) -> Iterable[tuple[str | None, Review]]:
        return ((text_of(new), review) for new, review in translate([t or "" for t in texts]))

    def written(self, row: Row, translation: str | None, review: Review) -> str:
        return f"{translation}\n"
