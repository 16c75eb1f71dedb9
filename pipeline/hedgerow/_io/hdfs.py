"""HDFS, through hdfs-native, which needs neither a JVM nor Hadoop's libraries."""

import copy
import errno
import itertools
import os
import re
import stat
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

from hdfs_native import Client, FileStatus, WriteOptions
from pyarrow import fs

from hedgerow._io.errors import InputError
from hedgerow._io.progress import log
from hedgerow._io.stores import Blocks, Store, retried
from hedgerow._io.uris import DEFAULT_HDFS

_USUAL_PORT = 8020
_DEAD_NODE_SECONDS, _QUICK_ATTEMPTS = 660, 20
_SENT_BYTES = 2 << 20
_PATIENCE_SECONDS = 10, 120  # With so many bytes, for all copies and for one.
# By the name of the name node's exception. Any other fault may pass.
_LASTING = {
    "AccessControl": errno.EACCES,
    "QuotaExceeded": errno.EDQUOT,
    "InvalidPath": errno.EINVAL,
    "ParentNotDirectory": errno.ENOTDIR,
}


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """The client's errors hold a Java trace, of which the first line is the cause."""
    try:
        yield
    except FileNotFoundError as error:
        raise FileNotFoundError(errno.ENOENT, str(error).partition("\n")[0]) from None
    except RuntimeError as error:
        kind, cause = re.split(r'Exception", "|^(?!.*Exception", ")', str(error), maxsplit=1)
        number = next((n for name, n in _LASTING.items() if kind.endswith(name)), errno.EIO)
        raise OSError(number, cause.partition("\\n")[0].replace('\\"', '"')) from None


def _described(status: FileStatus) -> fs.FileInfo:
    kind = fs.FileType.Directory if status.isdir else fs.FileType.File
    size = None if status.isdir else status.length
    return fs.FileInfo(status.path, kind, mtime_ns=status.modification_time * 10**6, size=size)


def _within(seconds: float, step: Callable[[], object]) -> None:
    """The client can wait for ever on a dead DataNode, so a step that stalls is abandoned."""
    ended: Future[object] = Future()

    def run() -> None:
        try:
            ended.set_result(step())
        except BaseException as error:
            ended.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if not wait([ended], seconds).done:
        raise OSError("a write has stalled")
    ended.result()


@dataclass
class _Outage:
    """Of a DataNode, as this process has met it."""

    ends: float = 0
    copies: int = 0  # That a file should have.


class _File:
    """What a reader needs of Arrow's files."""

    def __init__(self, client: Client, path: str) -> None:
        with _as_os_errors():
            self._file = client.read(path)

    def size(self) -> int:
        return len(self._file)

    def read_at(self, count: int, start: int) -> bytes:
        with _as_os_errors():
            return self._file.read_range(start, max(0, min(count, self.size() - start)))

    def close(self) -> None:
        self._file.close()


class Hdfs(Store):
    def __init__(self, client: Client, umask: int) -> None:
        self._client, self._umask, self._outage = client, umask, _Outage()

    def _info(self, path: str) -> fs.FileInfo:
        with suppress(FileNotFoundError), _as_os_errors():
            return _described(self._client.get_file_info(path or "/"))
        return fs.FileInfo(path, fs.FileType.NotFound)

    def _entries(self, path: str, recursive: bool) -> list[fs.FileInfo]:
        with suppress(FileNotFoundError), _as_os_errors():
            found = self._client.list_status(path or "/", recursive)
            return [_described(status) for status in found if status.path != path]
        if self._exists(path):
            raise OSError("a folder in it went away while it was being listed")
        return []

    def _open(self, path: str) -> Any:
        return _File(self._client, path)

    def _write(self, path: str, blocks: Blocks) -> None:
        """The name node offers a dead DataNode for ten minutes, and this client cannot refuse one.

        So for that long it asks for one copy, until it gets a live node. HDFS makes the others.
        """
        deadline, outage = time.monotonic() + _DEAD_NODE_SECONDS, self._outage
        self._make_folder(path.rpartition("/")[0])
        for attempt in itertools.count():
            is_lone = time.monotonic() < outage.ends
            options = WriteOptions(None, 1 if is_lone else None, 0o666 & ~self._umask, True)
            with _as_os_errors():
                stream = self._client.create(path, options)
                in_time = partial(_within, _PATIENCE_SECONDS[is_lone])
                try:
                    for block in (memoryview(each) for each in blocks()):
                        for start in range(0, len(block), _SENT_BYTES):
                            in_time(partial(stream.write, bytes(block[start:][:_SENT_BYTES])))
                    in_time(stream.close)
                except (OSError, RuntimeError) as error:
                    is_of_a_node = type(error) in (OSError, RuntimeError) and not (
                        getattr(error, "errno", 0) or "Exception" in str(error)
                    )
                    if not is_of_a_node or time.monotonic() > deadline:
                        raise
                    if not is_lone:
                        outage.copies = self._client.get_file_info(path).replication or 1
                        outage.ends = time.monotonic() + _DEAD_NODE_SECONDS
                    if attempt == _QUICK_ATTEMPTS:
                        log.warning("a DataNode does not answer (%s). Waiting for HDFS.", error)
                    time.sleep(3 * (attempt >= _QUICK_ATTEMPTS))
                    continue
                finally:
                    # The collector closes it too, in any thread, and would wait on the dead node.
                    vars(stream)["close"] = lambda: None
                if is_lone:
                    self._client.set_replication(path, outage.copies)
                return

    def _delete(self, path: str) -> None:
        with _as_os_errors():
            self._client.delete(path, recursive=True)

    def _make_folder(self, path: str) -> None:
        with _as_os_errors():
            self._client.mkdirs(path or "/", 0o777 & ~self._umask, create_parent=True)

    def _rename(self, source: fs.FileInfo, destination: str) -> None:
        self._make_folder(destination.rpartition("/")[0])
        with _as_os_errors():
            self._client.rename(source.path, destination, overwrite=True)

    def permissions(self, path: str) -> tuple[int, str] | None:
        def ask() -> tuple[int, str] | None:
            with suppress(FileNotFoundError), _as_os_errors():
                status = self._client.get_file_info(path or "/")
                return status.permission | stat.S_IFDIR * status.isdir, status.group
            return None

        return retried(ask, path)

    def closed_to(self, bits: int) -> Store:
        closed = copy.copy(self)
        closed._umask |= bits
        return closed


def _umask() -> int:
    """It is for a client to apply, and this one does not."""
    home = os.environ.get("HADOOP_HOME", "")
    folder, found = Path(os.environ.get("HADOOP_CONF_DIR", f"{home}/etc/hadoop")), "022"
    for file in filter(Path.exists, (folder / "core-site.xml", folder / "hdfs-site.xml")):
        found = ElementTree.parse(file).findtext("*[name='fs.permissions.umask-mode']/value", found)
    return int(found, 8) if found.strip().isdecimal() else 0o077


@cache
def _store(server: str) -> Hdfs:
    # A container of YARN's may run as another user than the one who submitted its job.
    if user := os.environ.get("SPARK_USER"):
        os.environ.setdefault("HADOOP_USER_NAME", user)
    try:
        return Hdfs(Client(None if server == DEFAULT_HDFS else server), _umask())
    except RuntimeError as error:
        if server != DEFAULT_HDFS and re.fullmatch(r"hdfs://[^:]+", server):  # No name service.
            return _store(f"{server}:{_USUAL_PORT}")
        raise InputError(
            f"{server} cannot be opened: {error}. Set HADOOP_CONF_DIR to the folder of Hadoop's "
            "core-site.xml, or write hdfs://HOST:PORT/PATH."
        ) from None


def open_hdfs(uri: str) -> tuple[Store, str]:
    if (parts := urlsplit(uri)).query:
        raise InputError("HDFS takes no options in a path. For a user, set HADOOP_USER_NAME.")
    return _store(f"{parts.scheme}://{parts.netloc}"), unquote(parts.path).rstrip("/")
