"""How large and how deep a document may be. Each is held in memory whole."""

from collections.abc import Sequence
from typing import NamedTuple

from hedgerow._io import InputError, bad_line

MIB = 1 << 20
MAX_DEPTH = 500
MAX_ELEMENTS = 1_500_000  # Those of a workbook that are held at one time.
MAX_PASSAGE = 500_000  # Characters of one paragraph, cell or message.


class Limit(NamedTuple):
    """A file within both needs under 2 GB. Experiment `limits` tries that."""

    mib: int
    marks: int  # Each of the marks may start something that is held as an object.
    mark_bytes: Sequence[int | bytes]
    what: str


XML = Limit(56, 1_500_000, b"<=", "tags and attributes")
XLSX = Limit(96, 400_000, [b"<row ", b"<row>", b":row "], "rows")
PO = Limit(24, 650_000, b"\n", "lines")
HTML = Limit(32, 1_000_000, b"<={", "tags and attributes")
MARKDOWN = Limit(16, 600_000, b"\n|<>-", "lines, cells and marks")
SUBTITLES = Limit(32, 2_000_000, b"\n\r", "line ends")
JSON = Limit(64, 3_000_000, b":", "fields")


class Meter:
    """Refuses a file as soon as what has been read of it passes its limit."""

    def __init__(self, file: object, limit: Limit) -> None:
        self._file, self._limit, self._bytes, self._marks = file, limit, 0, 0

    def add(self, block: bytes) -> None:
        mib, marks, mark_bytes, what = self._limit
        self._bytes += len(block)
        self._marks += sum(map(block.count, mark_bytes))
        if self._bytes > mib * MIB or self._marks > marks:
            most = f"{mib} MiB" if self._bytes > mib * MIB else f"{marks:,} {what}"
            raise InputError(
                f"{self._file} holds over {most}, the most for its format. Split it into smaller "
                "files. Text, CSV, JSON Lines, Parquet and TMX have no such limit."
            )


def too_deep(file: object, line: int, limit: int = MAX_DEPTH) -> InputError:
    return bad_line(file, line, f"it is nested over {limit} deep", "Check that each element ends")
