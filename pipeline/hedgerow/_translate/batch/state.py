"""What an outbox has been given, kept in OUTBOX/.hedgerow.

A result is written under staged/, entered in journal/, and then moved to its place. The entry is
what makes it count: a run that finds one finishes the move, and does not translate the file again.
At its end a run folds the journal into state.json.
"""

import hashlib
import json
import re
import time
import uuid
from collections.abc import Mapping
from typing import Any

from hedgerow._io import Location, log
from hedgerow._io.lock import Check
from hedgerow._io.stores import is_temporary
from hedgerow._io.writing import is_taken, keep_aside
from hedgerow._model.storage.listing import KEPT, Checksum, checksum_of_blocks
from hedgerow._model.storage.records import Record, key_of, read_record, write_record
from hedgerow._translate.batch.inbox import Stamp

STATE_FOLDER = ".hedgerow"
_REMEDY = "Restore it, or give a new outbox"
_IDLE_RECORDS_KEPT = 100
_STAGED, _ENTERED = re.compile(r"[0-9a-f]{32}"), re.compile(r"[0-9a-f]{32}\.json")
_IDLE = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}-idle\.json")


class Entry(Record):
    name: str
    stamp: Stamp
    sha256: str
    inbox: list[str] = []  # Hashes of its path, and of the way there from the outbox.
    model: str  # The fingerprint of the model and settings that translated it.
    reading: str  # The options with which it was read.
    reason: str | None = None  # Why it was set aside.
    result: Checksum | None = None  # Of its last result, even if it has been set aside since.
    summary: dict[str, Any] = {}


class _State(Record):
    files: dict[str, Entry] = {}


def _key(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:32]


def _note(entry: Entry) -> bytes:
    return f"{entry.reason}\n".encode()


def _clear(folder: Location, own: re.Pattern[str]) -> None:
    for name in folder.names():
        if own.fullmatch(name) or is_temporary(name):
            (folder / name).delete()
    folder.delete_if_empty()


class BatchState:
    def __init__(self, outbox: Location, check_lock: Check, upgraded: Mapping[str, str]) -> None:
        """`upgraded` gives today's fingerprint for one that an earlier format had."""
        self.outbox, self._folder, self._check_lock = outbox, outbox / STATE_FOLDER, check_lock
        self._file, self._journal = self._folder / "state.json", self._folder / "journal"
        self._state = read_record(self._file, _State, _REMEDY) if self._file.exists() else _State()
        self.entries = self._state.files
        self._is_changed = False
        self.made: dict[str, Entry] = {}  # Those that no run's record has yet.
        self.kept: list[dict[str, str]] = []  # The user's files that were in a result's way.
        for name in filter(_ENTERED.fullmatch, self._journal.names()):
            entry = read_record(self._journal / name, Entry, _REMEDY)
            for kept in self._place_to_keep(entry).parent.names():
                self._note_kept(entry, self._place_to_keep(entry).parent / kept)
            self._publish(entry)
        for entry in self.entries.values():
            entry.model = upgraded.get(entry.model, entry.model)
        # No entry may be left for a later staged file to be taken for.
        self.save()
        _clear(self._folder / "staged", _STAGED)

    def staged(self, name: str) -> Location:
        return self._folder / "staged" / _key(name)

    def _place_to_keep(self, entry: Entry) -> Location:
        return self._folder / KEPT / key_of(entry.name, entry.stamp, entry.model)[:12] / entry.name

    def _note_kept(self, entry: Entry, place: Location) -> None:
        log.warning(
            "%s may have been changed since it was made, and is kept as %s", entry.name, place
        )
        self.kept.append({"name": entry.name, "as": str(place)})

    def _keep_unless_own(self, file: Location, entry: Entry, *written: Checksum | None) -> bool:
        """Whether there is a file as Hedgerow wrote it. Any other is moved out of the way."""
        if any(checksum.matches(file) for checksum in written if checksum):
            return True
        if is_taken(file):
            self._note_kept(entry, keep_aside(file, self._place_to_keep(entry)))
        return False

    def _publish(self, entry: Entry) -> None:
        result, aside = self.outbox / entry.name, self._folder / "set-aside" / entry.name
        before = self.entries.get(entry.name, entry)
        if has_aside := aside.exists():
            notes = (checksum_of_blocks([_note(each)]) for each in (before, entry))
            if self._keep_unless_own(aside / "reason.txt", entry, *notes):
                (aside / "reason.txt").delete()
        if entry.reason:
            (aside / "reason.txt").write_bytes(_note(entry))
            if not result.is_folder() and self._keep_unless_own(result, entry, before.result):
                self._keep_unless_own(aside / "earlier-result", entry, before.result)
                result.move(aside / "earlier-result")
        else:
            if self.staged(entry.name).exists():
                self._keep_unless_own(result, entry, before.result, entry.result)
                self.staged(entry.name).move(result)
            if has_aside:
                if self._keep_unless_own(aside / "earlier-result", entry, before.result):
                    (aside / "earlier-result").delete()
                aside.delete_if_empty()
        self.made[entry.name] = entry
        self.remember(entry)

    def remember(self, entry: Entry) -> None:
        self.entries[entry.name], self._is_changed = entry, True

    def commit(self, entry: Entry) -> None:
        self._check_lock()
        write_record(self._journal / f"{_key(entry.name)}.json", entry)
        self._publish(entry)

    def save(self) -> None:
        if self._is_changed:
            self._check_lock()
            write_record(self._file, self._state)
            _clear(self._journal, _ENTERED)
            self._is_changed = False

    def close(self, record: dict[str, Any]) -> None:
        runs, kind = self._folder / "runs", "run" if self.made or "error" in record else "idle"
        name = (
            f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{uuid.uuid4().hex[:6]}-{kind}.json"
        )
        with (runs / name).create() as stream:
            stream.write(f"{json.dumps(record, indent=1)}\n".encode())
        self.save()
        for old in list(filter(_IDLE.fullmatch, runs.names()))[:-_IDLE_RECORDS_KEPT]:
            (runs / old).delete()
