"""Stand-ins for Azure on a local folder, after the source of its client.

They follow Arrow's filesystem/azurefs.cc. The state is all on disk, so the processes of a Spark job
share it.
"""

import errno
import io
import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyarrow as pa
from pyarrow import fs

DISK = fs.LocalFileSystem()


class _Writer(io.RawIOBase):
    """Opening a file empties it, and its size shows once it is closed."""

    def __init__(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"")
        self._path, self._data = path, bytearray()

    def writable(self):
        return True

    def write(self, data):
        self._data += data
        return len(data)

    def close(self):
        if not self.closed:
            super().close()
            self._path.write_bytes(self._data)


class StandIn(fs.FileSystemHandler):
    """`before` is called with the name of each request, and may raise."""

    def __init__(self, root):
        self.root, self.before = Path(root), lambda request: None

    def _at(self, path):
        return self.root / path.lstrip("/")

    def _info(self, path):
        found = DISK.get_file_info(str(self._at(path)))
        return fs.FileInfo(path, found.type, mtime_ns=found.mtime_ns, size=found.size)

    def _missing(self, path):
        return FileNotFoundError(errno.ENOENT, f"Path does not exist '{path}'")

    def get_type_name(self):
        return type(self).__name__

    def normalize_path(self, path):
        return path

    def get_file_info(self, paths):
        self.before("info")
        return list(map(self._info, paths))

    def get_file_info_selector(self, selector):
        self.before("list")
        if not (folder := self._at(selector.base_dir)).exists():
            if selector.allow_not_found:
                return []
            raise self._missing(selector.base_dir)
        found = DISK.get_file_info(fs.FileSelector(str(folder), False, selector.recursive))
        return [self._info(selector.base_dir + each.path[len(str(folder)) :]) for each in found]

    def create_dir(self, path, recursive):
        self.before("mkdir")
        self._at(path).mkdir(parents=recursive, exist_ok=True)

    def delete_dir(self, path):
        self.before("delete")
        shutil.rmtree(self._at(path))

    def delete_file(self, path):
        self.before("delete")
        self._at(path).unlink()

    def copy_file(self, src, dest):
        self.before("copy")
        self._at(dest).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self._at(src), draft := self.root / f"copying-{os.getpid()}")
        draft.replace(self._at(dest))

    def open_input_file(self, path):
        self.before("open")
        return pa.BufferReader(self._at(path).read_bytes())

    open_input_stream = open_input_file

    def open_output_stream(self, path, metadata):
        self.before("create")
        return pa.PythonFile(_Writer(self._at(path)), "w")

    def _unused(self, *_):
        raise NotImplementedError

    delete_dir_contents = delete_root_dir_contents = open_append_stream = _unused


class AzureWithFolders(StandIn):
    def move(self, src, dest):
        self.before("rename")
        if not self._at(dest).parent.is_dir():
            raise self._missing(dest.rpartition("/")[0])
        self._at(src).replace(self._at(dest))


class AzureFlat(StandIn):
    """A folder is only the start of its files' names."""

    def _info(self, path):
        if self._at(path).is_dir() and not any(files for *_, files in os.walk(self._at(path))):
            return fs.FileInfo(path, fs.FileType.NotFound)
        return super()._info(path)

    def get_file_info_selector(self, selector):
        found = super().get_file_info_selector(selector)
        return [each for each in found if each.type != fs.FileType.NotFound]

    def move(self, src, dest):
        raise pa.ArrowNotImplementedError("Move() needs a hierarchical namespace")


URIS = {
    "azure": "abfss://box@folders.dfs.core.windows.net",
    "azure-flat": "wasbs://box@flat.blob.core.windows.net",
}
_KINDS = {
    "folders.dfs.core.windows.net": AzureWithFolders,
    "flat.dfs.core.windows.net": AzureFlat,
}


def connector(root, real):
    """Takes the place of the function that connects to a URI, and never reaches for those hosts."""
    handlers = {host: kind(Path(root, host)) for host, kind in _KINDS.items()}

    def connect(uri):
        if (parts := urlsplit(uri)).scheme == "s3":
            store, path = real(uri)  # Its client would wait 6 seconds for each lasting fault.
            make, (options,) = store.__reduce__()
            return make(options | {"retry_strategy": fs.AwsStandardS3RetryStrategy(1)}), path
        path = (parts.username or "") + unquote(parts.path)
        return fs.PyFileSystem(handlers[parts.hostname]), path

    connect.handlers = dict(zip(URIS, handlers.values(), strict=True))
    return connect
