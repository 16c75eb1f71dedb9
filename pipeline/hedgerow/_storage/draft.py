"""Writes a model so that a run that fails leaves an older one as it was.

Everything is first written under MODEL/.work. File names hold their checksums, so new files can
then move in beside an older model's. Writing model.json is the one step that switches from the old
model to the new, and it needs no rename of a folder.
"""

import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pyarrow as pa

from hedgerow._errors import HedgerowError, InputError, describe, is_storage_fault
from hedgerow._io.location import Location
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.lock import LOCK, Check, locked
from hedgerow._storage.manifest import FURTHER_LMS, MANIFEST, PARTS, Manifest, Shard, StageRecord
from hedgerow._storage.model import (
    INDEX,
    WORK,
    Parts,
    StoredFile,
    StoredModel,
    open_model,
    shards_of,
)
from hedgerow._storage.tables import parquet_bytes

_CHECKPOINTS = "checkpoints"


@dataclass(frozen=True)
class Draft:
    folder: Location
    # Tasks can outlive a driver that was killed, so no two runs share their scratch files.
    run: str = ""
    check_lock: Check = lambda: None

    def __reduce__(self) -> tuple[Any, ...]:
        """The lock stays with the driver."""
        return Draft, (self.folder, self.run)

    @property
    def scratch(self) -> Location:
        return self.folder / WORK / f"scratch-{self.run}"

    @property
    def checkpoints(self) -> Location:
        """Unlike the scratch folder, this is kept for the next run if this one fails."""
        return self.folder / WORK / _CHECKPOINTS

    def staged(self, part: str) -> Location:
        return self.folder / WORK / part

    def add_table(self, part: str, number: int, table: pa.Table) -> StoredFile:
        return self.add_bytes(part, number, ".parquet", parquet_bytes(table), len(table))

    def add_bytes(
        self, part: str, number: int, suffix: str, data: bytes | pa.Buffer, rows: int = 0
    ) -> StoredFile:
        crc = f"{zlib.crc32(data):08x}"
        name = f"part-{number:05}-{crc}{suffix}"
        file = self.staged(part) / name
        file.write_bytes(data, durable=True)
        return StoredFile(file, Shard(name=name, bytes=len(data), crc32=crc, rows=rows))

    def add_file(self, part: str, suffix: str, blocks: Iterable[bytes]) -> StoredFile:
        unnamed = self.staged(part) / f"unnamed{suffix}"
        crc = size = 0
        with unnamed.create() as stream:
            for block in blocks:
                stream.write(block)
                crc, size = zlib.crc32(block, crc), size + len(block)
        shard = Shard(name=f"{part}-{crc:08x}{suffix}", bytes=size, crc32=f"{crc:08x}")
        unnamed.move(self.staged(part) / shard.name)
        return StoredFile(self.staged(part) / shard.name, shard)

    def add_copy(self, part: str, file: StoredFile) -> StoredFile:
        """Checks the file as it copies it. A hard link would let damage to one model reach both."""
        copy = self.staged(part) / file.shard.name
        with copy.create() as stream:
            for block in file.checked_blocks():
                stream.write(block)
        return StoredFile(copy, file.shard)

    def preview(self, parts: Parts, settings: Settings) -> StoredModel:
        """The model as it stands, to decode with before it is finished."""
        manifest = Manifest(
            hedgerow_version=version("hedgerow"),
            settings=settings,
            statistics={},
            seconds={},
            files=shards_of(parts),
        )
        return StoredModel(self.folder / WORK, manifest, parts)

    def finish(
        self,
        parts: Parts,
        settings: Settings,
        statistics: Mapping[str, Any],
        seconds: Mapping[str, float],
        stages: Mapping[str, StageRecord] | None = None,
    ) -> None:
        self.check_lock()
        moved = set()
        for part, files in parts.items():
            for file in files:
                if (
                    file.location.identity
                    != (final := self.folder / part / file.shard.name).identity
                ):
                    file.location.move(final)
                    moved.add(part)
        manifest = self.preview(parts, settings).manifest.model_copy(
            update={"stages": stages or {}}
        )
        StoredModel(self.folder, manifest).update(settings, statistics, seconds)
        if moved & {"grammar", "lm", *FURTHER_LMS}:
            (self.folder / INDEX).delete()
            if (self.folder / WORK / INDEX).exists():
                (self.folder / WORK / INDEX).move(self.folder / INDEX)
        self.checkpoints.delete()


def _sweep(folder: Location) -> None:
    """Removes what belongs neither to a finished model nor to a run that can be resumed."""
    if (folder / WORK / _CHECKPOINTS).names():
        for name in (folder / WORK).names():
            if name.startswith("scratch-"):
                (folder / WORK / name).delete()
        return
    kept = open_model(folder).manifest.files if (folder / MANIFEST).exists() else {}
    for part in PARTS:
        listed = {shard.name for shard in kept.get(part, [])}
        for name in (folder / part).names():
            if name not in listed and name.startswith(("part-", "lm-", f"{part}-")):
                (folder / part / name).delete()
        if not (folder / part).names():
            (folder / part).delete()
    for name in folder.names():
        if name.startswith(f".{MANIFEST}."):
            (folder / name).delete()
    (folder / WORK).delete()


def _check_destination(folder: Location) -> None:
    if folder.exists() and not folder.is_folder():
        raise InputError(f"{folder} is a file. Give a new folder for the model.")
    names = [name for name in folder.names() if not name.startswith(LOCK)]
    if MANIFEST in names:
        open_model(folder)
        log.warning("%s holds a model, which will be replaced if this run succeeds", folder)
    elif names and WORK not in names:
        raise InputError(f"{folder} holds files that are not a model. Give a new or empty folder.")


@contextmanager
def draft_model(folder: Location) -> Iterator[Draft]:
    _check_destination(folder)
    existed = folder.exists()

    def sweep() -> None:
        with suppress(OSError, HedgerowError):
            draft.check_lock()
            _sweep(folder)

    def remove_if_empty() -> None:
        with suppress(OSError):
            if not existed and not folder.names():
                folder.delete()

    with ExitStack() as stack:
        stack.callback(remove_if_empty)
        try:
            draft = Draft(folder, uuid.uuid4().hex[:12], stack.enter_context(locked(folder)))
            sweep()
            stack.callback(sweep)
            (draft.scratch / "started").write_bytes(draft.run.encode())
        except OSError as error:
            if is_storage_fault(error):
                raise
            raise InputError(f"{folder} cannot be written: {describe(error)}") from None
        yield draft
