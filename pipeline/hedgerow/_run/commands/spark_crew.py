"""A batch's tasks on Spark. Each round of its plan is one job."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

from hedgerow._io import Location, log
from hedgerow._run.spark.cluster import Cluster, name_of
from hedgerow._run.spark.decoding import ShippedTranslator
from hedgerow._run.spark.preflight import why_unreachable
from hedgerow._run.spark.session import spark_cluster
from hedgerow._translate.batch.memory import Memory
from hedgerow._translate.batch.pieces import Outcome
from hedgerow._translate.batch.plan import TASKS_PER_CORE, Crew, Item, Step, threads
from hedgerow._translate.translator import Translator

_BYTES_A_FILE = 512  # What opening one costs, as text to translate.
_SMALLEST_TASK, _LARGEST_TASK = 1 << 14, 1 << 20


def _task(shipped: ShippedTranslator, step: Step[Item], items: list[Item]) -> list[Outcome]:
    with closing(Memory(shipped.open())) as memory:
        return [step(item, memory) for item in items]


@dataclass(frozen=True)
class _Executors:
    cluster: Cluster
    translator: Translator

    @cached_property
    def _shipped(self) -> ShippedTranslator:
        """Not before it is needed: a task that did not open it would leave it on its worker."""
        return ShippedTranslator(self.cluster, self.translator)

    @property
    def cores(self) -> int:
        return self.cluster.cores

    def sees(self, file: Location) -> bool:
        return not why_unreachable(self.cluster, file)

    def map(
        self, step: Step[Item], items: Sequence[Item], sizes: Sequence[int]
    ) -> Iterator[tuple[Item, Outcome]]:
        """Small files share a task. The largest tasks start first."""
        sizes = [size + _BYTES_A_FILE for size in sizes]
        share = max(_SMALLEST_TASK, min(sum(sizes) // (self.cores * TASKS_PER_CORE), _LARGEST_TASK))
        tasks: list[list[Item]] = []
        room = 0
        for item, size in sorted(zip(items, sizes, strict=True), key=lambda i: -(i[1] // share)):
            if size > room:
                tasks.append([])
                room = share
            tasks[-1].append(item)
            room -= size
        with self.cluster.named(f"batch / {name_of(step)}"):
            done = self.cluster.map(partial(_task, self._shipped, step), tasks, are_large=True)
        for some, outcomes in zip(tasks, done, strict=True):
            yield from zip(some, outcomes, strict=True)


@contextmanager
def executors(translator: Translator, master: str, staging: Location) -> Iterator[Crew]:
    with spark_cluster(master or None) as cluster:
        (probe := staging / uuid.uuid4().hex).write_bytes(b"")
        if not (cause := why_unreachable(cluster, probe, to_write=True)):
            yield _Executors(cluster, translator)
            return
        log.warning(
            "an executor cannot write in the outbox: %s. So the driver reads and writes every "
            "file, which is slower. Give an outbox that every host reaches.",
            cause,
        )
        decode = partial(
            ShippedTranslator(cluster, translator).each, cluster, Translator.best, bulk=1
        )
        with threads(translator, min(cluster.cores + 1, 8), decode) as crew:
            yield crew
