"""Paths and URIs, reached through pyarrow.fs."""

import functools
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

import pyarrow as pa
from pyarrow import fs

from hedgerow._errors import InputError

PathLike = str | os.PathLike[str]
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://")
COPY_BYTES = 8 << 20


@functools.lru_cache(maxsize=64)
def _resolve(uri: str) -> tuple[fs.FileSystem, str]:
    try:
        filesystem, path = fs.FileSystem.from_uri(uri)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{uri} cannot be opened: {error}") from None
    return filesystem, path.rstrip("/")


class Location:
    """A file or folder. It can be sent to an executor, and it prints as the user wrote it."""

    def __init__(self, given: PathLike) -> None:
        self._shown = os.fspath(given)
        self._root = self._shown if _URI.match(self._shown) else os.path.abspath(self._shown)
        self._inside = ""

    def __truediv__(self, name: str) -> "Location":
        child = Location(self._root)
        child._shown = f"{self._shown.rstrip('/')}/{name}"
        child._inside = f"{self._inside}/{name}"
        return child

    def __str__(self) -> str:
        return self._shown

    @property
    def identity(self) -> str:
        """The same for every way of writing one local path."""
        return os.path.realpath(self.local) if self.local else self._root.rstrip("/") + self._inside

    def _parts(self) -> tuple[fs.FileSystem, str]:
        if not _URI.match(self._root):
            return fs.LocalFileSystem(), self._root + self._inside
        filesystem, path = _resolve(self._root)
        return filesystem, path + self._inside

    @property
    def local(self) -> Path | None:
        """The path on this host, if it is one."""
        filesystem, path = self._parts()
        return Path(path) if isinstance(filesystem, fs.LocalFileSystem) else None

    @property
    def name(self) -> str:
        return self._parts()[1].rpartition("/")[2]

    def info(self) -> fs.FileInfo:
        filesystem, path = self._parts()
        return filesystem.get_file_info(path)

    def exists(self) -> bool:
        return bool(self.info().type != fs.FileType.NotFound)

    def is_folder(self) -> bool:
        return bool(self.info().type == fs.FileType.Directory)

    def names(self) -> list[str]:
        """What a folder holds. Nothing, if it does not exist."""
        filesystem, path = self._parts()
        entries = filesystem.get_file_info(fs.FileSelector(path, allow_not_found=True))
        return sorted(entry.base_name for entry in entries)

    def open_stream(self) -> BinaryIO:
        """Reads from start to end. Pipes work too."""
        if self.local:
            return self.local.open("rb")
        return cast(BinaryIO, self.open_file())

    def open_file(self) -> pa.NativeFile:
        filesystem, path = self._parts()
        return filesystem.open_input_file(path)

    def read_bytes(self) -> bytes:
        with self.open_stream() as stream:
            return stream.read()

    @contextmanager
    def create(self) -> Iterator[BinaryIO]:
        """Writes a file that appears whole or not at all."""
        if self.local:
            self.local.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.local) as temporary, temporary.open("wb") as file:
                yield file
            return
        # An object store shows an object only once its upload is complete.
        filesystem, path = self._parts()
        with filesystem.open_output_stream(path, compression=None) as stream:
            yield stream

    def write_bytes(self, data: bytes | pa.Buffer) -> None:
        with self.create() as stream:
            stream.write(data)

    def download(self, path: Path) -> None:
        with self.open_stream() as source, path.open("wb") as copy:
            shutil.copyfileobj(source, copy, COPY_BYTES)

    def move(self, destination: "Location") -> None:
        filesystem, path = self._parts()
        if destination.local:
            destination.local.parent.mkdir(parents=True, exist_ok=True)
        filesystem.move(path, destination._parts()[1])

    def delete(self) -> None:
        filesystem, path = self._parts()
        with suppress(FileNotFoundError):
            if self.is_folder():
                filesystem.delete_dir(path)
            else:
                filesystem.delete_file(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path that takes the place of `path` if the block ends well."""
    temporary = path.with_name(f".{path.name[:200]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
