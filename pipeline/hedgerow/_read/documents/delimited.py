"""CSV and TSV: each row gets one more cell, and keeps the very characters that it had."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hedgerow._io import InputError, Location, bad_line, quoted
from hedgerow._read.documents.columns import CHUNK, HEADER_ROWS, Header
from hedgerow._read.documents.document import Decoded, Document, Translate
from hedgerow._read.text.segments import text_of

_SAMPLE = 1000
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*%?\s*")
_HINT = re.compile(r'"?sep=(.)"?(?:\r\n?|\n)')


class _Row(NamedTuple):
    line: int
    cells: list[str]
    raw: str

    @property
    def is_blank(self) -> bool:
        return not self.raw.strip(" \r\n")


@dataclass(frozen=True)
class _Dialect:
    separator: str
    has_quotes: bool = True

    def rows(self, text: str, file: Location, first_line: int) -> Iterator[_Row]:
        taken: list[str] = []

        def lines() -> Iterator[str]:
            for line in io.StringIO(text, newline=""):
                taken.append(line)
                yield line

        reader = csv.reader(
            lines(),
            delimiter=self.separator,
            quoting=csv.QUOTE_MINIMAL if self.has_quotes else csv.QUOTE_NONE,
            strict=True,
            skipinitialspace=self.separator != "\t",
        )
        line = first_line
        try:
            for cells in reader:
                yield _Row(line, cells, "".join(taken))
                line += len(taken)
                taken.clear()
        except csv.Error as error:
            remedy = "Put a field that has quotes in quotes, and double those inside it"
            raise bad_line(file, line, f"the row is not valid CSV ({error})", remedy) from None

    def raw_cells(self, raw: str) -> list[str]:
        separator = re.escape(self.separator)
        cell = r' *"(?:[^"]|"")*+"|' * self.has_quotes + f"[^{separator}]*+"
        return re.findall(f"({cell}){separator}", raw + self.separator)

    def written(self, text: str, is_quoted: bool) -> str:
        """A spreadsheet takes a cell that starts with an apostrophe as text."""
        if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
            text = f"'{text}"
        if not self.has_quotes:
            return re.sub("[\t\r\n]", " ", text)
        special = '^[" ]' if self.separator == "\t" else '^ |"'
        if is_quoted or re.search(f"{special}|[{re.escape(self.separator)}\r\n]", text):
            return '"' + text.replace('"', '""') + '"'
        return text


def _fit(rows: list[_Row], header: Header) -> tuple[float, int]:
    widths = [len(row.cells) for row in rows[max(0, header.row) :] if not row.is_blank]
    share = widths.count(widths[0]) / len(widths)
    return (widths[0] > 1) + share, widths[0]


def _layout(
    text: str, document: Document, separators: str, first_line: int
) -> tuple[_Dialect, Header]:
    """The dialect in which the header has the wanted column, and most rows are as wide as it is."""
    dialects = [_Dialect(separator) for separator in separators]
    dialects += [_Dialect("\t", has_quotes=False)] * ("\t" in separators)
    found: list[tuple[tuple[float, int], _Dialect, Header]] = []
    faults, names = [], list[str]()
    for dialect in dialects:
        if dialect.separator not in text and any(width > 1 for (_, width), *_ in found):
            continue
        rows, fault = list[_Row](), None
        try:
            # A quote that is only text may come anywhere in a TSV file.
            for row in dialect.rows(text, document.file, first_line):
                if len(rows) < _SAMPLE:
                    rows.append(row)
                elif dialect.separator != "\t":
                    break
        except InputError as error:
            fault = error
        cells = [row.cells for row in rows[:HEADER_ROWS]]
        names = max([names, *cells[:1]], key=len)
        if header := document.columns.find_header(cells, document.languages.get("source")):
            if fault:
                faults.append((_fit(rows, header)[1], fault))
            else:
                found.append((_fit(rows, header), dialect, header))
    best = max(found, key=lambda each: each[0], default=None)
    if faults and (not best or best[0][1] < faults[0][0]):
        raise faults[0][1]
    if not best:
        raise document.columns.lacking(document.file, names)
    return best[1:]


def _width(rows: Iterator[_Row], header: Header, dialect: _Dialect, file: Location) -> int:
    named = width = 0
    for row in itertools.islice(rows, max(0, header.row), None):
        named, width = named or len(row.cells), max(width, len(row.cells))
        if header.row >= 0 and any(row.cells[named:]):
            cause = f"it has {len(row.cells)} fields, and the header has {named}"
            raise bad_line(
                file,
                row.line,
                cause,
                f"Put a field that holds {quoted(dialect.separator)} in quotes",
            )
    return width


def translate_delimited(document: Document, translate: Translate, separators: str) -> bytes:
    decoded = Decoded.of(document.data, document.file)
    hint = _HINT.match(decoded.text)  # Excel's.
    text, first_line = decoded.text[hint.end() if hint else 0 :], 1 + bool(hint)
    if not text.strip():
        return document.data
    dialect, header = _layout(text, document, hint[1] if hint else separators, first_line)
    width = _width(dialect.rows(text, document.file, first_line), header, dialect, document.file)
    place = width if header.output is None else header.output
    rows, written = dialect.rows(text, document.file, first_line), [hint[0] if hint else ""]
    written += (row.raw for row in itertools.islice(rows, max(0, header.row)))
    quotes_all = False

    def with_cell(row: _Row, new: str) -> str:
        raw = row.raw.rstrip("\r\n")
        cells = dialect.raw_cells(raw)
        cells += [""] * (place + 1 - len(cells))
        cells[place] = dialect.written(new, quotes_all)
        return dialect.separator.join(cells) + row.raw[len(raw) :]

    def cell(row: _Row, at: int) -> str:
        return row.cells[at] if at < len(row.cells) else ""

    for row in itertools.islice(rows, header.row >= 0):
        quotes_all = dialect.has_quotes and all(c[:1] == '"' for c in dialect.raw_cells(row.raw))
        written.append(
            with_cell(row, document.columns.output) if header.output is None else row.raw
        )
    while chunk := list(itertools.islice(rows, CHUNK)):
        due = [
            row for row in chunk if cell(row, header.text).strip() and not cell(row, place).strip()
        ]
        found = translate([(cell(row, header.text),) for row in due])
        new = {row.line: text_of(segment) for row, segment in zip(due, found, strict=True)}
        for row in chunk:
            is_kept = row.line not in new and (row.is_blank or header.output is not None)
            written.append(row.raw if is_kept else with_cell(row, new.get(row.line, "")))
    return decoded.encoded("".join(written), document.file)
