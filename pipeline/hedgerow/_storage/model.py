"""Opens a finished model."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from hedgerow._errors import InputError
from hedgerow._settings import Settings
from hedgerow._storage.location import COPY_BYTES, Location
from hedgerow._storage.manifest import FORMAT_VERSION, MANIFEST, Manifest, Shard
from hedgerow._text.lines import read_text

WORK = ".work"
INDEX = "index"


@dataclass(frozen=True)
class StoredFile:
    location: Location
    shard: Shard

    def damaged(self, how: str) -> InputError:
        return InputError(
            f"the model is damaged: {self.location} {how}. Restore it, or make it again."
        )

    def check_size(self) -> None:
        size = self.location.info().size
        if size is None:
            raise self.damaged("is missing")
        if size != self.shard.bytes:
            raise self.damaged(f"has {size:,} bytes, not {self.shard.bytes:,}")

    def check_content(self) -> None:
        self.check_size()
        crc = 0
        with self.location.open_stream() as stream:
            while block := stream.read(COPY_BYTES):
                crc = zlib.crc32(block, crc)
        if f"{crc:08x}" != self.shard.crc32:
            raise self.damaged("does not match its checksum")


@dataclass(frozen=True)
class StoredModel:
    folder: Location
    manifest: Manifest

    def files(self, part: str) -> list[StoredFile]:
        shards = self.manifest.files.get(part, [])
        return [StoredFile(self.folder / part / shard.name, shard) for shard in shards]

    def check_sizes(self) -> None:
        for part in self.manifest.files:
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
        text = self.manifest.model_copy(update=changes).model_dump_json(indent=1)
        (self.folder / MANIFEST).write_bytes(f"{text}\n".encode())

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
                f"{folder} is not a finished model: the run that writes it has not ended."
            )
        raise InputError(f"{folder} is not a Hedgerow model: it has no {MANIFEST}.")
    try:
        facts = json.loads(read_text(file))
        if facts["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {facts['format_version']}, and this Hedgerow reads "
                f"up to version {FORMAT_VERSION}. Upgrade Hedgerow."
            )
        return StoredModel(folder, Manifest.model_validate(facts))
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError) as error:
        cause = str(error)
    raise InputError(
        f"the model is damaged: {file} cannot be read ({cause}). Restore it from a copy."
    )
