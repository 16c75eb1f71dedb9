"""What an outbox has been given, kept in OUTBOX/.hedgerow.

A result is written under staged/, entered in journal/, and then moved to its place. The entry is
what makes it count: a run that finds one finishes the move, and does not translate the file again.
At its end a run folds the journal into state.json.
"""

import hashlib
import json
import time
import uuid
from typing import Any

from hedgerow._batch.inbox import Stamp
from hedgerow._io.location import Location
from hedgerow._storage.lock import Check
from hedgerow._storage.records import Versioned, read_record, write_record

STATE_FOLDER = ".hedgerow"
_REMEDY = "Restore it, or delete it to translate its files again"
_IDLE_RECORDS_KEPT = 100


class Entry(Versioned):
    name: str
    stamp: Stamp
    sha256: str
    model: str  # The fingerprint of the model and settings that translated it.
    reading: str  # The options with which it was read.
    reason: str | None = None  # Why it was set aside.
    summary: dict[str, Any] = {}


class _State(Versioned):
    files: dict[str, Entry] = {}


def _key(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:32]


class BatchState:
    def __init__(self, outbox: Location, check_lock: Check) -> None:
        self._outbox, self._folder, self._check_lock = outbox, outbox / STATE_FOLDER, check_lock
        self._file, self._journal = self._folder / "state.json", self._folder / "journal"
        self._state = read_record(self._file, _State, _REMEDY) if self._file.exists() else _State()
        self.entries = self._state.files
        self._is_changed = False
        self.made: dict[str, Entry] = {}  # Those that no run's record has yet.
        for name in self._journal.names():
            if not name.startswith("."):
                self._publish(read_record(self._journal / name, Entry, _REMEDY))
        # No entry may be left for a later staged file to be taken for.
        self.save()
        (self._folder / "staged").delete()

    def staged(self, name: str) -> Location:
        return self._folder / "staged" / _key(name)

    def _publish(self, entry: Entry) -> None:
        result, aside = self._outbox / entry.name, self._folder / "set-aside" / entry.name
        if entry.reason is None:
            if self.staged(entry.name).exists():
                self.staged(entry.name).move(result)
            aside.delete()
        else:
            (aside / "reason.txt").write_bytes(f"{entry.reason}\n".encode())
            if result.exists() and not result.is_folder():
                result.move(aside / "earlier-result")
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
            self._journal.delete()
            self._is_changed = False

    def close(self, record: dict[str, Any]) -> None:
        runs, kind = self._folder / "runs", "run" if self.made or "error" in record else "idle"
        name = (
            f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{uuid.uuid4().hex[:6]}-{kind}.json"
        )
        with (runs / name).create() as stream:
            stream.write(f"{json.dumps(record, indent=1)}\n".encode())
        self.save()
        for old in [n for n in runs.names() if n.endswith("-idle.json")][:-_IDLE_RECORDS_KEPT]:
            (runs / old).delete()
