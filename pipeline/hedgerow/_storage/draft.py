"""Writes a model so that a run that fails leaves the folder as it found it.

Everything is first written under MODEL/.work. File names hold their checksums, so new files can
then move in beside an older model's. Writing model.json is the one step that switches from the old
model to the new, and it needs no rename of a folder.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pyarrow as pa

from hedgerow._errors import InputError
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.location import COPY_BYTES, Location
from hedgerow._storage.manifest import MANIFEST, PARTS, Manifest, Shard
from hedgerow._storage.model import INDEX, WORK, StoredFile, StoredModel, open_model
from hedgerow._storage.tables import parquet_bytes

Parts = Mapping[str, Sequence[StoredFile]]


@dataclass(frozen=True)
class Draft:
    folder: Location

    @property
    def scratch(self) -> Location:
        return self.folder / WORK / "scratch"

    def _staged(self, part: str) -> Location:
        return self.folder / WORK / part

    def add_table(self, part: str, number: int, table: pa.Table) -> StoredFile:
        data = parquet_bytes(table)
        crc = f"{zlib.crc32(data):08x}"
        name = f"part-{number:05}-{crc}.parquet"
        file = self._staged(part) / name
        file.write_bytes(data)
        return StoredFile(file, Shard(name=name, bytes=len(data), crc32=crc, rows=len(table)))

    def add_file(self, part: str, suffix: str, blocks: Iterable[bytes]) -> StoredFile:
        unnamed = self._staged(part) / f"unnamed{suffix}"
        crc = size = 0
        with unnamed.create() as stream:
            for block in blocks:
                stream.write(block)
                crc, size = zlib.crc32(block, crc), size + len(block)
        shard = Shard(name=f"{part}-{crc:08x}{suffix}", bytes=size, crc32=f"{crc:08x}")
        unnamed.move(self._staged(part) / shard.name)
        return StoredFile(self._staged(part) / shard.name, shard)

    def copy_parts(self, model: StoredModel, without: Sequence[str]) -> dict[str, list[StoredFile]]:
        parts = (part for part in model.manifest.files if part not in without)
        return {part: self._copy(part, model.files(part)) for part in parts}

    def _copy(self, part: str, files: Iterable[StoredFile]) -> list[StoredFile]:
        copies = []
        for file in files:
            file.check_content()
            copies.append(StoredFile(self._staged(part) / file.shard.name, file.shard))
            with file.location.open_stream() as source, copies[-1].location.create() as copy:
                while block := source.read(COPY_BYTES):
                    copy.write(block)
        return copies

    def preview(self, parts: Parts, settings: Settings) -> StoredModel:
        """The model as it stands, to decode with before it is finished."""
        manifest = Manifest(
            hedgerow_version=version("hedgerow"),
            settings=settings,
            statistics={},
            seconds={},
            files={part: [file.shard for file in files] for part, files in parts.items()},
        )
        return StoredModel(self.folder / WORK, manifest)

    def finish(
        self,
        parts: Parts,
        settings: Settings,
        statistics: Mapping[str, Any],
        seconds: Mapping[str, float],
    ) -> None:
        for part, files in parts.items():
            for file in files:
                file.location.move(self.folder / part / file.shard.name)
        StoredModel(self.folder, self.preview(parts, settings).manifest).update(
            settings, statistics, seconds
        )
        (self.folder / INDEX).delete()
        if (self.folder / WORK / INDEX).exists():
            (self.folder / WORK / INDEX).move(self.folder / INDEX)


def _sweep(folder: Location) -> None:
    """Removes what belongs to no finished model."""
    kept = open_model(folder).manifest.files if (folder / MANIFEST).exists() else {}
    for part in PARTS:
        listed = {shard.name for shard in kept.get(part, [])}
        for name in (folder / part).names():
            if name not in listed and name.startswith(("part-", f"{part}-")):
                (folder / part / name).delete()
        if not (folder / part).names():
            (folder / part).delete()
    (folder / WORK).delete()


def _check_destination(folder: Location) -> None:
    if folder.exists() and not folder.is_folder():
        raise InputError(f"{folder} is a file. Give a new folder for the model.")
    names = folder.names()
    if MANIFEST in names:
        open_model(folder)
        log.warning("%s holds a model, which will be replaced if this run succeeds", folder)
    elif names and WORK not in names:
        raise InputError(f"{folder} holds files that are not a model. Give a new or empty folder.")


@contextmanager
def draft_model(folder: Location) -> Iterator[Draft]:
    _check_destination(folder)
    existed = folder.exists()
    (folder / WORK).delete()
    try:
        (folder / WORK / "started").write_bytes(b"")
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error}. Give another folder.") from None
    try:
        yield Draft(folder)
    finally:
        with suppress(OSError):
            _sweep(folder)
            if not existed and not folder.names():
                folder.delete()
