"""One run over an inbox: which files are due, translating each, and the run's summary."""

import os
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hedgerow._batch.engine import Counts, Engine
from hedgerow._batch.formats import Reading, convert
from hedgerow._batch.inbox import Stamp, stamp_of, take_copy
from hedgerow._batch.state import BatchState, Entry
from hedgerow._documents.kinds import KINDS
from hedgerow._errors import InputError, describe
from hedgerow._io.location import Location
from hedgerow._progress import log, without_warnings
from hedgerow._storage.checkpoints import key_of
from hedgerow._text.segments import Segment


@dataclass(frozen=True)
class BatchOptions:
    inbox: Location
    outbox: Location
    reading: Reading
    settle_seconds: float
    redo_stale: bool


def _untranslated(texts: Sequence[str | Segment]) -> list[tuple[Segment, bool]]:
    return [(() if isinstance(text, str) else text, False) for text in texts]


@dataclass
class BatchRun:
    options: BatchOptions
    state: BatchState
    engine: Engine
    model: str
    copy: Path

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

    def _fault(self, name: str) -> str | None:
        """A dry run, so that a fault of the model's or the disk's is never blamed on a file."""
        if (self.options.outbox / name).is_folder():
            return f"{self.options.outbox / name} is a folder. Remove it, or rename the file."
        try:
            with open(os.devnull, "wb") as sink, without_warnings():
                file, reading = self.options.inbox / name, self.options.reading
                convert(file, self.copy, sink, _untranslated, reading, "")
        except InputError as error:
            return str(error)
        return None

    def take(self, name: str, stamp: Stamp) -> bool:
        """Handles one file. Returns False if it turned out to be still changing."""
        file, start, counts = self.options.inbox / name, time.perf_counter(), Counts()
        entry = Entry(name=name, stamp=stamp, sha256="", model=self.model, reading=self._reading)
        try:
            entry.sha256 = take_copy(file, self.copy)
        except FileNotFoundError:
            return False
        except PermissionError as error:
            entry.reason = describe(error)
        if (earlier := self.holds(name)) and earlier.sha256 == entry.sha256:
            self.state.remember(earlier.model_copy(update={"stamp": stamp}))
            return True
        entry.reason = entry.reason or self._fault(name)
        if entry.reason is None:
            with self.state.staged(name).create() as sink:
                translate = partial(self.engine.translate, name=name, counts=counts)
                convert(file, self.copy, sink, translate, self.options.reading, name)
            entry.summary = asdict(counts) | {"seconds": round(time.perf_counter() - start, 2)}
        if stamp_of(file) != stamp:
            self.state.staged(name).delete()
            return False
        self.state.commit(entry)
        if entry.reason:
            log.warning("%s is set aside: %s", name, entry.reason)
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
    return {
        "files": files,
        **totals,
        "unknown_word_rate": round(totals["unknown_words"] / max(1, totals["words"]), 6),
        "set_aside": [{"name": n, "reason": e.reason} for n, e in made.items() if e.reason],
        "set_aside_earlier": earlier,
        "left_for_next_time": waiting,
        "from_another_model": stale,
    }
