"""A file or a folder, on this host or in a remote store."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

import pyarrow as pa
from pyarrow import fs

from hedgerow._io.stores import COPY_BYTES, Store, open_store, temporary_name
from hedgerow._io.uris import resolved, without_secrets

PathLike = str | os.PathLike[str]
_DISK = fs.LocalFileSystem()


class Location:
    """It can be sent to an executor, and it prints as the user wrote it, less any secrets."""

    def __init__(self, given: "PathLike | Location", encoding: str | None = None) -> None:
        """`encoding` is that of its text, if that is not Unicode."""
        if isinstance(given, Location):
            vars(self).update(vars(given))
            return
        self._shown: str = without_secrets(os.fspath(given))
        self._root: str = resolved(os.fspath(given))
        self._inside: str = ""
        self.encoding = encoding

    def __truediv__(self, name: str) -> "Location":
        child = Location(self)
        child._shown = f"{self._shown.rstrip('/')}/{name}"
        child._inside = f"{self._inside}/{name}"
        return child

    def __str__(self) -> str:
        return self._shown

    @property
    def parent(self) -> "Location":
        """The folder that holds it, with the same credentials and options."""
        folder = Location(self)
        folder._shown = self._shown.rstrip("/").rpartition("/")[0] or "."
        if self._inside:
            folder._inside = self._inside.rpartition("/")[0]
        elif self.local:
            folder._root = str(self.local.parent)
        else:
            path, mark, query = self._root.partition("?")
            folder._root = path.rstrip("/").rpartition("/")[0] + mark + query
        return folder

    @property
    def identity(self) -> str:
        """The same for every way of writing one path."""
        if self.local:
            return os.path.realpath(self.local)
        return without_secrets(self._root).rstrip("/") + self._inside

    @property
    def local(self) -> Path | None:
        """The path on this host, if it is one."""
        return Path(self._root + self._inside) if self._root.startswith("/") else None

    @property
    def _store(self) -> Store:
        return open_store(self._root)[0]

    @property
    def _path(self) -> str:
        return str(self.local or open_store(self._root)[1] + self._inside)

    @property
    def name(self) -> str:
        return self._path.rpartition("/")[2]

    @property
    def shows_unfinished_files(self) -> bool:
        """Whether another program's file can be seen here while it is being written."""
        return bool(self.local) or self._store.shows_unfinished_files

    def info(self) -> fs.FileInfo:
        return _DISK.get_file_info(self._path) if self.local else self._store.info(self._path)

    def exists(self) -> bool:
        return bool(self.info().type != fs.FileType.NotFound)

    def is_folder(self) -> bool:
        return bool(self.info().type == fs.FileType.Directory)

    def entries(self, recursive: bool = False) -> dict[str, fs.FileInfo]:
        """Lists what a folder holds, keyed by relative path. A missing folder holds nothing."""
        path = self._path
        if self.local:
            found = _DISK.get_file_info(fs.FileSelector(path, True, recursive))
        else:
            found = self._store.entries(path, recursive)
        return {entry.path[len(path) :].lstrip("/"): entry for entry in found}

    def names(self) -> list[str]:
        return sorted(self.entries())

    def open_stream(self) -> BinaryIO:
        """Reads from start to end. Pipes work too."""
        if self.local:
            return self.local.open("rb")
        return io.BufferedReader(self._store.open(self._path), COPY_BYTES)

    def open_file(self) -> pa.NativeFile:
        """Reads at any place."""
        if self.local:
            return _DISK.open_input_file(self._path)
        return pa.PythonFile(self._store.open(self._path), "r")

    def read_bytes(self) -> bytes:
        with self.open_stream() as stream:
            return stream.read()

    @contextmanager
    def create(self) -> Iterator[BinaryIO]:
        """Writes a file that appears whole or not at all, and that outlasts a loss of power."""
        if self.local:
            self.local.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.local) as temporary, temporary.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            return
        # An upload that fails can be repeated only from a copy.
        with tempfile.SpooledTemporaryFile(COPY_BYTES) as copy:
            yield cast(BinaryIO, copy)
            self._store.upload(self._path, cast(BinaryIO, copy))

    def write_bytes(self, data: bytes | pa.Buffer, *, durable: bool = False) -> None:
        """Only a `durable` file is sure to outlast a loss of power."""
        if not self.local:
            self._store.write(self._path, data)
        elif durable:
            with self.create() as stream:
                stream.write(data)
        else:
            self.local.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.local) as temporary:
                temporary.write_bytes(data)

    def renew(self, data: bytes) -> None:
        """Rewrites a remote file where it stands, so it gets a new time and is never missing."""
        self._store.overwrite(self._path, data)

    def download(self, path: Path) -> None:
        with self.open_stream() as source, path.open("wb") as copy:
            shutil.copyfileobj(source, copy, COPY_BYTES)

    def move(self, destination: "Location") -> None:
        if destination.local:
            destination.local.parent.mkdir(parents=True, exist_ok=True)
            os.replace(self._path, destination.local)
        else:
            self._store.move(self._path, destination._path)

    def delete(self) -> None:
        if not self.local:
            self._store.delete(self._path)
            return
        with suppress(FileNotFoundError):
            if self.is_folder():
                _DISK.delete_dir(self._path)
            else:
                _DISK.delete_file(self._path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path that takes the place of `path` if the block ends well."""
    temporary = path.with_name(temporary_name(path.name))
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)
