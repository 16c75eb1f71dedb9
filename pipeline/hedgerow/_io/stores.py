"""The remote stores, made to behave alike. All but HDFS are those of pyarrow.fs.

Whatever the store, a file appears whole or not at all, deleting what is missing is no error, and
"missing" is never said of a file that only could not be reached. An operation that fails is tried
again, so each is written to be repeated, also if it took effect and only its answer was lost.
"""

import errno
import functools
import io
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

import pyarrow as pa
import tenacity
from pyarrow import fs

from hedgerow._io.errors import InputError, StorageError
from hedgerow._io.uris import HADOOP, without_secrets

Result = TypeVar("Result")

Blocks = Callable[[], Iterable[bytes | pa.Buffer]]  # Each call starts again.

COPY_BYTES = 8 << 20
# Arrow's S3 client repeats a request for 6 seconds itself, and uris.py gives Google's as long.
_WAIT = tenacity.wait_exponential(multiplier=0.15, max=8) + tenacity.wait_random(0, 0.2)
_STOP = tenacity.stop_after_attempt(8) | tenacity.stop_after_delay(30)
# Arrow gives these no errno.
_REFUSED = re.compile(
    r"ACCESS_DENIED|NO_SUCH_BUCKET|INVALID_ACCESS_KEY|SIGNATURE_DOES_NOT_MATCH|HTTP status 40[13]"
    r"|Auth(entication|orization)\w*(Fail|Mismatch)|PERMISSION_DENIED|UNAUTHENTICATED"
)
_ANSWERS = FileNotFoundError, IsADirectoryError, StorageError
_LASTING = (errno.EACCES, errno.EPERM, errno.EDQUOT, errno.ENOSPC, errno.EINVAL, errno.ENOTDIR)
_MISCONFIGURED = re.compile(r"Bucket '.*' not found")


def temporary_name(name: str) -> str:
    return f".{name[:50]}.{uuid.uuid4().hex[:8]}.tmp"


def is_temporary(name: str) -> bool:
    return bool(re.fullmatch(r"\..+\.[0-9a-f]{8}\.tmp", name))


def _may_pass(error: BaseException) -> bool:
    is_failure = isinstance(error, OSError) and not isinstance(error, _ANSWERS)
    return is_failure and not (
        getattr(error, "errno", 0) in _LASTING or _REFUSED.search(str(error))
    )


def retried(action: Callable[[], Result], path: str) -> Result:
    retry = tenacity.retry_if_exception(_may_pass)
    try:
        return tenacity.Retrying(stop=_STOP, wait=_WAIT, retry=retry, reraise=True)(action)
    except _ANSWERS:
        raise
    except OSError as error:
        raise StorageError(errno.EIO, str(error.strerror or error).rstrip(". "), path) from None


class _Reader(io.RawIOBase):
    """Each read names its own range, so one that fails can be repeated on a new connection."""

    _file: pa.NativeFile | None = None

    def __init__(self, open_file: Callable[[str], pa.NativeFile], path: str) -> None:
        self._open_file, self._path, self._at = open_file, path, 0
        self._size: int = retried(lambda: self._opened().size(), path)

    def _opened(self) -> pa.NativeFile:
        self._file = self._file or self._open_file(self._path)
        return self._file

    def _read_once(self, count: int) -> bytes:
        file, self._file = self._opened(), None  # It is kept only if the read succeeds.
        if len(data := file.read_at(count, self._at)) < count:
            raise OSError(f"it gave {len(data):,} of {count:,} bytes")
        self._file = file
        return data

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._size - self._at)
        if not (count := left if size < 0 else min(size, left)):
            return b""
        data = retried(lambda: self._read_once(count), self._path)
        self._at += count
        return data

    def readall(self) -> bytes:
        return self.read()

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
        super().close()


class Store:
    """A store with folders, whose files can be seen while they are written. Azure is one."""

    shows_unfinished_files = True

    def __init__(self, filesystem: fs.FileSystem) -> None:
        self._filesystem = filesystem

    def _info(self, path: str) -> fs.FileInfo:
        return self._filesystem.get_file_info(path)

    def _exists(self, path: str) -> bool:
        return bool(self._info(path).type != fs.FileType.NotFound)

    def _entries(self, path: str, recursive: bool) -> list[fs.FileInfo]:
        return self._filesystem.get_file_info(fs.FileSelector(path, True, recursive))

    def _open(self, path: str) -> pa.NativeFile:
        return self._filesystem.open_input_file(path)

    def _write(self, path: str, blocks: Blocks) -> None:
        with self._filesystem.open_output_stream(path, compression=None) as stream:
            for block in blocks():
                stream.write(block)

    def _delete(self, path: str) -> None:
        kind = self._info(path).type
        try:
            if kind == fs.FileType.Directory:
                self._filesystem.delete_dir(path)
            elif kind != fs.FileType.NotFound:
                self._filesystem.delete_file(path)
        except FileNotFoundError:
            if self._exists(path):
                raise OSError("a part of it went away while it was being deleted") from None

    def _rename(self, source: fs.FileInfo, destination: str) -> None:
        try:
            self._filesystem.move(source.path, destination)
        except pa.ArrowNotImplementedError:  # An Azure account without a hierarchical namespace.
            self._filesystem.copy_file(source.path, destination)
            self._filesystem.delete_file(source.path)
        except OSError:
            if self._exists(parent := destination.rpartition("/")[0]):
                raise
            self._filesystem.create_dir(parent)
            self._filesystem.move(source.path, destination)

    def permissions(self, path: str) -> tuple[int, str] | None:
        """The mode and the group, if the path is there and the store has any."""
        return None

    def closed_to(self, bits: int) -> "Store":
        """The store, with these bits taken from the mode of all that it makes."""
        return self

    def info(self, path: str) -> fs.FileInfo:
        return retried(lambda: self._info(path), path)

    def entries(self, path: str, recursive: bool) -> list[fs.FileInfo]:
        return retried(lambda: self._entries(path, recursive), path)

    def open(self, path: str) -> io.RawIOBase:
        return _Reader(self._open, path)

    def delete(self, path: str) -> None:
        retried(lambda: self._delete(path), path)

    def move(self, source: str, destination: str) -> None:
        """Moves a file, over any other."""

        def attempt() -> None:
            try:
                self._rename(found, destination)
            except OSError:
                if self._exists(source) or not self._exists(destination):
                    raise

        if not (found := self.info(source)).is_file:
            raise FileNotFoundError(errno.ENOENT, "There is no such file", source)
        retried(attempt, source)

    def overwrite(self, path: str, data: bytes | pa.Buffer) -> None:
        """The path never goes missing, but a reader may see a part of the data."""
        retried(lambda: self._write(path, lambda: [data]), path)

    def write(self, path: str, data: bytes | pa.Buffer) -> None:
        self.upload(path, io.BytesIO(data))

    def upload(self, path: str, content: BinaryIO) -> None:
        """Arrow completes a file even when its writer fails, so it starts under another name."""

        def blocks() -> Iterator[bytes]:
            content.seek(0)
            while block := content.read(COPY_BYTES):
                yield block

        folder, _, name = path.rpartition("/")
        draft = f"{folder}/{temporary_name(name)}"
        try:
            retried(lambda: self._write(draft, blocks), path)
            self.move(draft, path)
        except BaseException:
            with suppress(OSError):
                self._delete(draft)
            raise


class _ObjectStore(Store):
    """S3 and Google's. An object appears when its upload ends, and a move copies and deletes."""

    shows_unfinished_files = False
    _LARGEST_COPY = 4 << 30  # The most that S3 copies in one request is 5 GB.

    def _rename(self, source: fs.FileInfo, destination: str) -> None:
        if source.size < self._LARGEST_COPY:
            self._filesystem.move(source.path, destination)
            return
        with self.open(source.path) as reader:
            self._write(destination, lambda: iter(lambda: reader.read(COPY_BYTES) or b"", b""))
        self._filesystem.delete_file(source.path)

    def write(self, path: str, data: bytes | pa.Buffer) -> None:
        self.overwrite(path, data)


_OBJECT_STORES = "s3", "gs", "gcs"


def _connect(uri: str) -> tuple[fs.FileSystem, str]:
    return fs.FileSystem.from_uri(uri)


@functools.lru_cache(maxsize=64)
def open_store(uri: str) -> tuple[Store, str]:
    """Returns the store, and the URI's path in it."""
    shown, scheme = without_secrets(uri), uri.partition(":")[0]
    if scheme in HADOOP:
        from hedgerow._io.hdfs import open_hdfs

        return open_hdfs(uri)

    def connect() -> tuple[fs.FileSystem, str]:
        try:
            return _connect(uri)
        except (pa.ArrowException, OSError) as error:
            cause = str(error).replace(uri, "it")
            if isinstance(error, OSError) and not _MISCONFIGURED.search(cause):
                raise OSError(cause) from None
            raise InputError(f"{shown} cannot be opened: {cause}") from None

    filesystem, path = retried(connect, shown)
    return (_ObjectStore if scheme in _OBJECT_STORES else Store)(filesystem), path.rstrip("/")
