"""Finds out what a file is, and writes it again with its translations."""

import codecs
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import BinaryIO, NamedTuple

from hedgerow._io import Location
from hedgerow._io.compression import is_compressed
from hedgerow._io.encodings import Decoder, check_encoding
from hedgerow._io.lines import byte_blocks, first_bytes, refuse_nul, undecodable
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.kinds import FORMATS, kind_of, translate_document
from hedgerow._read.tables.delimited import Delimited
from hedgerow._read.tables.json_rows import JsonRows, json_layout
from hedgerow._read.tables.parquet import Parquet, parquet_layout
from hedgerow._read.tables.rows import Lines, Translate, blocks
from hedgerow._read.tables.sniffing import SEPARATORS, delimited_layout, is_delimited

Layout = Lines | JsonRows | Delimited | Parquet
_SAMPLE_BYTES = 1 << 15


@dataclass(frozen=True)
class Reading:
    """How files are read."""

    columns: Columns
    languages: dict[str, str]  # The model's, by side.
    kind: str | None = None  # That of every file, if the user has named one.
    has_confidence: bool = False  # Whether the model gives any.

    def kind_of(self, file: Location, stream: BinaryIO) -> str:
        if self.kind:
            return self.kind
        if (kind := kind_of(file, start := first_bytes(stream, file, _SAMPLE_BYTES))) != "text":
            return kind
        text = start.decode(Decoder(file, start[:4]).encoding, "replace")
        text = text[: text.rfind("\n") + 1] if len(start) == _SAMPLE_BYTES else text
        return "tsv" if is_delimited(text, file, self.columns) else kind


class Opened(NamedTuple):
    kind: str
    layout: Layout | None  # A document has none.
    stream: BinaryIO  # What the layout's places are in: the input, or a plain copy of it.


def _recode(stream: BinaryIO, file: Location, decoder: Decoder, sink: BinaryIO) -> str:
    """Writes the text as UTF-8. Returns the encoding for a result that is to keep its input's."""
    line, start, is_ascii = 1, b"", True
    try:
        for block in byte_blocks(stream, file):
            start, is_ascii = start or block[:2], is_ascii and block.isascii()
            if not decoder.is_utf8:
                block = decoder.decode(block).encode()
            line += block.count(b"\n")
            sink.write(block)
        decoder.decode(b"", final=not decoder.is_utf8)
    except UnicodeDecodeError as error:
        raise undecodable(file, line, decoder, error) from None
    if decoder.encoding in ("utf-16", "utf-32"):
        return decoder.encoding + ("-le" if start == codecs.BOM_UTF16_LE else "-be")
    given = check_encoding(file.encoding or "utf-8")
    return given if is_ascii and not given.startswith("utf") else decoder.encoding


@contextmanager
def opened(
    file: Location, stream: BinaryIO, reading: Reading, others: Sequence[Location]
) -> Iterator[Opened]:
    """`stream` has the content of `file`. `others` are other parts of its table."""

    def rewound() -> BinaryIO:
        stream.seek(0)
        return stream

    kind, columns = reading.kind_of(file, rewound()), reading.columns
    if kind in FORMATS or kind == "parquet":
        layout = None if kind in FORMATS else parquet_layout(stream, file, columns)
        yield Opened(kind, layout, rewound())
        return
    start = first_bytes(rewound(), file)
    decoder, plain, encoding = Decoder(file, start[:4]), stream, "utf-8"
    with ExitStack() as stack:
        if is_compressed(rewound()) or not decoder.is_utf8:
            plain = stack.enter_context(tempfile.TemporaryFile())
            encoding = _recode(rewound(), file, decoder, plain)
        if 4 * (sample := next(blocks(plain), "")).count("\0") > len(sample):
            refuse_nul(sample, file, 1)
        if kind in SEPARATORS:
            language = reading.languages.get("source", "")
            table = delimited_layout(
                plain, file, kind, columns, language, others, reading.has_confidence
            )
            table = replace(table, encoding=encoding)
            if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
                table = replace(table, head="\ufeff" + table.head)
            yield Opened(kind, table, plain)
        else:
            rows = json_layout(plain, file, columns, others) if kind == "jsonl" else Lines()
            yield Opened(kind, rows, plain)


def convert(
    file: Location,
    given: Opened,
    sink: BinaryIO,
    translate: Translate,
    reading: Reading,
    faults: Faults,
) -> None:
    """The whole of a file, as one piece."""
    kind, layout, stream = given
    if layout is None:
        document = kind, stream, file, reading.languages, reading.columns, faults
        sink.write(translate_document(*document, translate))
        return
    with tempfile.TemporaryFile() as part:

        def parts() -> Iterator[BinaryIO]:
            part.seek(0)
            yield part

        layout.translate(stream, file, layout.cuts(stream, file, None), part, translate, faults)
        layout.join(stream, file, parts, sink, bool(faults.bad))
