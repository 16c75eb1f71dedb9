"""What the tasks of a job did. Their notes travel to the driver along with their rows."""

import itertools
import re
import statistics
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hedgerow._model.storage.count_tables import mapped_bytes
from hedgerow._run.spark.failures import Step


class TaskNote(NamedTuple):
    step: int  # Of its job, from 0.
    seconds: float
    rows: int  # That it sent into a shuffle.
    bytes: int
    memory: int  # The most that its worker had, with the pages that it shares.
    counts: int  # The bytes of the table of counts that it mapped.


def _peak_memory() -> int:
    """Since it was last asked."""
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    return 1024 * int(peak[0]) if peak else 0


def noting(step: Step, number: int, places: int) -> Step:
    """`places` is the number of tasks that it sends to, or 0 if it is its job's last."""

    def run(index: int, given: Iterator[Any]) -> Iterator[Any]:
        notes: list[TaskNote] = []

        def own() -> Iterator[Any]:
            for item in given:
                if number and isinstance(item[1], TaskNote):
                    notes.append(item[1])
                else:
                    yield item

        _peak_memory(), mapped_bytes()
        start, rows, size = time.perf_counter(), 0, 0
        for output in step(index, own()):
            if places:
                rows, size = rows + output[1].rows, size + len(output[1].data)
            yield output
        seconds = time.perf_counter() - start
        notes.append(TaskNote(number, seconds, rows, size, _peak_memory(), mapped_bytes()))
        yield from zip(itertools.repeat(index % places), notes) if places else notes

    return run


class JobNote(NamedTuple):
    tasks: int
    task_seconds: float
    slowest_task: float
    median_task: float  # Of those that did the same step as the slowest.
    shuffled_rows: int
    shuffled_bytes: int
    task_memory: int
    count_memory: int

    @classmethod
    def of(cls, tasks: Sequence[TaskNote]) -> "JobNote":
        slowest = max(tasks, key=lambda task: task.seconds)
        median = statistics.median(task.seconds for task in tasks if task.step == slowest.step)
        _, seconds, rows, size, memory, counts = zip(*tasks, strict=True)
        times = sum(seconds), slowest.seconds, median
        return cls(len(tasks), *times, sum(rows), sum(size), max(memory), max(counts))


def summed(notes: Iterable[JobNote]) -> dict[str, float]:
    """For the record of a stage."""
    if not (jobs := list(notes)):
        return {}
    slowest = max(jobs, key=lambda job: job.slowest_task)
    found = {"jobs": len(jobs), **slowest._asdict()}
    for name, values in zip(JobNote._fields, zip(*jobs, strict=True), strict=True):
        if not name.endswith("_task"):
            found[name] = max(values) if name.endswith("_memory") else sum(values)
    return {name: round(value, 3) for name, value in found.items()}
