"""What a task does: a whole file or, of a large one, the survey, a piece or the joining.

Each attempt stages its result under a name of its own, so a twin or a retry harms nothing. It
stages its outcome too, so a later run does not repeat what a killed or late one had finished.
"""

import hashlib
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, BinaryIO, Literal, cast

from pydantic import Field

from hedgerow._io import DamagedError, HedgerowError, InputError, Location, describe
from hedgerow._io.access import Access
from hedgerow._io.compression import compressing
from hedgerow._io.errors import is_storage_fault
from hedgerow._io.stores import COPY_BYTES
from hedgerow._model.storage.listing import Checksum, Summing
from hedgerow._model.storage.records import Record, read_record, write_record
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Layout, Reading, convert, opened
from hedgerow._read.text.segments import Segment
from hedgerow._translate.batch.inbox import Stamp, stamp_of
from hedgerow._translate.batch.links import UntrustedLinkError, open_in
from hedgerow._translate.batch.memory import Counts, Memory, Text

_MOST_PIECES = 10_000  # Of one file.


class Outcome(Record):
    """
    done         It is staged.
    cut          It is large, and is to be translated in pieces.
    known        It holds what it held before.
    bad          It cannot be translated until it changes.
    refused      It cannot be translated now.
    changed      It changed, or went, while it was being read.
    unreachable  This host does not see what the driver sees.
    late         The run's time was up.
    """

    is_for_people = False

    status: Literal["done", "cut", "known", "bad", "refused", "changed", "unreachable", "late"]
    reason: str = ""
    sha256: str = ""
    format: str = ""
    staged: str = ""  # The result or, of a file that is cut, any plain copy that the cuts are in.
    result: Checksum | None = None
    counts: Counts = Field(default_factory=Counts)
    faults: Faults = Field(default_factory=Faults)
    seconds: float = 0
    layout: Annotated[Layout, Field(discriminator="kind")] | None = None
    cuts: list[int] = []


@dataclass(frozen=True)
class Job:
    """A file that is due."""

    name: str
    stamp: Stamp
    key: str  # Of all that its result depends on. It starts the name of all that is staged for it.
    access: Access | None
    known: tuple[str, ...] = ()  # The hashes of contents that need no work.
    others: tuple[Location, ...] = ()  # Other parts of its table.
    is_copied: bool = False
    is_urgent: bool = False  # It is done however late it is, so that every run gets somewhere.

    @property
    def copy(self) -> str:
        return f"{self.key}-0"


@dataclass(frozen=True)
class Piece:
    job: Job
    survey: Outcome  # Without its cuts.
    span: tuple[int, int]

    @property
    def key(self) -> str:
        return f"{self.job.key}-{self.span[0]}-{self.span[1]}"


class _NotTheFilesFault(Exception):
    """Carries an error past the code that would blame it on the file being translated."""


@dataclass(frozen=True)
class Work:
    """What all the tasks of a run are told."""

    inbox: Location
    staging: Location
    reading: Reading
    deadline: float  # As time.time() gives it.
    piece_bytes: int

    def _open(self, job: Job) -> AbstractContextManager[BinaryIO]:
        if job.is_copied:
            return (self.staging / job.copy).open_stream()
        return open_in(self.inbox, job.name)

    def _open_plain(self, piece: Piece) -> AbstractContextManager[BinaryIO]:
        plain = piece.survey.staged
        return (self.staging / plain).open_stream() if plain else self._open(piece.job)

    @contextmanager
    def _staging(self, job: Job, outcome: Outcome) -> Iterator[BinaryIO]:
        name = f"{job.key}-{uuid.uuid4().hex[:12]}"
        with (self.staging / name).with_access(job.access).create() as stream:
            yield cast(BinaryIO, sink := Summing(stream))
        outcome.staged, outcome.result = name, sink.checksum

    @contextmanager
    def _result(self, job: Job, outcome: Outcome) -> Iterator[BinaryIO]:
        """A compressor's bytes depend on how it is fed, which the pieces must not decide."""
        with self._staging(job, outcome) as sink, compressing(sink, job.name) as packed:
            if packed is sink:
                yield sink
                return
            with tempfile.TemporaryFile() as whole:
                yield whole
                whole.seek(0)
                shutil.copyfileobj(whole, packed, COPY_BYTES)

    def _is_late(self, job: Job) -> bool:
        return time.time() > self.deadline and not job.is_urgent

    def _earlier(self, key: str) -> Outcome | None:
        with suppress(DamagedError, FileNotFoundError, PermissionError):
            found = read_record(self.staging / f"{key}.json", Outcome, "")
            if not found.result or (self.staging / found.staged).info().size == found.result.bytes:
                return found
        return None

    def _attempt(self, job: Job, key: str, step: Callable[[Outcome], None]) -> Outcome:
        """No fault of a file's stops the others."""
        outcome, start, file = Outcome(status="done"), time.perf_counter(), self.inbox / job.name
        if self._is_late(job):
            return Outcome(status="late")
        if not job.is_copied and stamp_of(file) != job.stamp:
            return Outcome(status="unreachable")
        try:
            step(outcome)
        except _NotTheFilesFault as carried:
            raise carried.args[0] from None
        except UntrustedLinkError as error:
            return Outcome(status="refused", reason=str(error))
        except InputError as error:
            return Outcome(status="bad", reason=str(error), sha256=outcome.sha256)
        except (FileNotFoundError, PermissionError) as error:
            return Outcome(status="unreachable", reason=describe(error))
        except Exception as error:
            if isinstance(error, HedgerowError | MemoryError) or is_storage_fault(error):
                raise
            reason = f"{file} met a fault in Hedgerow: {error!r}. Please report it."
            return Outcome(status="refused", reason=reason)
        if not job.is_copied and stamp_of(file) != job.stamp:
            return Outcome(status="changed")
        outcome.seconds += time.perf_counter() - start
        if outcome.status != "known":
            write_record((self.staging / f"{key}.json").with_access(job.access), outcome)
        return outcome

    def copy(self, job: Job) -> Outcome:
        """On the driver: puts a file where the executors can read it."""
        try:
            if not (place := (self.staging / job.copy).with_access(job.access)).exists():
                with open_in(self.inbox, job.name) as source, place.create() as sink:
                    shutil.copyfileobj(source, sink, COPY_BYTES)
        except FileNotFoundError:
            return Outcome(status="changed")
        except (UntrustedLinkError, PermissionError) as error:
            return Outcome(status="refused", reason=describe(error))
        return Outcome(status="done")

    def begin(self, job: Job, memory: Memory) -> Outcome:
        file = self.inbox / job.name

        def step(outcome: Outcome) -> None:
            with self._open(job) as source, tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(source, copy, COPY_BYTES)
                copy.seek(0)
                outcome.sha256 = hashlib.file_digest(copy, "sha256").hexdigest()
                if outcome.sha256 in job.known:
                    outcome.status = "known"
                    return
                with opened(file, copy, self.reading, job.others) as given:
                    outcome.format, layout, plain = given
                    size = max(self.piece_bytes, plain.seek(0, 2) // _MOST_PIECES)
                    cuts = layout.cuts(plain, file, size) if layout else []
                    plain.seek(0)
                    if len(cuts) > 2:
                        outcome.status, outcome.layout, outcome.cuts = "cut", layout, cuts
                        if plain is not copy:
                            with self._staging(job, outcome) as sink:
                                shutil.copyfileobj(plain, sink, COPY_BYTES)
                        return
                    translate = partial(_translate, memory, job.name, outcome.counts)
                    with self._result(job, outcome) as sink:
                        convert(file, given, sink, translate, self.reading, outcome.faults)
                        if layout:
                            outcome.faults.check_mostly_good(file)

        earlier = None if self._is_late(job) else self._earlier(job.key)
        return earlier or self._attempt(job, job.key, step)

    def translate(self, piece: Piece, memory: Memory) -> Outcome:
        job, layout = piece.job, piece.survey.layout

        def step(outcome: Outcome) -> None:
            assert layout
            name = job.name if piece.span[0] == getattr(layout, "start", 0) else None
            translate = partial(_translate, memory, name, outcome.counts)
            with self._open_plain(piece) as stream, self._staging(job, outcome) as sink:
                file = self.inbox / job.name
                layout.translate(stream, file, piece.span, sink, translate, outcome.faults)

        return self._earlier(piece.key) or self._attempt(job, piece.key, step)

    def join(self, pieces: tuple[Piece, Sequence[Outcome]], _: Memory) -> Outcome:
        """Takes any of a file's pieces, and the outcomes of them all."""
        piece, outcomes = pieces
        job, survey, file = piece.job, piece.survey, self.inbox / piece.job.name

        def parts() -> Iterator[BinaryIO]:
            for each in outcomes:
                with (self.staging / each.staged).open_stream() as stream:
                    yield stream

        def step(whole: Outcome) -> None:
            assert survey.layout
            whole.sha256, whole.format, whole.seconds = survey.sha256, survey.format, survey.seconds
            for each in outcomes:
                whole.counts.extend(each.counts)
                whole.faults.extend(each.faults)
                whole.seconds += each.seconds
            whole.faults.check_mostly_good(file)
            with self._open_plain(piece) as stream, self._result(job, whole) as sink:
                survey.layout.join(stream, file, parts, sink, bool(whole.faults.bad))

        return self._attempt(job, job.key, step)


def _translate(
    memory: Memory, name: str | None, counts: Counts, texts: Sequence[Text]
) -> list[tuple[Segment, Review]]:
    try:
        return memory.translate(texts, name, counts)
    except Exception as error:
        raise _NotTheFilesFault(error) from None
