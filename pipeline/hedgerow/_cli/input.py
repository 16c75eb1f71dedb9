"""The text that a command is to translate."""

import sys
from collections.abc import Iterator

from hedgerow._decoder.preprocessing import checked_source_text
from hedgerow._decoder.sources import read_sources
from hedgerow._documents.kinds import kind_of
from hedgerow._io.lines import decode_lines, first_bytes, open_input, read_lines
from hedgerow._io.location import Location
from hedgerow._io.writing import STANDARD_INPUT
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

    @property
    def file(self) -> Location | None:
        return self.name if self._is_file else None

    @property
    def location(self) -> Location:
        return self.file or STANDARD_INPUT

    def _reads_once(self) -> bool:
        path = self.name.local
        return not self._is_file or bool(path and path.exists() and not path.is_file())

    def kind(self) -> str:
        """A pipe is taken as lines."""
        if self._reads_once():
            return "text"
        with open_input(self.name) as stream:
            return kind_of(self.name, first_bytes(stream, self.name))

    def count(self) -> int | None:
        """Reading a regular file through first also finds its faults before any work is done."""
        if self._reads_once():
            return None
        return sum(
            1 for _ in read_sources(self._lines(), self._format, self.name, self._settings.weights)
        )
