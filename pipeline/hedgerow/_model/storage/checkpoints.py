"""Lets training skip the stages that an earlier run finished, whether or not that run ended."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

from hedgerow._io import DamagedError, Location, log
from hedgerow._model.settings import Settings
from hedgerow._model.storage.draft import CHECKPOINTS, Draft, discard_staged
from hedgerow._model.storage.listing import keep_users_file
from hedgerow._model.storage.manifest import MadeFrom, Shard, StageRecord
from hedgerow._model.storage.model import WORK, Parts, StoredFile
from hedgerow._model.storage.records import key_of, plain, read_record, write_record
from hedgerow._model.upgrades.keys import RunInputs, progress_folders, stage_keys

_PROGRESS = re.compile(r"\w+-[0-9a-f]{24}")
# Finds and checks a file of a part. It can be sent to a task.
Locate = Callable[[tuple[str, Shard]], StoredFile]


def stored_checkpoints(folder: Location) -> dict[str, StageRecord]:
    """By the name of the stage. A file that is no whole record is passed over."""
    records = {}
    for name, entry in folder.entries().items():
        if name.endswith(".json") and entry.is_file:
            with suppress(DamagedError):
                records[name.removesuffix(".json")] = read_record(folder / name, StageRecord, "")
    return records


def _delete_progress(folder: Location, but: str = "") -> None:
    for name, entry in folder.entries().items():
        if _PROGRESS.fullmatch(name) and name != but and not entry.is_file:
            (folder / name).delete()


def checkpoint_files(folder: Location) -> list[str]:
    """Relative paths, with the records last."""
    entries = folder.entries(recursive=True)
    progress = [n for n, e in entries.items() if e.is_file and _PROGRESS.fullmatch(n.split("/")[0])]
    return [*progress, *(f"{name}.json" for name in stored_checkpoints(folder))]


def delete_checkpoints(folder: Location) -> None:
    _delete_progress(folder)
    for name in stored_checkpoints(folder):
        (folder / f"{name}.json").delete()
    discard_staged(folder)


def _locate(draft: Draft, wanted: tuple[str, Shard]) -> StoredFile:
    (part, shard), folders = wanted, (draft.work, draft.training, draft.folder)
    places = [folder / part / shard.name for folder in folders if folder]
    file = StoredFile(next((place for place in places if place.exists()), places[0]), shard)
    file.check_content()
    return file


class Checkpoints:
    """The records of finished stages: those of a run that was cut off, and of a finished model."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self.model = draft, draft.replaced
        self._of_model = self.model.stages if self.model else {}
        self._of_run = stored_checkpoints(draft.checkpoints)
        self._earlier_progress: dict[str, str] = {}
        self.defaults: dict[str, Any] | None = None  # Those of this run, if they are not today's.

    def _file(self, name: str) -> Location:
        return self._draft.checkpoints / f"{name}.json"

    def records(self, name: str) -> list[StageRecord]:
        return [records[name] for records in (self._of_run, self._of_model) if name in records]

    @property
    def are_of_earlier_format(self) -> bool:
        return any(r.earlier_key for r in (*self._of_run.values(), *self._of_model.values()))

    def recognize(self, plan: Mapping[str, MadeFrom], run: RunInputs, settings: Settings) -> None:
        """Ends the upgrade of those records of an earlier format that this run would have made."""
        first = {n for n, made in plan.items() if all(s["version"] == 1 for s in made.values())}
        for records, is_compact in product((self._of_model, self._of_run), (False, True)):
            keys = stage_keys(run, plain(settings), plain(self._of_model | records), is_compact)
            for name in first & records.keys():
                if records[name].earlier_key == keys.get(name, ""):
                    records[name].made_from, records[name].earlier_key = plan[name], None
        self._earlier_progress = {n: f for n, f in progress_folders(keys).items() if n in first}

    def progress_folder(self, name: str, made_from: MadeFrom) -> Location:
        earlier = self._earlier_progress.get(name)
        if earlier and (self._draft.checkpoints / earlier).exists():
            return self._draft.checkpoints / earlier
        return self._draft.checkpoints / f"{name}-{key_of(made_from)}"

    def delete_other_progress(self, own: Location) -> None:
        _delete_progress(self._draft.checkpoints, but=own.name)

    def find(
        self,
        name: str,
        made_from: MadeFrom,
        check: Callable[[Locate, list[tuple[str, Shard]]], Iterable[StoredFile]] = map,
    ) -> tuple[StageRecord, Parts] | None:
        """The stage's record and files, if it has been made from this and they are whole."""
        record = next((r for r in self.records(name) if r.made_from == made_from), None)
        if record is None:
            return None
        shards = [(part, shard) for part, some in record.files.items() for shard in some]
        try:
            found = iter(list(check(partial(_locate, self._draft), shards)))
        except DamagedError:
            log.warning("a file of the stage %s is damaged or missing, so it runs again", name)
            return None
        return record, {part: [next(found) for _ in some] for part, some in record.files.items()}

    def save(self, name: str, record: StageRecord) -> None:
        if name not in self._of_run and self._file(name).exists():
            keep_users_file(self._draft.work.parent, f"{WORK}/{CHECKPOINTS}/{name}.json")
        record.defaults = self.defaults
        write_record(self._file(name), record)
        self._of_run[name] = record

    def delete(self, name: str) -> None:
        if self._of_run.pop(name, None):
            self._file(name).delete()
