"""Lets training skip the stages that an earlier run finished, whether or not that run ended."""

import hashlib
import json

from pydantic import BaseModel

from hedgerow._errors import DamagedError
from hedgerow._io.location import Location
from hedgerow._progress import log
from hedgerow._storage.draft import Draft
from hedgerow._storage.manifest import MANIFEST, Shard, StageRecord
from hedgerow._storage.model import Parts, StoredFile, open_model
from hedgerow._storage.records import read_record, write_record


def key_of(*inputs: object) -> str:
    """Settings at their defaults are left out, so a new setting changes no old key."""
    plain = [i.model_dump(exclude_defaults=True) if isinstance(i, BaseModel) else i for i in inputs]
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:24]


class Checkpoints:
    """The records of finished stages: those of a run that was cut off, and of a finished model."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        finished = (draft.folder / MANIFEST).exists()
        self._of_model = open_model(draft.folder).manifest.stages if finished else {}

    def _file(self, name: str) -> Location:
        return self._draft.checkpoints / f"{name}.json"

    def _locate(self, part: str, shard: Shard) -> StoredFile:
        file = StoredFile(self._draft.staged(part) / shard.name, shard)
        if not file.location.exists():
            file = StoredFile(self._draft.folder / part / shard.name, shard)
        file.check_content()
        return file

    def record(self, name: str, key: str) -> StageRecord | None:
        file, record = self._file(name), self._of_model.get(name)
        try:
            if file.exists() and (saved := read_record(file, StageRecord, "")).key == key:
                record = saved
        except DamagedError:
            log.warning("%s is damaged, and is left aside", file)
        return record if record and record.key == key else None

    def find(self, name: str, key: str) -> tuple[StageRecord, Parts] | None:
        """The stage's record and files, if it has run under this key and they are whole."""
        if (record := self.record(name, key)) is None:
            return None
        try:
            parts = {p: [self._locate(p, s) for s in shards] for p, shards in record.files.items()}
        except DamagedError:
            log.warning("a file of the stage %s is damaged or missing, so it runs again", name)
            return None
        return record, parts

    def save(self, name: str, record: StageRecord) -> None:
        write_record(self._file(name), record)

    def delete(self, name: str) -> None:
        self._file(name).delete()
