"""A file to translate, or standard input."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from hedgerow._io import Location, PathLike
from hedgerow._io.lines import decode_lines, is_pipe, open_input
from hedgerow._io.writing import STANDARD_INPUT
from hedgerow._model.settings import Settings
from hedgerow._read.tables.layouts import Reading
from hedgerow._translate.decoder.preprocessing import checked_source_text
from hedgerow._translate.decoder.sources import read_sources


class InputFile:
    def __init__(
        self, path: PathLike | None, encoding: str | None, input_format: str, settings: Settings
    ) -> None:
        self.name = Location("standard input" if path is None else path, encoding)
        self.file = None if path is None else self.name
        self.location = self.file or STANDARD_INPUT
        self._format, self._settings = input_format, settings

    def opened(self) -> AbstractContextManager[BinaryIO]:
        return open_input(self.file) if self.file else nullcontext(sys.stdin.buffer)

    def _lines(self) -> Iterator[str]:
        with self.opened() as stream:
            yield from decode_lines(stream, self.name)

    def __iter__(self) -> Iterator[str]:
        if self._format != "text":
            return self._lines()
        return iter(checked_source_text(self._lines(), self.name, self._settings))

    def _reads_once(self) -> bool:
        return not self.file or is_pipe(self.name)

    def kind(self, reading: Reading) -> str:
        """A pipe is taken as lines."""
        if self._reads_once():
            return "text"
        with self.opened() as stream:
            return reading.kind_of(self.name, stream)

    def count(self) -> int | None:
        """Reading a regular file through first also finds its faults before any work is done."""
        if self._reads_once():
            return None
        return sum(
            1 for _ in read_sources(self._lines(), self._format, self.name, self._settings.weights)
        )
