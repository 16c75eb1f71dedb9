"""The rows of a file that could not be translated."""

from dataclasses import dataclass, field, replace

from hedgerow._io import InputError

LISTED = 1000  # The most rows of a file that a record names.


@dataclass(frozen=True)
class BadRow:
    row: int  # From 1, without the header. In a workbook, the sheet's own number for it.
    line: int | None
    cause: str
    remedy: str
    sheet: str | None = None

    def described(self, file: object) -> str:
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        place = f"line {self.line}" if self.line else f"row {self.row}"
        return f"{file}{sheet}, {place}: {self.cause}. {self.remedy}."


@dataclass
class Faults:
    """Of a file, or of a piece of one, whose places then count from its own start."""

    refused_file: str | None = None  # Its name, if a fault of its input is to end the work.
    rows: int = 0
    lines: int = 0
    bad: int = 0
    listed: list[BadRow] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # Why a whole part stays as it was.

    def add(self, row: BadRow, is_of_input: bool = True) -> None:
        """A row is also bad if its translation is."""
        if self.refused_file and is_of_input:
            raise InputError(row.described(self.refused_file))
        self.bad += 1
        if self.bad <= LISTED:
            self.listed.append(row)

    def extend(self, later: "Faults") -> None:
        self.listed += (
            replace(bad, row=self.rows + bad.row, line=bad.line and self.lines + bad.line)
            for bad in later.listed[: LISTED - len(self.listed)]
        )
        self.rows, self.lines = self.rows + later.rows, self.lines + later.lines
        self.bad += later.bad
        self.left_out += later.left_out

    def check_mostly_good(self, file: object) -> None:
        if 2 * self.bad > self.rows:
            first = self.listed[0].described(file)
            raise InputError(f"{first} In all, {self.bad:,} of its {self.rows:,} rows are bad.")
