"""One run over an inbox: which files are due, translating each, and the run's summary."""

import re
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, cast

from hedgerow._io import HedgerowError, InputError, Location, describe, log
from hedgerow._io.writing import as_private_as, is_same, is_taken
from hedgerow._model.storage.listing import Checksum, Summing
from hedgerow._model.storage.records import key_of
from hedgerow._read.documents.kinds import KINDS
from hedgerow._read.text.segments import Segment
from hedgerow._translate.batch.formats import Reading, convert
from hedgerow._translate.batch.inbox import Stamp, marks_of, stamp_of, take_copy
from hedgerow._translate.batch.memory import Counts, Memory
from hedgerow._translate.batch.state import BatchState, Entry


@dataclass(frozen=True)
class BatchOptions:
    inbox: Location
    outbox: Location
    reading: Reading
    settle_seconds: float
    redo_stale: bool


class _ModelFault(Exception):
    """Carries an error past the code that would blame it on the file being translated."""


@dataclass
class BatchRun:
    options: BatchOptions
    state: BatchState
    memory: Memory
    model: str
    # Why each of these could not be begun. Unlike a fault of a file's own, that is not remembered.
    refused: dict[str, str] = field(default_factory=dict)

    @cached_property
    def _inbox(self) -> list[str]:
        return marks_of(self.options.inbox, self.options.outbox)

    def _is_of_another_inbox(self, entry: Entry) -> bool:
        return bool(entry.inbox) and not set(entry.inbox) & set(self._inbox)

    @property
    def _reading(self) -> str:
        """A file that was set aside is tried again when this changes, as a new format makes it."""
        return key_of(asdict(self.options.reading), self.options.inbox.encoding, KINDS)

    def holds(self, name: str) -> Entry | None:
        """The file's entry, unless the file is to be tried again whatever it holds."""
        entry = self.state.entries.get(name)
        if entry is None or (entry.reason and entry.reading != self._reading):
            return None
        if self.options.redo_stale and name not in self.state.made:
            is_current = entry.model == self.model and (self.options.outbox / name).exists()
            return entry if is_current else None
        return entry

    def is_due(self, name: str, stamp: Stamp) -> bool:
        entry = self.holds(name)
        return entry is None or entry.stamp != stamp or self._is_of_another_inbox(entry)

    def _obstacle(self, name: str) -> str | None:
        """What would be lost if the file's result were put in its place."""
        result, entry = self.options.outbox / name, self.state.entries.get(name)
        if entry and self._is_of_another_inbox(entry) and (self.holds(name) or is_taken(result)):
            return (
                f"{result} was made from another inbox's file. Give each inbox its own outbox, or "
                "take that result away and give --redo-stale."
            )
        places = [self.options.outbox / str(folder) for folder in Path(name).parents[:-1]]
        places = [place for place in places if is_taken(place) and not place.is_folder()]
        is_result = entry and not (entry.reason or is_same(result, self.options.inbox / name))
        if result.is_folder() or (is_taken(result) and not is_result):
            places.append(result)
        if places:
            return f"{places[0]} is in its result's way. Move that away, or give another outbox."
        return None

    def _recorded(self, reason: str, file: Location) -> str:
        """A reason may quote the file, which may be closed to some who read the records."""
        shared = self.state.outbox
        if shared.access and not shared.access.is_within(as_private_as(shared, [file]).access):
            return re.sub(r"""(['"]).*\1""", "'...'", reason)
        return reason

    def _refuse(self, name: str, reason: str) -> bool:
        log.warning("%s is set aside: %s", name, reason)
        self.refused[name] = reason
        return True

    def _stage(self, name: str, copy: Path, counts: Counts) -> Checksum:
        def translate(texts: Sequence[str | Segment]) -> list[tuple[Segment, bool]]:
            try:
                return self.memory.translate(texts, name, counts)
            except (HedgerowError, OSError) as error:
                raise _ModelFault(error) from None

        file, staged = self.options.inbox / name, self.state.staged(name)
        staged.parent.make_folder()
        access = as_private_as(self.state.outbox / name, [file]).access
        with staged.with_access(access).create() as stream:
            sink = Summing(stream)
            convert(file, copy, cast(BinaryIO, sink), translate, self.options.reading, name)
        return sink.checksum

    def take(self, name: str, stamp: Stamp) -> bool:
        """Handles one file. Returns False if it turned out to be still changing."""
        file, start, counts = self.options.inbox / name, time.perf_counter(), Counts()
        known: dict[str, Any] = {"inbox": self._inbox, "stamp": stamp}
        entry = Entry(name=name, sha256="", model=self.model, reading=self._reading, **known)
        copy, fault = self.memory.folder / "input", None
        try:
            entry.sha256 = take_copy(self.options.inbox, name, copy)
        except FileNotFoundError:
            return False
        except PermissionError as error:
            fault = describe(error)
        except InputError as error:
            return self._refuse(name, str(error))
        if (earlier := self.holds(name)) and earlier.sha256 == entry.sha256:
            self.state.remember(earlier.model_copy(update=known))
            return True
        if obstacle := self._obstacle(name):
            return self._refuse(name, obstacle)
        if not fault:
            try:
                entry.result = self._stage(name, copy, counts)
                entry.summary = asdict(counts) | {"seconds": round(time.perf_counter() - start, 2)}
            except InputError as error:
                fault = str(error)
            except _ModelFault as carried:
                raise carried.args[0] from None
        if fault:
            entry.reason = self._recorded(fault, file)
            entry.result = self.state.entries.get(name, entry).result
        if stamp_of(file) != stamp:
            self.state.staged(name).delete()
            return False
        self.state.commit(entry)
        if fault:
            log.warning("%s is set aside: %s", name, fault)
        else:
            log.info("Translated %s: %s lines", name, f"{counts.lines:,}")
        if counts.degraded:
            log.warning(
                "%s: %d lines passed a limit and got a cheaper search", name, counts.degraded
            )
        return True


def summarize(run: BatchRun, stamps: dict[str, Stamp], waiting: list[str]) -> dict[str, Any]:
    made = run.state.made
    files = [{"name": name, **entry.summary} for name, entry in made.items() if not entry.reason]
    totals = {
        key: sum(file[key] for file in files)
        for key in ("lines", "decoded", "words", "unknown_words", "degraded")
    }
    older = [e for name, e in run.state.entries.items() if name in stamps and name not in made]
    stale = sum(not entry.reason and entry.model != run.model for entry in older)
    if stale:
        log.warning("%d results are from another model. --redo-stale replaces them.", stale)
    if earlier := [entry.name for entry in older if entry.reason]:
        log.warning("%d files that were set aside earlier have not changed", len(earlier))
    reasons = {name: entry.reason for name, entry in made.items() if entry.reason} | run.refused
    return {
        "files": files,
        **totals,
        "unknown_word_rate": round(totals["unknown_words"] / max(1, totals["words"]), 6),
        "set_aside": [{"name": name, "reason": reason} for name, reason in sorted(reasons.items())],
        "set_aside_earlier": earlier,
        "kept": run.state.kept,
        "left_for_next_time": waiting,
        "from_another_model": stale,
    }
