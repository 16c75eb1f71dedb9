"""Opens a finished model."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hedgerow._errors import DamagedError, InputError
from hedgerow._io.location import Location
from hedgerow._io.stores import COPY_BYTES
from hedgerow._settings import Settings
from hedgerow._storage.manifest import GRAMMAR_INDEX, MANIFEST, Manifest, Shard
from hedgerow._storage.records import read_record, write_record

WORK = ".work"
INDEX = "index"


@dataclass(frozen=True)
class StoredFile:
    location: Location
    shard: Shard

    def damaged(self, how: str) -> DamagedError:
        return DamagedError(
            f"the model is damaged: {self.location} {how}. Restore it, or make it again."
        )

    def check_size(self) -> None:
        size = self.location.info().size
        if size is None:
            raise self.damaged("is missing")
        if size != self.shard.bytes:
            raise self.damaged(f"has {size:,} bytes, not {self.shard.bytes:,}")

    def check_content(self) -> None:
        for _ in self.checked_blocks():
            pass

    def checked_blocks(self) -> Iterator[bytes]:
        """Yields the content. If it is damaged, the error comes after the last block."""
        self.check_size()
        crc = 0
        with self.location.open_stream() as stream:
            while block := stream.read(COPY_BYTES):
                crc = zlib.crc32(block, crc)
                yield block
        if f"{crc:08x}" != self.shard.crc32:
            raise self.damaged("does not match its checksum")


Parts = Mapping[str, Sequence[StoredFile]]


def shards_of(parts: Parts) -> dict[str, list[Shard]]:
    return {part: [file.shard for file in files] for part, files in parts.items()}


@dataclass(frozen=True)
class StoredModel:
    folder: Location
    manifest: Manifest
    elsewhere: Parts | None = None  # The files of a model that is not yet finished.

    def files(self, part: str) -> list[StoredFile]:
        if self.elsewhere is not None:
            return list(self.elsewhere.get(part, []))
        shards = self.manifest.files.get(part, [])
        return [StoredFile(self.folder / part / shard.name, shard) for shard in shards]

    def check_sizes(self, parts: Sequence[str] = ()) -> None:
        for part in parts or [part for part in self.manifest.files if part != GRAMMAR_INDEX]:
            for file in self.files(part):
                file.check_size()

    def update(
        self, settings: Settings, statistics: Mapping[str, Any], seconds: Mapping[str, float]
    ) -> None:
        """Writes model.json, in one step, with new settings and more statistics."""
        changes = {
            "settings": settings,
            "statistics": {**self.manifest.statistics, **statistics},
            "seconds": {**self.manifest.seconds, **seconds},
        }
        write_record(self.folder / MANIFEST, self.manifest.model_copy(update=changes))

    def summary(self) -> dict[str, Any]:
        manifest = self.manifest
        return {
            "format_version": manifest.format_version,
            "hedgerow_version": manifest.hedgerow_version,
            **manifest.statistics,
            "bytes": {part: sum(s.bytes for s in files) for part, files in manifest.files.items()},
            "seconds": manifest.seconds,
            "settings": manifest.settings.model_dump(),
        }


def open_model(folder: Location) -> StoredModel:
    file = folder / MANIFEST
    if not folder.exists():
        raise InputError(f"there is no model at {folder}. Check the path, or run hedgerow train.")
    if not folder.is_folder() or not file.exists():
        if folder.is_folder() and (folder / WORK).exists():
            raise InputError(
                f"{folder} is not a finished model: its run has not ended. "
                "If that was cut off, run it again."
            )
        raise InputError(f"{folder} is not a Hedgerow model: it has no {MANIFEST}.")
    return StoredModel(folder, read_record(file, Manifest, "Restore the model from a copy"))
