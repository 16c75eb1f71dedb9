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

from hedgerow._io.access import Access
from hedgerow._io.holding import Hold
from hedgerow._io.stores import COPY_BYTES, Store, open_store, temporary_name
from hedgerow._io.uris import resolved, without_secrets

PathLike = str | os.PathLike[str]
_DISK = fs.LocalFileSystem()


class Location:
    """It can be sent to an executor, and it prints as the user wrote it, less any secrets."""

    access: Access | None = None  # Of what is written at it or inside it.
    _hold: Hold | None = None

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
        child._inside, child._hold = f"{self._inside}/{name}", None
        return child

    def __str__(self) -> str:
        return self._shown

    def __fspath__(self) -> str:
        """The path by which to read a file of this host."""
        assert self.local, f"{self} is not on this host"
        return (self._hold and self._hold.path) or str(self.local)

    def with_access(self, access: Access | None) -> "Location":
        copy = Location(self)
        copy.access = access
        return copy

    def pinned(self) -> "Location":
        """The same place, whatever becomes of the links that lead to it."""
        copy = Location(self)
        if self.local:
            copy._root, copy._inside = self.identity, ""
        return copy

    def held(self) -> "Location":
        """The same file, still readable once it is deleted or replaced, if it is on this host."""
        copy = Location(self)
        copy._hold = Hold.on(self.local) if self.local else None
        return copy

    @property
    def is_replaced(self) -> bool:
        """Whether a held file is no longer at its path."""
        return bool(self._hold and not self._hold.is_at(self._path))

    @property
    def has_neighbours(self) -> bool:
        """Not so at the root of a file system or a bucket."""
        return not os.path.ismount(self.identity) if self.local else "/" in self._path

    def with_suffix_added(self, suffix: str) -> "Location":
        """Its neighbour whose name is this much longer. Links to it are not its neighbours."""
        if self.local:
            shown = self._shown.rstrip("/")
            is_plain = os.path.realpath(f"{shown}{suffix}") == f"{self.identity}{suffix}"
            return Location(f"{shown if is_plain else self.identity}{suffix}").pinned()
        return self.parent / f"{self.name}{suffix}"

    @property
    def parent(self) -> "Location":
        """The folder that holds it, with the same credentials and options."""
        folder = Location(self)
        folder._shown, folder._hold = self._shown.rstrip("/").rpartition("/")[0] or ".", None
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
    def for_spark(self) -> str:
        """Spark would look for a bare path in Hadoop's default file system."""
        return f"file:{self.local}" if self.local else self._shown

    @property
    def local(self) -> Path | None:
        """The path on this host, if it is one."""
        return Path(self._root + self._inside) if self._root.startswith("/") else None

    @property
    def _store(self) -> Store:
        store = open_store(self._root)[0]
        return store.closed_to(~self.access.folder_mode & 0o077) if self.access else store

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
        return _DISK.get_file_info(os.fspath(self)) if self.local else self._store.info(self._path)

    def store_permissions(self) -> list[tuple[str, int, str]]:
        """In a store that has them: the identity, mode and group of it and the folders above it."""
        steps, top = self._path.split("/"), "/".join(self._root.split("/")[:3])
        paths = ["/".join(steps[:end]) for end in range(len(steps), 0, -1)]
        return [(top + p, *found) for p in paths if (found := self._store.permissions(p))]

    def exists(self) -> bool:
        return bool(self.info().type != fs.FileType.NotFound)

    def is_folder(self) -> bool:
        return bool(self.info().type == fs.FileType.Directory)

    def entries(self, recursive: bool = False) -> dict[str, fs.FileInfo]:
        """Lists what a folder holds, keyed by relative path. A missing folder holds nothing."""
        path = self._path
        if self.local and not self.local.is_dir():
            return {}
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
            return open(self, "rb")
        return io.BufferedReader(self._store.open(self._path), COPY_BYTES)

    def open_file(self) -> pa.NativeFile:
        """Reads at any place."""
        if self.local:
            return _DISK.open_input_file(os.fspath(self))
        return pa.PythonFile(self._store.open(self._path), "r")

    def read_bytes(self) -> bytes:
        with self.open_stream() as stream:
            return stream.read()

    def make_folder(self) -> None:
        """With any that are missing above it. A remote store makes its own."""
        if not (path := self.local) or path.is_dir():
            return
        self.parent.with_access(self.access if self._inside else None).make_folder()
        with suppress(FileExistsError):
            path.mkdir(self.access.folder_mode if self.access else 0o777)
            if self.access:
                self.access.give(path)

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Yields a private file of this host, which takes this one's place if all ends well."""
        path = Path(self._path)
        self.parent.with_access(self.access if self._inside else None).make_folder()
        temporary = path.with_name(temporary_name(path.name))
        try:
            temporary.touch(0o600 if self.access else 0o666, exist_ok=False)
            yield temporary
            if self.access:
                with open(os.open(temporary, os.O_RDONLY | os.O_NOFOLLOW), "rb") as file:
                    self.access.give(file.fileno())
            temporary.replace(path)
        except OSError as error:
            if error.errno and str(error.filename or temporary) == str(temporary):
                error.filename = str(path)
            raise
        finally:
            temporary.unlink(missing_ok=True)

    @contextmanager
    def create(self) -> Iterator[BinaryIO]:
        """Writes a file that appears whole or not at all, and that outlasts a loss of power."""
        if self.local:
            with self.replacing() as temporary, temporary.open("wb") as file:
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
            with self.replacing() as temporary:
                temporary.write_bytes(data)

    def renew(self, data: bytes) -> None:
        """Rewrites a remote file where it stands, so it gets a new time and is never missing."""
        self._store.overwrite(self._path, data)

    def download(self, path: Path) -> None:
        with self.open_stream() as source, path.open("wb") as copy:
            shutil.copyfileobj(source, copy, COPY_BYTES)

    def move(self, destination: "Location") -> None:
        if destination.local:
            destination.parent.make_folder()
            os.replace(self._path, destination.local)
        else:
            destination._store.move(self._path, destination._path)

    def delete(self) -> None:
        if not self.local:
            self._store.delete(self._path)
            return
        with suppress(FileNotFoundError, NotADirectoryError):
            if self.is_folder() and not self.local.is_symlink():
                _DISK.delete_dir(self._path)
            else:
                self.local.unlink()

    def delete_if_empty(self) -> None:
        if self.local:
            with suppress(OSError):
                self.local.rmdir()
        elif self.is_folder() and not self.names():
            self.delete()
