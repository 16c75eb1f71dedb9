"""Takes files through three rounds of tasks, however many files and rows there are.

The first translates the small files and cuts the large. The second translates the pieces, and the
third joins them.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from hedgerow._io import Location
from hedgerow._translate.batch.inbox import stamp_of
from hedgerow._translate.batch.memory import Decode, Memory
from hedgerow._translate.batch.pieces import Job, Outcome, Piece, Work
from hedgerow._translate.translator import Translator, threads_for

Item = TypeVar("Item")
Step = Callable[[Item, Memory], Outcome]

# The last task to end keeps the other cores waiting, so each core has many.
TASKS_PER_CORE = 24
_SMALLEST_PIECE, _LARGEST_PIECE, _LARGEST_WITH_DEADLINE = 1 << 15, 1 << 20, 1 << 17


class Crew(Protocol):
    """Those who do the tasks: this process's threads, or Spark's executors."""

    @property
    def cores(self) -> int: ...

    def sees(self, file: Location) -> bool: ...

    def map(
        self, step: Step[Item], items: Sequence[Item], sizes: Sequence[int]
    ) -> Iterator[tuple[Item, Outcome]]:
        """In any order."""


@dataclass(frozen=True)
class _Threads:
    cores: int
    pool: ThreadPoolExecutor
    memory: Memory

    def sees(self, file: Location) -> bool:
        return True

    def map(
        self, step: Step[Item], items: Sequence[Item], sizes: Sequence[int]
    ) -> Iterator[tuple[Item, Outcome]]:
        waiting, running = iter(items), dict[Future[Outcome], Item]()
        while True:
            for item in itertools.islice(waiting, self.cores + 1 - len(running)):
                running[self.pool.submit(step, item, self.memory)] = item
            if not running:
                return
            ended = wait(running, return_when=FIRST_COMPLETED).done
            for future in [future for future in running if future in ended]:
                yield running.pop(future), future.result()


@contextmanager
def threads(translator: Translator, count: int, decode: Decode | None = None) -> Iterator[Crew]:
    """Tasks hand their lines to one pool of decoders, so even a lone document uses every core."""
    tasks, decoders = ThreadPoolExecutor(count), ThreadPoolExecutor(threads_for(count))
    decode = decode or (lambda texts: decoders.map(translator.best, texts))
    with closing(Memory(translator, decode)) as memory:
        try:
            yield _Threads(count, tasks, memory)
        finally:
            for pool in decoders, tasks:
                pool.shutdown(cancel_futures=True)


def piece_bytes(jobs: Sequence[Job], cores: int, has_deadline: bool) -> int:
    """A piece that has begun is finished, so a deadline needs small ones."""
    share = sum(job.stamp[0] for job in jobs) // (cores * TASKS_PER_CORE)
    return max(
        _SMALLEST_PIECE, min(share, _LARGEST_WITH_DEADLINE if has_deadline else _LARGEST_PIECE)
    )


def _begun(work: Work, crew: Crew, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
    """A file that the crew cannot read is copied for it, and tried again."""
    unseen = [] if crew.sees(work.inbox / jobs[0].name) else list(jobs)
    for job, outcome in () if unseen else crew.map(work.begin, jobs, [j.stamp[0] for j in jobs]):
        if outcome.status == "unreachable":
            unseen.append(job)
        else:
            yield job, outcome
    copies, places = [], {str(work.inbox / job.name): work.staging / job.copy for job in unseen}
    for job in unseen:
        is_same = stamp_of(work.inbox / job.name) == job.stamp
        if (outcome := work.copy(job) if is_same else Outcome(status="changed")).status == "done":
            others = tuple(places.get(str(other), other) for other in job.others)
            copies.append(replace(job, is_copied=True, others=others))
        else:
            yield job, outcome
    yield from crew.map(work.begin, copies, [job.stamp[0] for job in copies])


def carry_out(work: Work, crew: Crew, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
    """Yields each file's outcome as soon as it is known."""
    staged = set(work.staging.names())
    first = next((job for job in jobs if f"{job.key}.json" not in staged), None)
    # What an earlier run has begun costs nothing to begin again.
    jobs = [replace(j, is_urgent=j is first or f"{j.key}.json" in staged) for j in jobs]
    pieces: list[Piece] = []
    for job, outcome in _begun(work, crew, jobs):
        if outcome.status == "cut":
            job, survey = replace(job, is_urgent=False), outcome.model_copy(update={"cuts": []})
            pieces += (Piece(job, survey, span) for span in itertools.pairwise(outcome.cuts))
        else:
            yield job, outcome

    pieces.sort(key=lambda piece: (piece.job.name, piece.span))
    if (at := next((n for n, p in enumerate(pieces) if f"{p.key}.json" not in staged), -1)) >= 0:
        pieces[at] = replace(pieces[at], job=replace(pieces[at].job, is_urgent=True))
    sizes = [work.piece_bytes] * len(pieces)
    outcomes = {piece.key: outcome for piece, outcome in crew.map(work.translate, pieces, sizes)}

    whole = []
    for _, same in itertools.groupby(pieces, key=lambda piece: piece.job.name):
        piece, *rest = same
        own = [outcomes[each.key] for each in (piece, *rest)]
        if failed := next((outcome for outcome in own if outcome.status != "done"), None):
            yield piece.job, failed.model_copy(update={"sha256": piece.survey.sha256})
        else:
            whole.append((replace(piece, job=replace(piece.job, is_urgent=True)), own))
    for (piece, _), outcome in crew.map(work.join, whole, [p.job.stamp[0] for p, _ in whole]):
        yield piece.job, outcome
