"""How a delimited file separates and quotes its cells.

The csv module cannot give a cell's own characters, and takes a backslash outside quotes for an
escape, which Spark does not.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

from hedgerow._io import Location
from hedgerow._read.tables.rows import ends_of, scan

# "a ""b""" as Excel has it; "a \"b\"" as Spark; a\, b as Snowflake and PostgreSQL; none, as Hive.
Quoting = Literal["doubled", "backslash", "escaped", "bare"]

_QUOTED = {"doubled": r'"(?:[^"]++|"")*+"', "backslash": r'"(?:[^"\\]++|\\.)*+"'}
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n|\Z)")
_CONTROLS = {"\t": "t", "\n": "n", "\r": "r"}
_LETTERS = {letter: control for control, letter in _CONTROLS.items()}


@cache
def _patterns(separator: str, quoting: Quoting) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Of a whole row, and of a cell with the separator after it."""
    sep, pad = re.escape(separator), "" if separator == "\t" else " *+"
    if quoting in _QUOTED:
        cell = rf'{pad}{_QUOTED[quoting]} *+|(?!{pad}")[^{sep}\r\n]*+'
    elif quoting == "escaped":
        cell = rf"(?:[^{sep}\\\r\n]++|\\\r\n|\\.)*+"
    else:
        cell = rf"[^{sep}\r\n]*+"
    row = rf"(?:{cell})(?:{sep}(?:{cell}))*+(\r\n?|\n|\Z)"
    return re.compile(row, re.DOTALL), re.compile(rf"({cell}){sep}", re.DOTALL)


@dataclass(frozen=True)
class Dialect:
    separator: str
    quoting: Quoting = "doubled"

    def records(self, text: Iterator[str], file: Location) -> Iterator[str]:
        """A line whose quotes do not close is a record by itself."""
        row = _patterns(self.separator, self.quoting)[0]
        return scan(text, file, ends_of(row), ends_of(_LINE))

    def split(self, record: str) -> tuple[list[str], str] | None:
        """Its cells as they are written, and its line end."""
        if '"' not in record and "\\" not in record:
            body = record.rstrip("\r\n")
            return body.split(self.separator), record[len(body) :]
        row, cell = _patterns(self.separator, self.quoting)
        if not (found := row.fullmatch(record)):
            return None
        return cell.findall(record[: found.start(1)] + self.separator), found[1]

    def is_quoted(self, cell: str) -> bool:
        return self.quoting in _QUOTED and cell.lstrip(" " * (self.separator != "\t"))[:1] == '"'

    def value(self, cell: str) -> str:
        if self.is_quoted(cell):
            inside = cell.strip(" ")[1:-1]
            if self.quoting == "doubled":
                return inside.replace('""', '"')
            return re.sub(r'\\([\\"])', r"\1", inside)
        if self.quoting == "escaped" and cell not in (r"\N", r"\\N"):
            letters = _LETTERS if self.separator == "\t" else {}
            return re.sub(r"(?s)\\(.)", lambda found: letters.get(found[1], found[1]), cell)
        return cell if self.separator == "\t" else cell.lstrip(" ")

    def written(self, text: str, in_quotes: bool = False) -> str:
        special = f"[{re.escape(self.separator)}\r\n]"
        if self.quoting == "bare":
            return re.sub(special, " ", text)
        if self.quoting == "escaped":
            letters = _CONTROLS if self.separator == "\t" else {}
            return re.sub(rf"{special}|\\", lambda c: "\\" + letters.get(c[0], c[0]), text)
        # Many readers of tabs and pipes know no quotes, so those are spared where they can be.
        is_spared = self.separator in "\t|" and self.quoting == "doubled"
        if not (in_quotes or re.search(f'{special}|^[" ]' + '|"' * (not is_spared), text)):
            return text
        if self.quoting == "doubled":
            return '"' + text.replace('"', '""') + '"'
        return '"' + re.sub(r'([\\"])', r"\\\1", text) + '"'
