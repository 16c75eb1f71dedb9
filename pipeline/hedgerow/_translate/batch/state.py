"""What an outbox has been given, kept in OUTBOX/.hedgerow.

Results are written under staged/, entered in journal/ by a commit, and then moved to their places.
The commit is what makes them count: a run that finds one finishes its moves, and does not translate
its files again. At its end a run folds the journal into state.json.
"""

import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from pydantic import BaseModel, Field

from hedgerow._io import Location, describe, log
from hedgerow._io.errors import is_storage_fault
from hedgerow._io.lock import Check
from hedgerow._io.spark_output import SUCCESS
from hedgerow._io.stores import is_temporary
from hedgerow._io.writing import is_taken, keep_aside
from hedgerow._model.storage.listing import KEPT, Checksum, checksum_of_blocks
from hedgerow._model.storage.records import Record, read_record, write_record
from hedgerow._translate.batch.inbox import STATE_FOLDER, Stamp

_REMEDY = "Restore it, or give a new outbox"
_STAGED = re.compile(r"[0-9a-f]{32}(-[0-9a-f]+)*(\.json)?")
_ENTERED = re.compile(r"[0-9a-f]{32}\.json")


class _Seen(BaseModel, extra="forbid"):
    name: str
    stamp: Stamp
    sha256: str = ""
    inbox: list[str] = []  # Hashes of its path, and of the way there from the outbox.
    reading: str  # The options with which it was read.


class Entry(_Seen):
    """A file that has been translated."""

    model: str  # The fingerprint of the model and settings that did it.
    result: Checksum | None = None
    is_late: bool = False  # Whether some of its lines ran out of time.
    max_words: float | None = None  # The limit that others passed, if any did.
    staged: str = ""  # Until it is published.
    summary: dict[str, Any] = {}  # Until a run's record has it.


class Fault(_Seen):
    """An entry of the inbox that is set aside. One with no hash is tried again by each run."""

    reason: str
    is_partial: bool = False  # Whether it has a result, in which some of it is translated.
    is_accepted: bool = False


def _new_id() -> str:
    return f"{time.time_ns():016x}{uuid.uuid4().hex[:16]}"


class Commit(Record):
    """Its steps are taken in this order, so a reader never sees old results beside new ones."""

    kind, is_for_people = "commit", False

    id: str = Field(default_factory=_new_id)
    removed: list[str] = []  # Results that are deleted.
    retired: list[str] = []  # Results that are moved aside.
    entries: list[Entry] = []
    faults: list[Fault] = []
    finished: list[str] = []  # Folders that get a _SUCCESS.


class _State(Record):
    kind, is_for_people = "batch", False

    files: dict[str, Entry] = {}
    set_aside: dict[str, Fault] = {}
    finished: dict[str, bool] = {}  # The folders that have been given a _SUCCESS.


def folders_of(name: str) -> Iterator[str]:
    """From its own to the root, which is the empty path."""
    while name:
        yield (name := name.rpartition("/")[0])


def _note(fault: Fault) -> bytes:
    return f"{fault.reason}\n".encode()


@contextmanager
def _if_possible() -> Iterator[None]:
    """For a step that no result depends on."""
    try:
        yield
    except OSError as error:
        if is_storage_fault(error):
            raise


class BatchState:
    def __init__(self, outbox: Location, check_lock: Check, upgraded: Mapping[str, str]) -> None:
        """`upgraded` gives today's hash, of a model or a reading, for one of an earlier format."""
        self.outbox, self._folder, self._check_lock = outbox, outbox / STATE_FOLDER, check_lock
        self._file, self._journal = self._folder / "state.json", self._folder / "journal"
        self.staging, self._is_changed = self._folder / "staged", not self._file.exists()
        self._state = _State() if self._is_changed else read_record(self._file, _State, _REMEDY)
        self.entries, self.faults = self._state.files, self._state.set_aside
        self.finished = self._state.finished
        self._time = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        # What has become of results in this run, for its record.
        self.moved: dict[str, list[dict[str, str]]] = {KEPT: [], "replaced": [], "removed": []}
        self.unpublished: dict[str, str] = {}  # With the reason.
        for name in filter(_ENTERED.fullmatch, self._journal.names()):
            commit = read_record(self._journal / name, Commit, _REMEDY)
            for kept, entry in self._place_to_keep(commit).entries(recursive=True).items():
                if entry.is_file:
                    self._note_kept(kept, self._place_to_keep(commit) / kept)
            self._publish(commit)
        for done in self.entries.values():
            done.model = upgraded.get(done.model, done.model)
            done.reading = upgraded.get(done.reading, done.reading)
        self.save()

    def _place_to_keep(self, commit: Commit) -> Location:
        return self._folder / KEPT / commit.id[-12:]

    def _note_kept(self, name: str, place: Location) -> None:
        log.warning("%s may have been changed since it was made, and is kept as %s", name, place)
        self.moved[KEPT].append({"name": name, "as": str(place)})

    def _is_own(self, file: Location, name: str, commit: Commit, *own: Checksum | None) -> bool:
        """Whether there is a file as Hedgerow wrote it. Any other is moved out of the way."""
        if any(checksum.matches(file) for checksum in own if checksum):
            return True
        if is_taken(file):
            self._note_kept(name, keep_aside(file, self._place_to_keep(commit) / name))
        return False

    def _take_out(self, name: str, commit: Commit, is_removed: bool) -> None:
        result, entry = self.outbox / name, self.entries.get(name)
        if entry and not result.is_folder() and self._is_own(result, name, commit, entry.result):
            if is_removed:
                result.delete()
                self.moved["removed"].append({"name": name})
            else:
                place = keep_aside(result, self._folder / "replaced" / self._time / name)
                self.moved["replaced"].append({"name": name, "as": str(place)})
        self.entries.pop(name, None)

    def _move_results(self, commit: Commit) -> None:
        staged = {e.name: self.staging / e.staged for e in commit.entries}
        # A result that is no longer staged was moved by a run that was killed.
        moved = {name for name, file in staged.items() if not file.exists()}
        for name in commit.removed:
            self._take_out(name, commit, is_removed=True)
        for name in commit.retired:
            if name not in moved:
                self._take_out(name, commit, is_removed=False)
        for entry in commit.entries:
            if (name := entry.name) not in moved:
                before = self.entries.get(name, entry).result
                self._is_own(self.outbox / name, name, commit, before, entry.result)
                staged[name].move(self.outbox / name)
            self.entries[name] = entry.model_copy(update={"staged": ""})
            self.clear_fault(name, commit)

    def _publish(self, commit: Commit) -> None:
        self._is_changed, gone = True, [*commit.removed, *commit.retired]
        names = [*gone, *(each.name for each in (*commit.entries, *commit.faults))]
        try:
            for folder in sorted(
                {f for name in names for f in folders_of(name)} & {*self.finished}
            ):
                if (marker := self._marker(folder)).info().size == 0:
                    marker.delete()
                del self.finished[folder]
            self._move_results(commit)
        except OSError as error:
            if is_storage_fault(error):
                raise
            reason = f"the outbox cannot be changed: {describe(error)} Let this user write there."
            self.unpublished |= dict.fromkeys(names, reason)
            return
        for fault in commit.faults:
            self.clear_fault(fault.name, commit, fault)
            self.faults[fault.name] = fault
            with _if_possible():
                if not is_taken(note := self._folder / "set-aside" / fault.name / "reason.txt"):
                    note.write_bytes(_note(fault))
        for folder in sorted({f for name in gone for f in folders_of(name) if f}, reverse=True):
            (self.outbox / folder).delete_if_empty()
        for folder in commit.finished:
            with _if_possible():
                if (marker := self._marker(folder)).parent.is_folder() and not is_taken(marker):
                    marker.write_bytes(b"")
                self.finished[folder] = True

    def _marker(self, folder: str) -> Location:
        return self.outbox / f"{folder}/{SUCCESS}".lstrip("/")

    def clear_fault(
        self, name: str, commit: Commit | None = None, new: Fault | None = None
    ) -> None:
        if not (old := self.faults.pop(name, None)):
            return
        self._is_changed, aside = True, self._folder / "set-aside"
        notes = (checksum_of_blocks([_note(fault)]) for fault in (old, new or old))
        with _if_possible():
            if self._is_own(aside / name / "reason.txt", name, commit or Commit(), *notes):
                (aside / name / "reason.txt").delete()
            for folder in (name, *folders_of(name)):
                (aside / folder).delete_if_empty()

    def remember(self, seen: Entry | Fault, **changes: object) -> None:
        """For a change that the next run would make again, were it lost."""
        if any(getattr(seen, name) != value for name, value in changes.items()):
            self._is_changed = True
            vars(seen).update(changes)

    def commit(self, commit: Commit) -> None:
        self._check_lock()
        write_record(self._journal / f"{commit.id}.json", commit)
        self._publish(commit)

    def save(self) -> None:
        if self._is_changed:
            self._check_lock()
            write_record(self._file, self._state)
            _clear(self._journal, _ENTERED, lambda *_: False)
            self._is_changed = False

    def clear_staging(self, is_wanted: Callable[[str, float], bool]) -> None:
        """`is_wanted` takes a file's name and its age."""
        self.save()  # No commit may be left to take a deleted result for a moved one.
        _clear(self.staging, _STAGED, is_wanted)

    def forget_summaries(self, names: Iterable[str]) -> None:
        for name in names:
            self.remember(self.entries[name], summary={})


def _clear(folder: Location, own: re.Pattern[str], is_wanted: Callable[[str, float], bool]) -> None:
    for name, entry in folder.entries().items():
        age = time.time() - (entry.mtime_ns or 0) / 1e9
        if is_temporary(name) or (own.fullmatch(name) and not is_wanted(name, age)):
            with suppress(PermissionError):
                (folder / name).delete()
    folder.delete_if_empty()
