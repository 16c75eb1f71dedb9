"""The record that every run leaves, and the verdict that its exit status gives."""

import json
import math
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from hedgerow._io import HedgerowError, InputError, Location, describe
from hedgerow._io.signals import Stopped
from hedgerow._io.writing import Inputs, open_output
from hedgerow._model.upgrades.records import FORMAT_VERSION

_EMPTY_RUNS_KEPT = 100
_EMPTY_RUN = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}-idle\.json")


@dataclass
class RunRecord:
    max_bad_rows: int
    deadline: float  # As time.time() gives it.
    facts: dict[str, Any]
    file: Location | None = None  # Where the user wants it too,
    sources: list[Location | None] = field(default_factory=list)  # and whose privacy it takes.
    folder: Location | None = None  # Where the runs of its outbox or table are kept.
    max_unknown: float = 1.0  # Of the words of any one file.
    _start: float = field(default_factory=time.perf_counter)

    def _complaint(self) -> tuple[str, str] | None:
        if aside := self.facts.get("set_aside"):
            return "set_aside", (
                f"{len(aside):,} of the inputs are set aside, such as {aside[0]['name']}. Mend or "
                "remove them, or leave them as they are with `hedgerow accept`."
            )
        if (bad := self.facts.get("bad_rows", 0)) > self.max_bad_rows:
            return "bad_rows", (
                f"{bad:,} bad rows have no translation, and the other rows are done. Mend them, "
                "or allow so many with --max-bad-rows."
            )
        for each in self.facts.get("files", ()):
            if (
                share := each.get("unknown_words", 0) / max(1, each.get("words", 0))
            ) > self.max_unknown:
                return "drift", (
                    f"{share:.0%} of the words of {each['name']} are unknown to "
                    "the model, which is over --max-unknown. They are translated, so check them."
                )
        return None

    def check(self) -> None:
        if complaint := self._complaint():
            raise InputError(complaint[1])

    @property
    def text(self) -> str:
        return json.dumps(self.facts, indent=1)

    def write_file(self, others: Inputs = ()) -> None:
        """A run does so first, so that one that is killed leaves no earlier run's success."""
        file, self.file = self.file, None  # One that is refused is not tried again.
        if file:
            with open_output(file, self.sources, others) as stream:
                stream.write(f"{self.text}\n".encode())
        self.file = file

    def end(self, error: BaseException | None = None) -> None:
        status, code = "waiting" if self.facts.get("left_for_next_time") else "done", 0
        if isinstance(error, Stopped):
            status, code, self.facts["error"] = "failed", 128 + error.signal, "it was stopped."
        elif error:
            status, code = ("refused", 2) if isinstance(error, InputError) else ("failed", 1)
            is_known = isinstance(error, HedgerowError | OSError)
            self.facts["error"] = describe(error) if is_known else repr(error)  # type: ignore[arg-type]
        elif complaint := self._complaint():
            status, code = complaint[0], 2
        seconds = round(time.perf_counter() - self._start, 2)
        self.facts |= {"status": status, "exit_status": code, "seconds": seconds}
        self.write_file()
        if self.folder:
            changes = ("files", "lines", "replaced", "removed", "kept", "deleted")
            kind = "run" if any(map(self.facts.get, changes)) else "idle"
            runs, now = self.folder / "runs", time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
            file = runs / f"{now}-{uuid.uuid4().hex[:6]}-{kind}.json"
            file.write_bytes(f"{self.text}\n".encode(), durable=True)
            for old in list(filter(_EMPTY_RUN.fullmatch, runs.names()))[:-_EMPTY_RUNS_KEPT]:
                (runs / old).delete()


@contextmanager
def recording(
    file: Location | None, max_bad_rows: int, budget: float | None, max_unknown: float = 1.0
) -> Iterator[RunRecord]:
    """The block ends the record itself, unless it fails."""
    started = datetime.now(UTC).isoformat(timespec="seconds")
    facts = {"format_version": FORMAT_VERSION, "status": "running", "started": started}
    record = RunRecord(
        max_bad_rows, math.inf if budget is None else time.time() + budget, facts, file
    )
    record.max_unknown = max_unknown
    try:
        yield record
    except BaseException as error:
        with suppress(HedgerowError, OSError):  # The first error is the one to report.
            record.end(error)
        raise
