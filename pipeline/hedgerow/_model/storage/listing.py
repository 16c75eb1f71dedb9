"""Which files of a folder Hedgerow wrote. One that is not listed, or has changed, is the user's."""

import io
import zlib
from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, BinaryIO

from pydantic import BaseModel, Field

from hedgerow._io import Location, log
from hedgerow._io.stores import COPY_BYTES
from hedgerow._io.writing import is_taken, keep_aside
from hedgerow._model.storage.records import Record, read_record, write_record

KEPT = "kept"


class Checksum(BaseModel, frozen=True):
    bytes: int
    crc32: str

    def matches(self, file: Location) -> bool:
        """A large file in a remote store is judged by its size, which spares a download."""
        info = file.info()
        if not info.is_file or info.size != self.bytes or (file.local and file.local.is_symlink()):
            return False
        return (not file.local and info.size > COPY_BYTES) or checksum_of(file).crc32 == self.crc32


def checksum_of_blocks(blocks: Iterable[bytes]) -> Checksum:
    crc = size = 0
    for block in blocks:
        crc, size = zlib.crc32(block, crc), size + len(block)
    return Checksum(bytes=size, crc32=f"{crc:08x}")


def checksum_of(file: Location) -> Checksum:
    with file.open_stream() as stream:
        return checksum_of_blocks(iter(lambda: stream.read(COPY_BYTES), b""))


class Summing(io.RawIOBase):
    """Passes on what is written to it."""

    def __init__(self, sink: BinaryIO) -> None:
        self._sink, self._crc, self._size = sink, 0, 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._crc, self._size = zlib.crc32(data, self._crc), self._size + memoryview(data).nbytes
        return self._sink.write(data)

    @property
    def checksum(self) -> Checksum:
        return Checksum(bytes=self._size, crc32=f"{self._crc:08x}")


def write_blocks(file: Location, blocks: Iterable[bytes]) -> Checksum:
    with file.create() as stream:
        (summing := Summing(stream)).writelines(blocks)
    return summing.checksum


def keep_users_file(folder: Location, name: str) -> None:
    kept = keep_aside(folder / name, folder / KEPT / name)
    log.warning("%s is not as Hedgerow wrote it, and is kept as %s", folder / name, kept)


class _Listed(Record):
    # While a file is being replaced, it may have either of two contents.
    files: dict[Annotated[str, Field(pattern=r"^(\w[\w.-]*/)?\w[\w.-]*$")], list[Checksum]]


class Listing:
    """Files are listed before they are written, so a run that is killed leaves none unlisted."""

    def __init__(self, folder: Location, file: Location) -> None:
        self.folder, self.file = folder, file
        remedy = "Move it away if it is yours, or give another folder"
        self._files = read_record(file, _Listed, remedy).files if file.exists() else {}

    def is_users(self, name: str) -> bool:
        """Whether there is something of this name that may be neither replaced nor deleted."""
        file = self.folder / name
        return is_taken(file) and not any(own.matches(file) for own in self._files.get(name, ()))

    def add(self, files: Mapping[str, Checksum]) -> None:
        for name, checksum in files.items():
            own = Checksum(bytes=checksum.bytes, crc32=checksum.crc32)
            self._files[name] = [*(c for c in self._files.get(name, ()) if c != own), own]
        write_record(self.file, _Listed(files=self._files))

    def publish(self, staged: Location, name: str) -> None:
        """Moves a file that has been added to its place."""
        if self.is_users(name):
            keep_users_file(self.folder, name)
        staged.move(self.folder / name)

    def prune(self, wanted: Collection[str]) -> None:
        """Deletes the other files, and the listing itself if nothing is wanted."""
        for name in (unwanted := self._files.keys() - wanted):
            if self.is_users(name):
                keep_users_file(self.folder, name)
            (self.folder / name).delete()
        for part in {name.partition("/")[0] for name in unwanted if "/" in name}:
            (self.folder / part).delete_if_empty()
        self._files = {name: own for name, own in self._files.items() if name in wanted}
        if not self._files:
            self.file.delete()
        elif unwanted:
            write_record(self.file, _Listed(files=self._files))
