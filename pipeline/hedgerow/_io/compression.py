"""Compressed input, told by its first bytes, and compressed output, chosen by a file's name."""

import io
import lzma
import zlib
from contextlib import AbstractContextManager, nullcontext
from pathlib import PurePath
from typing import Any, BinaryIO

from xopen import isal_zlib, xopen, zstd  # type: ignore[attr-defined]

from hedgerow._io.errors import InputError

_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_HADOOP_SUFFIXES = (".snappy", ".lz4", ".deflate", ".lzo", ".lzo_deflate", ".br")
_BLOCK = 1 << 20
READ_ERRORS = (EOFError, OSError, lzma.LZMAError, (isal_zlib or zlib).error, zstd.ZstdError)


class _Unnamed(io.RawIOBase):
    """xopen would go by a name before the content, and names often mislead."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def decompressing(stream: BinaryIO) -> io.BufferedReader:
    """A pipe's bytes come as soon as they are there."""
    plain = io.BufferedReader(_Unnamed(stream), _BLOCK)
    opened: Any = xopen(plain, "rb", threads=0)
    return plain if opened is plain else io.BufferedReader(opened, _BLOCK)


def is_compressed(stream: BinaryIO) -> bool:
    """The stream is of no more use."""
    return not isinstance(decompressing(stream).raw, _Unnamed)


def refuse_other_codecs(name: object) -> None:
    if (suffix := PurePath(str(name).lower()).suffix) in _HADOOP_SUFFIXES:
        raise InputError(
            f"{name} is compressed with {suffix[1:]}, which Hedgerow reads only inside Parquet. "
            "Write it with gzip, zstd or bzip2, or uncompressed."
        )


def plain_suffix(name: str) -> str:
    """Returns a file name's suffix in lower case, ignoring any suffix of compression."""
    path = PurePath(name.lower())
    return (path.with_suffix("") if path.suffix in _SUFFIXES else path).suffix


def compression_suffix(name: str) -> str:
    return suffix if (suffix := PurePath(name.lower()).suffix) in _SUFFIXES else ""


def compressing(sink: BinaryIO, name: str) -> AbstractContextManager[BinaryIO]:
    """Leaves `sink` open. The same text gives the same bytes."""
    if not (suffix := compression_suffix(name)):
        return nullcontext(sink)
    return xopen(sink, "wb", compresslevel=6, threads=0, format=suffix[1:])
