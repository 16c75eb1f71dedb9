"""One run over an inbox: which files are due, what becomes of each, and the run's summary."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hedgerow._io import InputError, Location, log, quoted
from hedgerow._io.spark_output import table_of
from hedgerow._io.writing import as_private_as, is_same, is_taken
from hedgerow._model.storage.records import key_of
from hedgerow._read.documents.kinds import FORMATS
from hedgerow._read.tables.layouts import Reading
from hedgerow._translate.batch.inbox import ABANDONED_SECONDS, Listing, marks_of, stamp_of
from hedgerow._translate.batch.memory import Counts
from hedgerow._translate.batch.pieces import Job, Outcome
from hedgerow._translate.batch.settling import has_unfinished_name, settled
from hedgerow._translate.batch.state import BatchState, Commit, Entry, Fault, folders_of
from hedgerow._translate.batch.units import folder_of, matching, telling_parts, units_of
from hedgerow._translate.lines.translating import Limits

# Raise it when files can be read that could not. Those that were set aside are then tried again.
_READERS = 1
_STAGED_SECONDS = 7 * 24 * 3600


@dataclass(frozen=True)
class BatchOptions:
    inbox: Location
    outbox: Location
    reading: Reading
    settle_seconds: float | None = None
    redo_stale: bool = False
    mirror: bool = False
    only: Sequence[str] = ()

    def reading_key(self, with_columns: bool = True) -> str:
        columns = asdict(self.reading.columns) if with_columns else None
        return key_of(columns, self.reading.kind, self.inbox.encoding)


class BatchRun:
    def __init__(
        self, options: BatchOptions, listing: Listing, state: BatchState, model: str, limits: Limits
    ) -> None:
        self.options, self.listing, self.state = options, listing, state
        self.model, self._limits, self._files = model, limits, listing.files
        self._marks = marks_of(options.inbox, options.outbox)
        self._readings = options.reading_key(), options.reading_key(with_columns=False)
        self._fault_reading = key_of(self._readings[0], _READERS)
        self.met: set[str] = set()  # The faults that this run has come upon itself.
        self.made = {name for name, entry in state.entries.items() if entry.summary}
        self.gone = set(filter(self._is_gone, state.entries.keys() - self._files.keys()))
        self._units = units_of([*self._files, *self.gone])
        self.selected = self._select()
        # In the end, those that are left for next time.
        self.due = set(filter(self._is_due, self._files))
        self._rewritten = self._find_rewritten()
        self._outcomes: dict[str, Outcome] = {}  # Of parts that wait for the rest of their unit.

    def is_own(self, seen: Entry | Fault) -> bool:
        """Whether it is of this inbox."""
        return not seen.inbox or any(mark in self._marks for mark in seen.inbox)

    def _is_gone(self, name: str) -> bool:
        """What is in a folder that cannot be read may still be there."""
        is_unseen = any(at in self.listing.refused for at in (name, *folders_of(name)))
        return self.is_own(self.state.entries[name]) and not is_unseen

    def _select(self) -> set[str]:
        names = {*self._files, *self.gone, *self.listing.refused}
        for glob in self.options.only:
            if not matching(names, [glob]):
                inbox = self.options.inbox
                raise InputError(f"nothing in {inbox} matches {quoted(glob)}. Check --only.")
        chosen = matching(names, self.options.only) if self.options.only else names
        units = {self._units[name] for name in chosen & self._units.keys()}
        return chosen | {name for name, unit in self._units.items() if unit in units}

    def is_stale(self, entry: Entry) -> bool:
        """Whether this run would give its file another result."""
        is_cut_short = entry.is_late or (entry.max_words or float("inf")) < self._limits.words
        return entry.model != self.model or entry.reading not in self._readings or is_cut_short

    def _is_redone(self, entry: Entry) -> bool:
        if (
            not self.options.redo_stale
            or entry.name in self.made
            or entry.name not in self.selected
        ):
            return False
        return self.is_stale(entry) or not (self.options.outbox / entry.name).exists()

    def _standing(self, name: str) -> Iterator[Entry | Fault]:
        """What is known of the file, and holds for as long as its content does."""
        entry, fault = self.state.entries.get(name), self.state.faults.get(name)
        is_current = bool(entry and not self._is_redone(entry))
        is_partial = bool(fault and fault.is_partial)
        if fault and fault.sha256 and fault.reading == self._fault_reading:
            yield from [fault] * (is_current or not is_partial)
        if entry and is_current and not is_partial:
            yield entry

    def _is_due(self, name: str) -> bool:
        seen = next(self._standing(name), None)
        is_retried = name in self.state.faults and not isinstance(seen, Fault)
        return not seen or is_retried or seen.stamp != self._files[name] or not self.is_own(seen)

    def _find_rewritten(self) -> dict[str, set[str]]:
        """The parts that have changed, or have gone while others came, by their unit."""
        parts, entries, found = defaultdict(set), self.state.entries, {}
        for name in (self.due | self.gone | self.state.faults.keys()) & self._units.keys():
            parts[self._units[name]].add(name)
        for unit, names in parts.items():
            there = names - self.gone
            # A change of mode or owner leaves a part's size and time of writing.
            is_new = any(
                n not in entries or entries[n].stamp[:2] != self._files[n][:2] for n in there
            )
            if is_new and names & self.gone:
                found[unit] = names
            elif there & entries.keys():
                found[unit] = there
        return found

    def _is_being_written(self, name: str) -> bool:
        """Whether it is in a table whose job is still running."""
        depth = len(table_of(folder_of(name)))
        tables = (folder for folder in folders_of(name) if len(folder) >= depth)
        return name in self._units and not self.listing.being_written.isdisjoint(tables)

    def _obstacle(self, name: str) -> str | None:
        """Why the file cannot be read, or what its result would destroy."""
        file, outbox = self.options.inbox / name, self.options.outbox
        result, entry = outbox / name, self.state.entries.get(name)
        if file.local and file.local.exists() and not os.access(file, os.R_OK):
            return f"{file}: Permission denied. Let this user read it."
        places = [outbox / at for at in folders_of(name) if at and at not in self.gone]
        places = [place for place in places if is_taken(place) and not place.is_folder()]
        if result.is_folder() or (is_taken(result) and (not entry or is_same(result, file))):
            places.append(result)
        if places:
            return f"{places[0]} is in its result's way. Move that away, or give another outbox."
        return None

    def _recorded(self, text: str, name: str) -> str:
        """A reason may quote the file, which may be closed to some who read the records."""
        shared, file = self.state.outbox, self.options.inbox / name
        if shared.access and not shared.access.is_within(as_private_as(shared, [file]).access):
            text = re.sub(r"""(['"]).*\1""", "'...'", text)
        return text.encode(errors="backslashreplace").decode()

    def _seen(self, name: str) -> dict[str, Any]:
        return {"name": name, "stamp": self._files.get(name, (0, 0, 0)), "inbox": self._marks}

    def _fault(self, name: str, reason: str, sha256: str = "") -> Fault:
        known: dict[str, Any] = self._seen(name) | {
            "sha256": sha256,
            "reading": self._fault_reading,
        }
        fault, old = (
            Fault(**known, reason=self._recorded(reason, name)),
            self.state.faults.get(name),
        )
        if old and old.sha256 == sha256 and (sha256 or old.stamp == fault.stamp):
            fault.is_accepted = old.is_accepted
        if not fault.is_accepted:
            log.warning("%s is set aside: %s", name, reason)
        self.met.add(name)
        self.due.discard(name)
        return fault

    def _refuse(self, reasons: dict[str, str]) -> None:
        faults = (self._fault(name, reason) for name, reason in reasons.items())
        if new := [fault for fault in faults if fault != self.state.faults.get(fault.name)]:
            self.state.commit(Commit(faults=new))

    def _mirror(self) -> None:
        held = {name for names in self._rewritten.values() for name in names}
        names = sorted(n for n in self.gone & self.selected - held if not self._is_being_written(n))
        if names:
            # An inbox with nothing at all in it may be a disk that is not mounted.
            is_bare = not (self._files or self.listing.passed_over)
            self.state.commit(Commit(retired=names) if is_bare else Commit(removed=names))

    def plan(self) -> list[Job]:
        """Settles all that needs no translating, and returns the files that do."""
        inbox, state = self.options.inbox, self.state
        if not (inbox.local or self._files or self.listing.passed_over or inbox.is_folder()):
            # A store may have no folders, so only results tell an emptied inbox from a mistake.
            known: list[Entry | Fault] = [*state.entries.values(), *state.faults.values()]
            if not any(map(self.is_own, known)):
                raise InputError(
                    f"the inbox {inbox} does not exist. Check the path, or put a file there."
                )
            log.warning("the inbox %s holds nothing. If it should, check the path.", inbox)
        for name in state.faults.keys() - self._files.keys() - self.listing.refused.keys():
            if self.is_own(state.faults[name]):
                state.clear_fault(name)
        if self.options.mirror:
            self._mirror()
        refused, ready = dict(self.listing.refused), {}
        for name in sorted(self.due & self.selected):
            if has_unfinished_name(name):
                if time.time() - max(self._files[name][1:]) / 1e9 > ABANDONED_SECONDS:
                    cause = "has had the name of an unfinished file for over a day"
                    refused[name] = f"{inbox / name} {cause}. Rename or remove it."
            elif obstacle := self._obstacle(name):
                refused[name] = obstacle
            elif not self._is_being_written(name):
                ready[name] = self._files[name]
        self._refuse(refused)
        names = settled(inbox, ready, self.options.settle_seconds)
        others = telling_parts(inbox, self._files, names)
        made_by = key_of(self.model, self._readings, str(self._limits), _READERS)[:16]
        return [
            Job(
                name,
                ready[name],
                self._staged_as(name) + made_by,
                as_private_as(state.outbox / name, [inbox / name]).access,
                tuple(seen.sha256 for seen in self._standing(name)),
                others.get(name, ()),
            )
            for name in names
        ]

    def _staged_as(self, name: str) -> str:
        return key_of(name, self._files[name], self._marks[0])[:16]

    def _entry(self, name: str, outcome: Outcome) -> Entry:
        counts, faults = outcome.counts, outcome.faults
        summary = asdict(counts) | {"seconds": round(outcome.seconds, 2), "bad_rows": faults.bad}
        del summary["trust"]
        summary |= counts.trust.summary() | {"mostly_unknown": _is_mostly_unknown(counts)}
        summary["bad"] = [
            {key: value for key, value in asdict(row).items() if value}
            | {"cause": self._recorded(row.cause, name)}
            for row in faults.listed
        ]
        is_prose = outcome.format == "text" and ".txt" in name
        has_columns = outcome.format == "xlsx" or not (is_prose or outcome.format in FORMATS)
        return Entry(
            **self._seen(name),
            sha256=outcome.sha256,
            reading=self._readings[not has_columns],
            model=self.model,
            result=outcome.result,
            is_late=bool(counts.late),
            max_words=self._limits.words if counts.degraded > counts.late else None,
            staged=outcome.staged,
            summary=summary,
        )

    def _commit(self, outcomes: dict[str, Outcome], retired: Sequence[str]) -> None:
        """Publishes these results, in place of those others."""
        above = {at for name in outcomes for at in folders_of(name)} & self.gone
        commit = Commit(retired=sorted({*retired, *above}))
        for name, outcome in sorted(outcomes.items()):
            commit.entries.append(self._entry(name, outcome))
            if left_out := outcome.faults.left_out:
                commit.faults.append(self._fault(name, " ".join(left_out), outcome.sha256))
                commit.faults[-1].is_partial = True
        self.state.commit(commit)
        for name in sorted(outcomes.keys() - self.state.unpublished.keys()):
            self.due.discard(name)
            self.made.add(name)
            _report(name, outcomes[name], self.options.inbox)

    def _replace_if_whole(self, unit: str) -> None:
        """Until every part is ready, or accepted without a result, the old results stay."""
        names, faults = self._rewritten[unit], self.state.faults
        if names & self.due - self._outcomes.keys():
            return
        aside = {
            n for n in names - self._outcomes.keys() if n in faults and not faults[n].is_partial
        }
        if all(faults[name].is_accepted for name in aside):
            new = {name: self._outcomes.pop(name) for name in names & self._outcomes.keys()}
            retired = (names & self.gone | aside | new.keys()) & self.state.entries.keys()
            del self._rewritten[unit]
            if new or retired:
                self._commit(new, list(retired))

    def take(self, job: Job, outcome: Outcome) -> None:
        name, state, unit = job.name, self.state, self._units.get(job.name)
        entry, result = state.entries.get(name), state.outbox / name
        if outcome.status == "late" or stamp_of(self.options.inbox / name) != job.stamp:
            return
        if outcome.status == "known":
            for seen in [s for s in (entry, state.faults.get(name)) if s]:
                if seen.sha256 == outcome.sha256:
                    state.remember(seen, **self._seen(name))
                elif isinstance(seen, Fault):
                    state.clear_fault(name)
            self.due.discard(name)
        elif entry and not self.is_own(entry) and (is_taken(result) or not self._is_redone(entry)):
            remedy = (
                "Give each inbox its own outbox, or take that result away and give --redo-stale"
            )
            self._refuse({name: f"{result} was made from another inbox's file. {remedy}."})
        elif outcome.status == "bad":
            retired = [name] if entry and unit not in self._rewritten else []
            fault = self._fault(name, outcome.reason, outcome.sha256)
            state.commit(Commit(retired=retired, faults=[fault]))
        elif outcome.status in ("refused", "unreachable"):
            self._refuse({name: outcome.reason or "the executors cannot read it."})
        elif outcome.status == "done" and unit in self._rewritten:
            self._outcomes[name] = outcome
        elif outcome.status == "done":
            self._commit({name: outcome}, [])
        if unit in self._rewritten:
            self._replace_if_whole(unit)

    def finish(self) -> None:
        """Marks each partition and table whose results are all there, and clears up."""
        state = self.state
        for unit in [unit for unit, names in self._rewritten.items() if names <= self.selected]:
            self._replace_if_whole(unit)
        self._refuse(
            {n: r for n, r in state.unpublished.items() if n in self._files or n in self.gone}
        )
        open_ = self.due | {name for name, fault in state.faults.items() if not fault.is_accepted}
        open_ |= {name for names in self._rewritten.values() for name in names}
        unfinished = {folder for name in open_ for folder in folders_of(name)}
        folders = {folder_of(n) for n in self._files if n in self._units or "=" in folder_of(n)}
        if new := (folders | self.listing.finished) - unfinished - state.finished.keys():
            state.commit(Commit(finished=sorted(new, reverse=True)))

    def clear_staging(self) -> None:
        """What a later run may yet use stays, for a week."""
        names = self._files.keys() - self.made - self.met if self.state.staging.exists() else ()
        wanted = set(map(self._staged_as, names))
        self.state.clear_staging(lambda name, age: name[:16] in wanted and age < _STAGED_SECONDS)


def _is_mostly_unknown(counts: Counts) -> bool:
    return 2 * counts.unknown_words > counts.words


def _report(name: str, outcome: Outcome, inbox: Location) -> None:
    counts, faults = outcome.counts, outcome.faults
    log.info("Translated %s: %s lines", name, f"{counts.lines:,}")
    if counts.degraded:
        log.warning("%s: %d lines passed a limit and got a cheaper search", name, counts.degraded)
    counts.trust.warn(name, counts.lines)
    if _is_mostly_unknown(counts):
        log.warning("%s: most of its words are unknown to the model. Check its language.", name)
    if faults.bad:
        first = faults.listed[0].described(inbox / name)
        log.warning("%s In all, %d of its rows have no translation.", first, faults.bad)
