"""Which column of a table is translated, and which are added.

Where that is in doubt, these raise ValueError with the cause and the remedy.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hedgerow._io import quoted
from hedgerow._model.languages import names_language

CHUNK = 10_000  # The texts that are translated at once.
# Whether a row's search was degraded, how far it can be trusted, and why a bad row has no result.
DETAILS = ("degraded", "confidence", "doubts", "error")
SAMPLE = 200  # The rows by which a table is judged.
# What warehouses, spreadsheets and pandas write for a missing value.
NULLS = frozenset((r"\N", r"\\N", "N/A", "n/a", "#N/A", "NA", "<NA>", "NULL", "null", "NaN", "nan"))
_USUAL_COLUMNS = ("text", "source", "src", "sentence")
_TITLES = 20  # The rows that may stand above a header.
_NUMBER = re.compile(r"[-+]?\d[\d.,:/TZ +-]*%?")  # Or a date.
_SENTENCE = re.compile(r"\s.*[.!?]$|[。！？]$", re.DOTALL)
_LABEL = re.compile(r"[!-~]*")

Cells = Sequence[str]


class Header(NamedTuple):
    """Places from 0. A table with no header has its row at -1."""

    row: int
    text: int
    output: int | None  # The column of translations, if it has one already.


def _name(cell: str) -> str:
    return " ".join(cell.split()).casefold()


def _filled(row: Cells) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _column(rows: Iterable[Cells], at: int) -> list[str]:
    cells = (row[at].strip() for row in rows if at < len(row))
    return [cell for cell in cells if cell and cell not in NULLS]


def _are_numbers(cells: Cells) -> bool:
    return bool(cells) and all(map(_NUMBER.fullmatch, cells))


def _are_labels(cells: Cells, others: Iterable[Cells]) -> bool:
    """A column `source` may say where a row came from, while another has the text."""
    has_prose = (2 * sum(cell.count(" ") > 1 for cell in other) > len(other) for other in others)
    return bool(cells) and all(map(_LABEL.fullmatch, cells)) and any(has_prose)


def _may_be_data(row: Cells, place: int, below: Sequence[Cells]) -> bool:
    recurs = _name(row[place]) in map(_name, _column(below, place))
    return recurs or any(_NUMBER.fullmatch(c.strip()) or _SENTENCE.search(c.strip()) for c in row)


def _stands_as_header(rows: Sequence[Cells], number: int) -> bool:
    """A title fills fewer cells than the header, which is nearly as full as the rows under it."""
    above, filled = [n for n in map(_filled, rows[:number]) if n], _filled(rows[number])
    if filled > 1:
        return all(n < filled for n in above)
    last = max(at for at, cell in enumerate(rows[number]) if cell.strip())
    below = [row for row in rows[number + 1 :] if _filled(row)]
    is_title = 2 * sum(bool(_filled(row[last + 1 :])) for row in below) > len(below)
    return not is_title and len(above) < 4 and all(n == 1 for n in above)


@dataclass(frozen=True)
class Columns:
    text: str | None = None
    output: str = "translation"
    has_header: bool | None = None  # Unless the user has said, the table must show it.

    @property
    def added(self) -> tuple[str, ...]:
        """The translation, and then its DETAILS."""
        return self.output, *(f"{self.output}_{name}" for name in DETAILS)

    @property
    def wanted(self) -> Sequence[str]:
        """The best first."""
        return (self.text,) if self.text else _USUAL_COLUMNS

    def taken(self, names: Iterable[str]) -> str | None:
        """One of the names that Spark could not tell from an added column's."""
        added = [name.lower() for name in self.added]
        return next((name for name in names if name.lower() in added), None)

    def _lacking(self, names: Iterable[str], remedy: str = "") -> ValueError:
        found = quoted(", ".join(names), 80)
        cause = f"it needs one column {' or '.join(self.wanted)}, and has {found}"
        return ValueError(cause, f"Name the one to translate with --column{remedy}")

    def _check_guess(self, name: str, cells: Cells, others: Iterable[Cells]) -> None:
        is_guess = not self.text and _name(name) not in ("text", "sentence")
        if is_guess and _are_labels(cells, others):
            cause = f"{quoted(name)} holds only single words, and another column has sentences"
            raise ValueError(cause, "Name the one to translate with --column")

    def choose(self, names: Cells, texts: Callable[[str], Cells]) -> str:
        """For a table of named fields. `texts` gives some of a field's strings."""
        if taken := self.taken(names):
            raise ValueError(f"it has {quoted(taken)} already", "Give another --output-column")
        for wanted in self.wanted:
            alike = [name for name in names if name.lower() == wanted.lower()]
            if len(found := [name for name in alike if name == wanted] or alike) > 1:
                break
            if found:
                self._check_guess(found[0], texts(found[0]), map(texts, names))
                return found[0]
        raise self._lacking(names)

    def _place(self, row: Cells, language: str | None) -> int | None:
        names = list(map(_name, row))
        matches = [[at for at, n in enumerate(names) if n == _name(w)] for w in self.wanted]
        if language and not (self.text or any(matches)):
            matches.append([at for at, n in enumerate(names) if names_language(n, language)])
        found = next(filter(None, matches), [])
        return found[0] if len(found) == 1 else None

    def _header(self, rows: Sequence[Cells], number: int, place: int) -> Header:
        names = list(map(_name, rows[number]))
        output = next((at for at, name in enumerate(names) if name == _name(self.output)), None)
        return Header(number, place, None if output == place else output)

    def _by_number(self, rows: Sequence[Cells], place: int) -> Header:
        number = next(number for number, row in enumerate(rows) if _filled(row))
        first, below = rows[number], rows[number + 1 :]
        if self.has_header:
            return self._header(rows, number, place)
        names_numbers = (
            cells[0] and not _NUMBER.fullmatch(cells[0]) and _are_numbers(_column(below, at))
            for at in range(len(first))
            if (cells := _column([first], at))
        )
        is_name = place < len(first) and _name(first[place]) in _USUAL_COLUMNS
        # pandas numbers the columns that have no names.
        is_numbered = len(first) > 1 and list(first) == list(map(str, range(len(first))))
        if self.has_header is None and (is_name or is_numbered or any(names_numbers)):
            cause = f"its first row, {quoted(', '.join(first))}, may be a header"
            raise ValueError(cause, "Give --header or --no-header, or the column's name")
        return Header(-1, place, None)

    def find_header(self, rows: Sequence[Cells], language: str | None) -> Header:
        """For a spreadsheet, whose names people type in any case. Some row must be filled."""
        given = self.text or ""
        if given.isdecimal() and 0 < int(given[:9]) <= max(map(len, rows)):
            return self._by_number(rows, int(given) - 1)
        first = next(row for row in rows if _filled(row))
        for number, row in enumerate(rows[: 0 if self.has_header is False else _TITLES]):
            if (place := self._place(row, language)) is None or not _stands_as_header(rows, number):
                continue
            below = [other for other in rows[number + 1 :] if other != row]
            is_said = self.has_header or (self.text and row is first)
            if is_said or not _may_be_data(row, place, below):
                header = self._header(rows, number, place)
                others = (_column(below, at) for at in range(len(row)) if at != header.output)
                self._check_guess(row[place], _column(below, place), others)
                return header
            if row is first:
                cause = f"its first row, {quoted(', '.join(row))}, may be data and no header"
                raise ValueError(cause, "Give --column the name or the number of the text")
        widest = max(rows[:_TITLES], key=_filled) if _filled(first) == 1 else first
        raise self._lacking(widest, ", or give its number if the table has no header")
