"""Lets training skip the stages that an earlier run finished, whether or not that run ended."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from hedgerow._errors import InputError
from hedgerow._progress import Stopwatch, log
from hedgerow._storage.draft import Draft
from hedgerow._storage.manifest import MANIFEST, Shard, StageRecord
from hedgerow._storage.model import Parts, StoredFile, open_model, shards_of
from hedgerow._storage.records import DamagedError, read_record, write_record


def key_of(*inputs: object) -> str:
    """Settings at their defaults are left out, so a new setting changes no old key."""
    plain = [i.model_dump(exclude_defaults=True) if isinstance(i, BaseModel) else i for i in inputs]
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Made:
    parts: Parts
    statistics: Mapping[str, Any] = field(default_factory=dict)


class Stages:
    """Gathers the parts and the statistics of all stages, made now or found."""

    def __init__(self, draft: Draft, clock: Stopwatch) -> None:
        self._draft, self._clock = draft, clock
        finished = (draft.folder / MANIFEST).exists()
        self._of_model = open_model(draft.folder).manifest.stages if finished else {}
        self.records: dict[str, StageRecord] = {}
        self.parts: dict[str, list[StoredFile]] = {}
        self.statistics: dict[str, Any] = {}

    def _locate(self, part: str, shard: Shard) -> StoredFile:
        file = StoredFile(self._draft.staged(part) / shard.name, shard)
        if not file.location.exists():
            file = StoredFile(self._draft.folder / part / shard.name, shard)
        file.check_content()
        return file

    def _take(self, name: str, record: StageRecord, parts: Parts) -> None:
        self.records[name], self._clock.seconds[name] = record, record.seconds
        self.parts |= {part: list(files) for part, files in parts.items()}
        self.statistics |= record.statistics

    def _reuse(self, name: str, key: str) -> bool:
        file, record = self._draft.checkpoints / f"{name}.json", self._of_model.get(name)
        try:
            if file.exists() and (saved := read_record(file, StageRecord, "")).key == key:
                record = saved
        except DamagedError:
            log.warning("%s is damaged, and is left aside", file)
        if record is None or record.key != key:
            return False
        try:
            parts = {p: [self._locate(p, s) for s in shards] for p, shards in record.files.items()}
        except InputError:
            log.warning("a file of the stage %s is damaged or missing, so it runs again", name)
            return False
        self._take(name, record, parts)
        return True

    def run(self, name: str, key: str, title: str, make: Callable[[], Made]) -> None:
        """`make` times itself on the clock, under `name`."""
        if self._reuse(name, key):
            log.info("%s: reusing an earlier run's result", title)
            return
        made = make()
        record = StageRecord(
            key=key,
            files=shards_of(made.parts),
            statistics=dict(made.statistics),
            seconds=self._clock.seconds[name],
        )
        write_record(self._draft.checkpoints / f"{name}.json", record)
        self._take(name, record, made.parts)
