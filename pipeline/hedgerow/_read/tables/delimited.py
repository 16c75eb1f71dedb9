"""CSV and its kin: each row gets one more cell, and keeps the very characters that it had."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from hedgerow._io import Location, quoted
from hedgerow._read.documents.columns import NULLS
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.dialect import Dialect
from hedgerow._read.tables.rows import Row, TextTable, fault_of

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*%?\s*")


@dataclass(frozen=True, kw_only=True)
class Delimited(TextTable):
    kind: Literal["csv"] = "csv"
    dialect: Dialect
    width: int
    text: int  # The places of the column to translate,
    output: int  # and of the translations. It is `width` for a new column.
    header: tuple[str, str] = ("", "")  # As it is read and written. Joined files repeat it.
    quotes_all: bool = False
    has_confidence: bool = False  # Whether a column of it follows the new one.
    is_for_people: bool = True  # A warehouse's part is not opened in a spreadsheet.

    def records(self, text: Iterator[str], file: Location) -> Iterator[str]:
        return self.dialect.records(text, file)

    def read(self, record: str) -> Row | str:
        body, dialect, fault = record.rstrip("\r\n"), self.dialect, fault_of(record)
        if not body.strip(" "):
            return record
        if body.removeprefix("\ufeff") == self.header[0]:
            return self.header[1] + record[len(body) :]
        if not (split := dialect.split(record)):
            # Its quote is closed, or it would swallow the rows after it.
            split = list(map(dialect.written, body.split(dialect.separator))), record[len(body) :]
            remedy = "Put a field that has quotes in quotes, and double those inside it"
            fault = fault or ("the row is not valid CSV, for a quote in it does not close", remedy)
        cells, end = split
        if any(cell.strip() for cell in cells[self.width :]):
            remedy = f"Put a field that holds {quoted(dialect.separator)} in quotes"
            fault = fault or (f"it has {len(cells)} fields, and the table {self.width}", remedy)
            cells.insert(self.output, "")
        elif self.output < self.width and self._value(cells, self.output).strip():
            return Row(None, fault, (cells, end))
        is_due = not fault and (text := self._value(cells, self.text)).strip()
        if is_due or self.output == self.width:
            cells += [""] * (self.output + 1 - len(cells))
        return Row(text if is_due else None, fault, (cells, end))

    def _value(self, cells: list[str], at: int) -> str:
        return self.dialect.value(cells[at]) if at < len(cells) else ""

    def cell(self, text: str) -> str:
        """A spreadsheet takes a cell that starts with an apostrophe as text."""
        if self.is_for_people and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
            text = f"'{text}"
        return self.dialect.written(text, self.quotes_all)

    def written(self, row: Row, translation: str | None, review: Review) -> str:
        cells, end = row.held
        if row.text in NULLS:
            cells[self.output] = cells[self.text]
        elif translation is not None or (self.output == self.width and not row.fault):
            cells[self.output] = self.cell(translation or "")
        if self.has_confidence:
            figure = "" if review.confidence is None else f"{review.confidence:.2f}"
            cells.insert(self.output + 1, self.cell(figure))
        return self.dialect.separator.join(cells) + end
