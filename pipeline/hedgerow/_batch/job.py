"""The whole of `hedgerow batch`."""

import os
import tempfile
import time
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from hedgerow._batch.engine import Effort, Engine, Tally
from hedgerow._batch.formats import Columns, convert
from hedgerow._batch.inbox import Stamp, list_files, settled, stamp_of, take_copy
from hedgerow._batch.ledger import LEDGER, Entry, Ledger
from hedgerow._errors import HedgerowError, InputError, describe
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.checkpoints import key_of
from hedgerow._storage.location import Location
from hedgerow._storage.lock import locked
from hedgerow._storage.model import StoredModel
from hedgerow._storage.records import FORMAT_VERSION


@dataclass(frozen=True)
class Boxes:
    inbox: Location
    outbox: Location
    columns: Columns
    settle_seconds: float
    redo_stale: bool


def _fingerprint(model: StoredModel, settings: Settings) -> str:
    parts = "grammar", "glue", "lm", "source_cases", "target_cases"
    shards = [file.shard.name for part in parts for file in model.files(part)]
    text = [settings.text] if settings.text.languages else []
    return key_of(shards, settings.decoder, settings.weights, *text)


@dataclass
class _Run:
    boxes: Boxes
    ledger: Ledger
    engine: Engine
    model: str
    copy: Path

    @property
    def _reading(self) -> str:
        encoding = self.boxes.inbox.encoding
        return key_of(asdict(self.boxes.columns), *([encoding] if encoding else []))

    def holds(self, name: str) -> Entry | None:
        """The file's entry, unless the file is to be tried again whatever it holds."""
        entry = self.ledger.entries.get(name)
        if entry is None or (entry.reason and entry.reading != self._reading):
            return None
        if self.boxes.redo_stale and name not in self.ledger.made:
            is_current = entry.model == self.model and (self.boxes.outbox / name).exists()
            return entry if is_current else None
        return entry

    def _fault(self, name: str) -> str | None:
        """A dry run, so that a fault of the model's or the disk's is never blamed on a file."""
        if (self.boxes.outbox / name).is_folder():
            return f"{self.boxes.outbox / name} is a folder. Remove it, or rename the file."
        try:
            with open(os.devnull, "wb") as sink:
                file, columns = self.boxes.inbox / name, self.boxes.columns
                convert(file, self.copy, sink, lambda texts: [("", False)] * len(texts), columns)
        except InputError as error:
            return str(error)
        return None

    def take(self, name: str, stamp: Stamp) -> bool:
        """False if the file turned out to be still changing."""
        file, start, tally = self.boxes.inbox / name, time.perf_counter(), Tally()
        entry = Entry(name=name, stamp=stamp, sha256="", model=self.model, reading=self._reading)
        try:
            entry.sha256 = take_copy(file, self.copy)
        except FileNotFoundError:
            return False
        except PermissionError as error:
            entry.reason = describe(error)
        if (earlier := self.holds(name)) and earlier.sha256 == entry.sha256:
            self.ledger.remember(earlier.model_copy(update={"stamp": stamp}))
            return True
        entry.reason = entry.reason or self._fault(name)
        if entry.reason is None:
            with self.ledger.staged(name).create() as sink:
                translate = partial(self.engine.translate, name=name, tally=tally)
                convert(file, self.copy, sink, translate, self.boxes.columns)
            entry.summary = asdict(tally) | {"seconds": round(time.perf_counter() - start, 2)}
        if stamp_of(file) != stamp:
            self.ledger.staged(name).delete()
            return False
        self.ledger.commit(entry)
        if entry.reason:
            log.warning("%s is set aside: %s", name, entry.reason)
        else:
            log.info("Translated %s: %s lines", name, f"{tally.lines:,}")
        if tally.degraded:
            log.warning(
                "%s: %d lines passed a limit and got a cheaper search", name, tally.degraded
            )
        return True


def _summary(run: _Run, stamps: dict[str, Stamp], waiting: list[str]) -> dict[str, Any]:
    made = run.ledger.made
    files = [{"name": name, **entry.summary} for name, entry in made.items() if not entry.reason]
    totals = {
        key: sum(file[key] for file in files)
        for key in ("lines", "decoded", "words", "unknown_words", "degraded")
    }
    older = [e for name, e in run.ledger.entries.items() if name in stamps and name not in made]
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


def run_batch(
    model: StoredModel, settings: Settings, boxes: Boxes, effort: Effort
) -> dict[str, Any]:
    """Returns the run's record."""
    start, fingerprint = time.perf_counter(), _fingerprint(model, settings)
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "model": str(model.folder),
        "model_fingerprint": fingerprint,
        "rules_fingerprint": model.manifest.statistics.get("rules_fingerprint"),
    }
    stamps = list_files(boxes.inbox, boxes.outbox)
    for name in stamps:
        if name != name.encode(errors="ignore").decode():
            record.setdefault("unreadable_names", []).append(name)
            log.warning("%r is left out, since its name is not UTF-8. Rename it.", name)
    stamps = {n: s for n, s in stamps.items() if n not in record.get("unreadable_names", ())}
    with ExitStack() as stack:
        ledger = Ledger(boxes.outbox, stack.enter_context(locked(boxes.outbox / LEDGER)))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hedgerow-batch-")))
        engine = Engine(model, settings, effort, stack, folder)
        run = _Run(boxes, ledger, engine, fingerprint, folder / "input")
        due = {n: s for n, s in stamps.items() if not (e := run.holds(n)) or e.stamp != s}
        try:
            for name in settled(boxes.inbox, due, boxes.settle_seconds):
                if run.take(name, due[name]):
                    del due[name]
        except (HedgerowError, OSError) as error:
            record["error"] = describe(error)
            raise
        finally:
            record |= _summary(run, stamps, list(due))
            ledger.close(record | (taken := {"seconds": round(time.perf_counter() - start, 2)}))
    return record | taken
