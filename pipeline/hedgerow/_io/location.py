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
from urllib.parse import parse_qsl, quote, urlencode

import pyarrow as pa
from pyarrow import fs

from hedgerow._errors import InputError

PathLike = str | os.PathLike[str]
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://")
COPY_BYTES = 8 << 20


# The most that S3 copies in one request is 5 GB.
_LARGEST_MOVE = 4 << 30


def _without_secrets(uri: str) -> str:
    return re.sub(r"://[^/]*@", "://", uri.partition("?")[0])


def _completed(uri: str) -> str:
    """An S3 URI takes its endpoint and region from the environment, so executors need neither."""
    if not re.match(r"s3[an]?://", uri):
        return uri
    path, _, query = uri.partition("://")[2].partition("?")
    options, given = dict(parse_qsl(query)), os.environ.get
    if endpoint := given("AWS_ENDPOINT_URL_S3") or given("AWS_ENDPOINT_URL"):
        options.setdefault("endpoint_override", endpoint)
    if region := given("AWS_REGION") or given("AWS_DEFAULT_REGION"):
        options.setdefault("region", region)
    return f"s3://{quote(path, safe='/%:@')}?{urlencode(options)}".rstrip("?")


@functools.lru_cache(maxsize=64)
def _resolve(uri: str) -> tuple[fs.FileSystem, str]:
    try:
        filesystem, path = fs.FileSystem.from_uri(uri)
    except (pa.ArrowException, OSError) as error:
        cause = str(error).replace(uri, "it")
        raise InputError(f"{_without_secrets(uri)} cannot be opened: {cause}") from None
    return filesystem, path.rstrip("/")


class Location:
    """A file or folder. It can be sent to an executor, and it prints as the user wrote it."""

    def __init__(self, given: "PathLike | Location", encoding: str | None = None) -> None:
        """`encoding` is that of its text, if that is not Unicode."""
        if isinstance(given, Location):
            vars(self).update(vars(given))
            return
        text = os.fspath(given)
        is_uri = _URI.match(text)
        self._shown: str = _without_secrets(text) if is_uri else text
        self._root: str = _completed(text) if is_uri else os.path.abspath(text)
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
    def identity(self) -> str:
        """The same for every way of writing one path."""
        if self.local:
            return os.path.realpath(self.local)
        return _without_secrets(self._root).rstrip("/") + self._inside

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

    def entries(self, recursive: bool = False) -> dict[str, fs.FileInfo]:
        """Lists what a folder holds, keyed by relative path. A missing folder holds nothing."""
        filesystem, path = self._parts()
        found = filesystem.get_file_info(fs.FileSelector(path, True, recursive))
        return {entry.path[len(path) :].lstrip("/"): entry for entry in found}

    def names(self) -> list[str]:
        return sorted(self.entries())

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
        """Writes a file that appears whole or not at all, and that outlasts a loss of power."""
        if self.local:
            self.local.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.local) as temporary, temporary.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            return
        # Arrow completes an upload even when its writer fails, so it must be under another name.
        filesystem, path = self._parts()
        draft = f"{path.rpartition('/')[0]}/{_temporary_name(self.name)}"
        try:
            with filesystem.open_output_stream(draft, compression=None) as stream:
                yield stream
            _move(filesystem, draft, path)
        except BaseException:
            with suppress(OSError):
                filesystem.delete_file(draft)
            raise

    def write_bytes(self, data: bytes | pa.Buffer) -> None:
        """Quicker than `create`, for a file that is checked when read or is only scratch."""
        if self.local:
            self.local.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.local) as temporary:
                temporary.write_bytes(data)
            return
        filesystem, path = self._parts()
        with filesystem.open_output_stream(path, compression=None) as stream:
            stream.write(data)

    def download(self, path: Path) -> None:
        with self.open_stream() as source, path.open("wb") as copy:
            shutil.copyfileobj(source, copy, COPY_BYTES)

    def move(self, destination: "Location") -> None:
        filesystem, path = self._parts()
        if destination.local:
            destination.local.parent.mkdir(parents=True, exist_ok=True)
            os.replace(path, destination.local)
        else:
            _move(filesystem, path, destination._parts()[1])

    def delete(self) -> None:
        filesystem, path = self._parts()
        with suppress(FileNotFoundError):
            if self.is_folder():
                filesystem.delete_dir(path)
            else:
                filesystem.delete_file(path)


def _move(filesystem: fs.FileSystem, source: str, destination: str) -> None:
    """An object store copies and then deletes. The copy appears whole or not at all."""
    if filesystem.type_name == "hdfs":
        filesystem.create_dir(destination.rpartition("/")[0])
    if filesystem.type_name != "s3" or (filesystem.get_file_info(source).size or 0) < _LARGEST_MOVE:
        filesystem.move(source, destination)
        return
    fs.copy_files(source, destination, filesystem, filesystem, chunk_size=COPY_BYTES)
    filesystem.delete_file(source)


def _temporary_name(name: str) -> str:
    return f".{name[:50]}.{uuid.uuid4().hex[:8]}.tmp"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path that takes the place of `path` if the block ends well."""
    temporary = path.with_name(_temporary_name(path.name))
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)
