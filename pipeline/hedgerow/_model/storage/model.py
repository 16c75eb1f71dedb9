"""Opens a finished model."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hedgerow._io import DamagedError, InputError, Location
from hedgerow._io.stores import COPY_BYTES
from hedgerow._io.writing import as_private_as, check_replaceable, claiming
from hedgerow._model.storage.manifest import GRAMMAR_INDEX, MANIFEST, Manifest, Shard, Shards
from hedgerow._model.storage.promotion import PROMOTED, promoted_model
from hedgerow._model.storage.records import read_record, write_record

WORK = ".work"
INDEX = "index"
_TRAINING = ".training"
_REMEDY = (
    "Restore it from a copy. Weights are changed with hedgerow set, and its --accept-edits keeps "
    "what was changed by hand"
)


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


def shards_of(parts: Parts) -> Shards:
    return {part: [file.shard for file in files] for part, files in parts.items()}


def paths_of(shards: Shards) -> dict[str, Shard]:
    return {f"{part}/{shard.name}": shard for part, some in shards.items() for shard in some}


def training_folder(folder: Location) -> Location:
    """Where the model of this folder keeps what only training needs."""
    return folder.with_suffix_added(_TRAINING)


@dataclass(frozen=True)
class StoredModel:
    folder: Location
    manifest: Manifest
    parts: Parts
    cache: Path | None = None  # For its indexes and copies, in place of the usual folders.

    def files(self, part: str) -> list[StoredFile]:
        return list(self.parts.get(part, []))

    def has(self, part: str) -> bool:
        """Whether the part is there to be read. Those of training may have been left behind."""
        with suppress(DamagedError, PermissionError):
            for file in self.files(part):
                file.check_size()
                if file.location.local:
                    file.location.open_stream().close()
            return bool(self.files(part))
        return False

    def locations(self, *, with_training: bool = False) -> list[Location]:
        """Its files, as the inputs of a command."""
        parts = self.parts if with_training else self.manifest.files
        return [self.folder / MANIFEST, *(f.location for p in parts for f in self.files(p))]

    def check_sizes(self, parts: Sequence[str] = ()) -> None:
        for part in parts or [part for part in self.manifest.files if part != GRAMMAR_INDEX]:
            for file in self.files(part):
                file.check_size()

    @contextmanager
    def changing(self, *, as_edited: bool = False) -> Iterator["StoredModel"]:
        """Locks the folder, and yields the model as it now is."""
        check_replaceable(self.folder / MANIFEST)
        with claiming(self.folder, ()) as (folder, _):
            current = open_model(folder, as_edited=as_edited)
            if current.manifest.files != self.manifest.files:
                raise InputError(f"{folder} has been replaced since it was opened. Open it again.")
            yield current

    def update(self, **changes: Any) -> None:
        """Writes model.json, in one step, with other values of these fields."""
        file = as_private_as(self.folder / MANIFEST, ())
        write_record(file, self.manifest.model_copy(update=changes))

    def _training_state(self) -> str:
        if "pairs" in self.manifest.files:
            return "in the model's folder. hedgerow separate takes it out"
        if "pairs" not in self.manifest.training_files:
            return "none"
        return f"{'in' if self.has('pairs') else 'missing from'} {training_folder(self.folder)}"

    def summary(self) -> dict[str, Any]:
        manifest = self.manifest
        return {
            "format_version": manifest.format_version,
            "hedgerow_version": manifest.hedgerow_version,
            **manifest.statistics,
            "bytes": {part: sum(s.bytes for s in files) for part, files in manifest.files.items()},
            "training_state": self._training_state(),
            "parents": [parent.model_dump() for parent in manifest.lineage.parents],
            "inputs": manifest.inputs,
            "work": manifest.work,
            "seconds": manifest.seconds,
            "settings": manifest.settings.model_dump(),
        }


def is_meant_as_model(place: Location) -> bool:
    """Whether it is one, finished or not, or is missing and no pattern."""
    if not place.is_folder():
        return not (place.exists() or set(str(place)) & set("*?["))
    return any((place / name).exists() for name in (MANIFEST, WORK, PROMOTED))


def read_manifest(folder: Location, *, as_edited: bool = False) -> Manifest:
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
    return read_record(file, Manifest, _REMEDY, as_edited=as_edited)


def _parts(folder: Location, shards: Shards, *, held: bool) -> Parts:
    def file(part: str, shard: Shard) -> StoredFile:
        location = folder / part / shard.name
        return StoredFile(location.held() if held else location, shard)

    return {part: [file(part, shard) for shard in some] for part, some in shards.items()}


def open_model(folder: Location, *, as_edited: bool = False) -> StoredModel:
    """Holds its files open, so that it goes on working when the folder is replaced."""
    folder = promoted_model(folder.pinned())
    manifest = read_manifest(folder, as_edited=as_edited)
    parts = _parts(folder, manifest.files, held=True)
    is_whole = not folder.local or all(f.location.exists() for p in parts.values() for f in p)
    if not is_whole and read_manifest(folder, as_edited=as_edited).files != manifest.files:
        return open_model(folder, as_edited=as_edited)  # It was replaced just now.
    training = _parts(training_folder(folder), manifest.training_files, held=False)
    return StoredModel(folder, manifest, {**parts, **training})
