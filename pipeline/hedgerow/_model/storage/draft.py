"""Writes a model so that a run that fails leaves an older one as it was.

Everything is first written in a folder .work. File names hold their checksums, so new files can
then move in beside an older model's. Writing model.json is the one step that switches from the old
model to the new, and it needs no rename of a folder.
"""

import os
import re
import uuid
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.access import Access
from hedgerow._io.host_cache import clear_cache
from hedgerow._io.lock import Check
from hedgerow._io.stores import is_temporary
from hedgerow._io.threads import on_each_file
from hedgerow._model.settings import Settings
from hedgerow._model.storage.listing import Checksum, Listing, write_blocks
from hedgerow._model.storage.manifest import FURTHER_LMS, MANIFEST, TRAINING_PARTS, Manifest, Shard
from hedgerow._model.storage.model import (
    INDEX,
    WORK,
    Parts,
    StoredFile,
    StoredModel,
    paths_of,
    read_manifest,
    shards_of,
)
from hedgerow._model.storage.records import write_record
from hedgerow._model.storage.tables import parquet_bytes
from hedgerow._model.upgrades.caches import clear_earlier_caches

CHECKPOINTS = "checkpoints"
_SHARD = re.compile(r"(?:part-\d{5,}|\w+)-([0-9a-f]{8})(?:-\d{5,})?\.\w+")


def model_listing(folder: Location, work: Location) -> Listing:
    """model.json lists a model's files. While one replaces another, this lists those of both."""
    return Listing(folder, work / ".hedgerow-publishing.json")


def training_listing(training: Location) -> Listing:
    return Listing(training, training / ".hedgerow-training.json")


def discard_staged(folder: Location) -> None:
    """Deletes the files that were being written, and those whose names hold their checksums."""
    for name, entry in folder.entries().items():
        shard = _SHARD.fullmatch(name)
        checksum = shard and Checksum(bytes=entry.size or 0, crc32=shard[1])
        if is_temporary(name) or (checksum and checksum.matches(folder / name)):
            (folder / name).delete()
    folder.delete_if_empty()


@dataclass(frozen=True)
class Draft:
    folder: Location
    # Tasks can outlive a driver that was killed, so no two runs share their scratch files.
    run: str = ""
    training: Location | None = None  # None if there is no place for it.
    # Work holds the corpus, so it is not done inside a model that someone may copy meanwhile.
    works_beside: bool = False
    check_lock: Check = lambda: None

    def __reduce__(self) -> tuple[Any, ...]:
        """The lock stays with the driver."""
        return Draft, (self.folder, self.run, self.training, self.works_beside)

    @property
    def work(self) -> Location:
        return (self.training if self.training and self.works_beside else self.folder) / WORK

    @property
    def scratch(self) -> Location:
        return self.work / f"scratch-{self.run}"

    @property
    def checkpoints(self) -> Location:
        """Unlike the scratch folder, this is kept for the next run if this one fails."""
        return self.work / CHECKPOINTS

    @property
    def replaced(self) -> Manifest | None:
        """Of the model that the folder holds."""
        return read_manifest(self.folder) if (self.folder / MANIFEST).exists() else None

    def staged(self, part: str) -> Location:
        return self.work / part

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
        found = write_blocks(unnamed := self.scratch / uuid.uuid4().hex, blocks)
        shard = Shard(name=f"{part}-{found.crc32}{suffix}", bytes=found.bytes, crc32=found.crc32)
        unnamed.move(self.staged(part) / shard.name)
        return StoredFile(self.staged(part) / shard.name, shard)

    def add_copy(self, part: str, file: StoredFile) -> StoredFile:
        """Checks the file, and links it if it can. No stored file is ever changed in place."""
        copy = self.staged(part) / file.shard.name
        if not _link(file, copy):
            write_blocks(copy, file.checked_blocks())
        return StoredFile(copy, file.shard)

    def preview(self, parts: Parts, settings: Settings) -> StoredModel:
        """The model as it stands, to decode with before it is finished."""
        return StoredModel(self.scratch, _manifest(parts, settings, {}, {}), parts)

    def finish(
        self,
        parts: Parts,
        settings: Settings,
        statistics: Mapping[str, Any],
        seconds: Mapping[str, float],
        **fields: Any,
    ) -> None:
        """`fields` are any more of the manifest's."""
        parts = {p: files for p, files in parts.items() if self.training or p not in TRAINING_PARTS}
        self.publish(parts, _manifest(parts, settings, statistics, seconds, **fields))

    def publish(self, parts: Parts, manifest: Manifest) -> None:
        self.check_lock()
        before = (self.replaced or manifest).files
        own = model_listing(self.folder, self.work)
        own.add(paths_of(before) | paths_of(manifest.files))
        for part, files in parts.items():
            if self.training and part in TRAINING_PARTS:
                (listing := training_listing(self.training)).add(paths_of(shards_of({part: files})))
            else:
                listing = own
            on_each_file(partial(_put, listing, part), [file.location for file in files])
        write_record(staged := self.scratch / MANIFEST, manifest)
        staged.move(self.folder / MANIFEST)
        is_cached = all(
            before.get(p) == manifest.files.get(p) for p in ("grammar", "lm", *FURTHER_LMS)
        )
        if (index := (self.folder / INDEX).local) and not is_cached:
            clear_earlier_caches(index)
            clear_cache(index)


def _manifest(
    parts: Parts,
    settings: Settings,
    statistics: Mapping[str, Any],
    seconds: Mapping[str, float],
    **fields: Any,
) -> Manifest:
    shards = shards_of(parts)
    return Manifest(
        hedgerow_version=version("hedgerow"),
        settings=settings,
        statistics=dict(statistics),
        seconds=dict(seconds),
        files={part: some for part, some in shards.items() if part not in TRAINING_PARTS},
        training_files={part: some for part, some in shards.items() if part in TRAINING_PARTS},
        **fields,
    )


def _link(file: StoredFile, link: Location) -> bool:
    """Two links share their permissions, so the file must have those that the new one should."""
    if not ((path := file.location.local) and link.local and link.access):
        return False
    with suppress(OSError):
        has = Access.of(path)
        is_alike = has.file_mode == link.access.file_mode and link.access.group in (-1, has.group)
        if is_alike and not file.location.is_replaced:
            file.check_content()  # A staged file that belies its name would never be swept away.
            link.parent.make_folder()
            os.link(path, link.local)
            return True
    return False


def _put(listing: Listing, part: str, file: Location) -> None:
    final = listing.folder / (name := f"{part}/{file.name}")
    if file.identity != final.identity:
        listing.publish(file, name)
    # A file that an earlier run made may be more readable than this run's inputs.
    if final.local and final.access and final.access.is_private:
        final.access.give(final.local)
