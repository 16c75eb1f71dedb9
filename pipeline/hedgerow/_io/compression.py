"""Compressed output, chosen by a file's name."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath
from typing import Any, BinaryIO

import pyarrow as pa

_WRITERS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda sink: gzip.GzipFile("", "wb", fileobj=sink, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
    ".zst": lambda sink: pa.CompressedOutputStream(_KeptOpen(sink), "zstd"),
}


def plain_suffix(name: str) -> str:
    """Returns a file name's suffix in lower case, ignoring any suffix of compression."""
    path = PurePath(name.lower())
    return (path.with_suffix("") if path.suffix in _WRITERS else path).suffix


class _KeptOpen(io.RawIOBase):
    def __init__(self, sink: BinaryIO) -> None:
        self._sink = sink

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        return self._sink.write(data)


@contextmanager
def compressing(sink: BinaryIO, name: str) -> Iterator[BinaryIO]:
    """Leaves `sink` open. The same text gives the same bytes."""
    suffix = PurePath(name.lower()).suffix
    if suffix not in _WRITERS:
        yield sink
        return
    with _WRITERS[suffix](sink) as stream:
        yield stream
