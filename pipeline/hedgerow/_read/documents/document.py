"""A file's bytes as text, and that text as bytes again, in the same encoding."""

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from hedgerow._io import InputError, Location, bad_line, log, quoted
from hedgerow._io.encodings import Decoder, check_encoding
from hedgerow._io.lines import byte_blocks, open_input, refuse_nul, undecodable
from hedgerow._model.languages import as_code, is_same_language
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.limits import Limit, Meter
from hedgerow._read.documents.review import Review
from hedgerow._read.text.segments import Segment

Translate = Callable[[Sequence[Segment]], Sequence[tuple[Segment, Review]]]

_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]++")


@dataclass(frozen=True)
class Document:
    file: Location
    data: bytes
    languages: Mapping[str, str] = field(default_factory=dict)  # The model's, by side.
    columns: Columns = field(default_factory=Columns)
    faults: Faults = field(default_factory=Faults)

    def check_language(self, side: str, stated: str, line: int) -> None:
        own = self.languages.get(side)
        if own and (code := as_code(stated)) and not is_same_language(own, code):
            cause = f"its {side} language is {quoted(stated)}, and the model's is {own}"
            raise bad_line(self.file, line, cause, "Use another model, or correct the file")


def read_bytes(stream: BinaryIO, file: Location, limit: Limit) -> bytes:
    blocks, meter = [], Meter(file, limit)
    for block in byte_blocks(stream, file):
        meter.add(block)
        blocks.append(block)
    return b"".join(blocks)


def file_bytes(file: Location, limit: Limit) -> bytes:
    with open_input(file) as stream:
        return read_bytes(stream, file, limit)


def split_lines(text: str) -> list[str]:
    """With their ends, which may be a line feed, a carriage return or both."""
    return _LINE.findall(text)


def line_end(text: str) -> str:
    return found[0] if (found := re.search(r"\r\n?|\n", text)) else "\n"


def declared_encoding(file: Location, declared: str | None) -> Location:
    """The file, to be read in the encoding that it names unless the user named one."""
    reading = Location(file)
    if declared and not file.encoding:
        try:
            reading.encoding = check_encoding(declared)
        except InputError:
            raise InputError(
                f"{file} says that its encoding is {quoted(declared)}, which is unknown. "
                "Give the right one with --encoding."
            ) from None
    return reading


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    mark: bytes  # The byte-order mark, if there is one.

    @classmethod
    def of(cls, data: bytes, file: Location) -> "Decoded":
        decoder = Decoder(file, data[:4])
        try:
            text = decoder.decode(data, final=True)
        except UnicodeDecodeError as error:
            raise undecodable(file, 1, decoder, error) from None
        refuse_nul(text, file, 1)
        encoding = decoder.encoding
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
        elif (
            data.isascii() and file.encoding and not check_encoding(file.encoding).startswith("utf")
        ):
            encoding = check_encoding(file.encoding)
        mark = "\ufeff".encode(encoding, "ignore") if encoding.startswith("utf") else b""
        return cls(text.removeprefix("\ufeff"), encoding, mark * data.startswith(mark))

    def can_hold(self, text: str) -> bool:
        try:
            text.encode(self.encoding)
        except UnicodeEncodeError:
            return False
        return True

    def with_references(self, text: str) -> bytes:
        """For XML and HTML, which can spell any character in any encoding."""
        return self.mark + text.encode(self.encoding, "xmlcharrefreplace")

    def encoded(self, text: str, file: Location) -> bytes:
        if self.can_hold(text):
            return self.mark + text.encode(self.encoding)
        log.warning("%s cannot hold the translation of %s, which is in UTF-8", self.encoding, file)
        return codecs.BOM_UTF8 + text.encode()
