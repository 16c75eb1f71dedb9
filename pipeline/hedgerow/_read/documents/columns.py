"""Which column of a table is translated, and which are added."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hedgerow._io import InputError, quoted
from hedgerow._read.text.languages import names_language

CHUNK = 10_000  # The texts that are translated at once.
_USUAL_COLUMNS = ("text", "source", "src", "sentence")
HEADER_ROWS = 20  # A table may have titles above its header.


class Header(NamedTuple):
    """Places from 0. A table with no header has its row at -1."""

    row: int
    text: int
    output: int | None  # The column of translations, if it has one already.


@dataclass(frozen=True)
class Columns:
    text: str | None = None
    output: str = "translation"

    @property
    def flag(self) -> str:
        return f"{self.output}_degraded"

    @property
    def added(self) -> tuple[str, str]:
        return self.output, self.flag

    def choose(self, names: Sequence[str]) -> str:
        """Raises ValueError with the cause and the remedy."""
        for name in self.added:
            if name in names:
                raise ValueError(f"it has {quoted(name)} already", "Give another --output-column")
        wanted = (self.text,) if self.text else _USUAL_COLUMNS
        for name in wanted:
            if names.count(name) == 1:
                return name
        cause = f"it needs one field {' or '.join(wanted)}, and has {quoted(', '.join(names), 80)}"
        raise ValueError(cause, "Name the one to translate with --column")

    def find_header(self, rows: Sequence[Sequence[str]], language: str | None) -> Header | None:
        """For a spreadsheet, whose names people type in any case."""
        wanted = [self.text.strip().casefold()] if self.text else _USUAL_COLUMNS
        found = []
        for number, row in enumerate(rows[:HEADER_ROWS]):
            names = [" ".join(cell.split()).casefold() for cell in row]
            places = [names.index(name) for name in wanted if names.count(name) == 1]
            if language and not self.text:
                places += [at for at, name in enumerate(names) if names_language(name, language)]
            if places:
                output = self.output.casefold()
                is_there = output in names and names.index(output) != places[0]
                found.append(Header(number, places[0], names.index(output) if is_there else None))
        if found:  # A title above the header may be such a word too, but fills fewer cells.
            fuller = (h for h in found if sum(bool(cell.strip()) for cell in rows[h.row]) > 1)
            return next(fuller, found[0])
        is_number = (
            self.text
            and self.text.isdecimal()
            and 0 < int(self.text[:9]) <= max(map(len, rows), default=0)
        )
        return Header(-1, int(self.text or "") - 1, None) if is_number else None

    def lacking(self, file: object, names: Sequence[str]) -> InputError:
        wanted = self.text or " or ".join(_USUAL_COLUMNS)
        return InputError(
            f"{file} needs one column {wanted}, and has {quoted(', '.join(names), 80)}. Name the "
            "one to translate with --column, or give its number if the table has no header."
        )
