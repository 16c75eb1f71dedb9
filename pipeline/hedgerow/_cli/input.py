"""The text that a command is to translate."""

import sys
from collections.abc import Iterator

from hedgerow._decoder.preprocessing import checked_source_text
from hedgerow._decoder.sources import read_sources
from hedgerow._io.lines import decode_lines, read_lines
from hedgerow._io.location import Location
from hedgerow._settings import Settings


class Input:
    def __init__(
        self, given: str | None, encoding: str | None, input_format: str, settings: Settings
    ) -> None:
        self._is_file = given not in (None, "-")
        self.name = Location(str(given) if self._is_file else "standard input", encoding)
        self._format, self._settings = input_format, settings

    def _lines(self) -> Iterator[str]:
        return read_lines(self.name) if self._is_file else decode_lines(sys.stdin.buffer, self.name)

    def __iter__(self) -> Iterator[str]:
        if self._format != "text":
            return self._lines()
        return iter(checked_source_text(self._lines(), self.name, self._settings))

    def count(self) -> int | None:
        """Reading a regular file through first also finds its faults before any work is done."""
        path = self.name.local
        if not self._is_file or (path and path.exists() and not path.is_file()):
            return None
        return sum(1 for _ in read_sources(self._lines(), self._format, self.name))
