"""The two shapes of Spark job that every stage is made of: a map, and a shuffle of Arrow tables.

Tasks read and write their own files, and rows cross the JVM only as opaque Arrow batches. This
needs none of Spark SQL, whose start-up and planning would outweigh a round of sampling.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from py4j.protocol import Py4JError, Py4JJavaError
from pyspark import RDD, SparkContext, SparkFiles

from hedgerow._errors import HedgerowError, InputError, describe
from hedgerow._storage.columns import Keyed, too_large
from hedgerow._storage.tables import from_bytes, to_bytes

Item = TypeVar("Item")
Result = TypeVar("Result")

_ShuffleBlock = tuple[int, tuple[tuple[int, int], bytes]]
_Step = Callable[[int, Iterator[Any]], Iterable[Any]]

_BLOCK_BYTES = 8 << 20
# What Arrow and the core say when a column's 32-bit offsets run out.
_OVERFLOW = re.compile(r"offset overflow|ArrowCapacityError|limit of 2 GiB a column")
_CARRIED = re.compile(r"hedgerow-(input|run)-error:([0-9a-f]+)")


def host_folder() -> Path:
    """On an executor: a folder that its workers share, and that Spark removes at the end."""
    return Path(SparkFiles.getRootDirectory()) / "hedgerow"


def shipped_path(name: str) -> Path:
    """On an executor: the file that Cluster.ship gave this name."""
    return Path(name if name.startswith("/") else SparkFiles.get(name))


def first_cause(error: BaseException) -> str:
    """The one line of a Spark failure that says what went wrong."""
    text = str(error.java_exception) if isinstance(error, Py4JJavaError) else str(error)
    python = re.findall(
        r"^\w[\w.]*(?:Error|Exception|ArrowInvalid)\b.*$", text.partition("Traceback")[2], re.M
    )
    return str(python[0] if python else text.strip().partition("\n")[0]).rstrip(".") + "."


def _carrying_errors(step: _Step) -> Any:
    """Spark hands the driver only the text of an exception, so ours travel inside it."""

    def run(index: int, items: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from step(index, items)
        except (HedgerowError, OSError) as error:
            kind = "input" if isinstance(error, InputError) else "run"
            message = describe(error).encode(errors="replace").hex()
            raise RuntimeError(f"hedgerow-{kind}-error:{message}") from None

    return run


def _send(sender: int, outputs: Iterable[Keyed], buckets: int) -> Iterator[_ShuffleBlock]:
    """Cuts tables into blocks, each addressed to the bucket that its rows hash to.

    The first sender sends to every bucket, so that even an empty one knows its columns.
    """
    serial = 0
    for table, hashes in outputs:
        destinations = ((hashes.astype(np.uint64) >> np.uint64(8)) % np.uint64(buckets)).astype(
            np.int32
        )
        order = np.argsort(destinations, kind="stable")
        ends = np.searchsorted(destinations[order], np.arange(1, buckets + 1))
        step = max(1, _BLOCK_BYTES * len(table) // max(1, table.nbytes))
        table = table.combine_chunks()
        for bucket, rows in enumerate(np.split(order, ends[:-1])):
            for start in range(0, max(sender == 0, len(rows)), step):
                serial += 1
                yield bucket, ((sender, serial), to_bytes(table.take(rows[start : start + step])))


def _receive(blocks: Iterator[_ShuffleBlock]) -> pa.Table:
    """Joins a bucket's blocks in the order of sending, whatever the order of arrival."""
    return pa.concat_tables(from_bytes(data) for _, data in sorted(block for _, block in blocks))


class Cluster:
    def __init__(self, context: SparkContext, log: Path | None = None) -> None:
        self._context = context
        self._log = log

    @property
    def cores(self) -> int:
        return self._context.defaultParallelism

    @property
    def is_local(self) -> bool:
        return str(self._context.master).partition("[")[0] == "local"

    def ship(self, file: Path) -> str:
        """Gives executors a file of the driver's. Files with one name must have one content."""
        if self.is_local:
            return str(file)
        if not any(sent.endswith(f"/{file.name}") for sent in self._context.listFiles):
            self._context.addFile(file.as_uri())
        return file.name

    def ask_each_core(self, question: Callable[[int], Result], tasks: int) -> list[Result]:
        """Nothing of Hedgerow's is sent along, so this works on an executor that lacks it."""
        return self._collect(self._context.parallelize(range(tasks), tasks).map(question))

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Runs the task on each item. Of several input errors, the first item's is raised."""

        def run(_: int, some: Iterator[Item]) -> Iterator[Result | HedgerowError]:
            try:
                yield from map(task, list(some))
            except HedgerowError as error:
                yield error

        # Starting a task costs as much as a small item. One host gains nothing from many.
        tasks = min(len(items), 4 * self.cores) if self.is_local else None
        results = self._collect(self._each(items, run, tasks)) if items else []
        for result in results:
            if isinstance(result, HedgerowError):
                raise result
        return results

    def shuffle(
        self,
        items: Sequence[Item],
        scatter: Callable[[Item], Iterable[Keyed]],
        gather: Callable[[int, pa.Table], Result],
        buckets: int,
        regroup: Callable[[pa.Table], Keyed] | None = None,
    ) -> list[Result]:
        """Scatters rows into buckets, regroups them by another key if asked, and gathers each."""

        def first(index: int, some: Iterator[Item]) -> Iterator[_ShuffleBlock]:
            (item,) = some  # Spark discards a worker that leaves its input unread.
            return _send(index, scatter(item), buckets)

        def middle(
            step: Callable[[pa.Table], Keyed], index: int, blocks: Iterator[_ShuffleBlock]
        ) -> Iterator[_ShuffleBlock]:
            return _send(index, [step(_receive(blocks))], buckets)

        def last(index: int, blocks: Iterator[_ShuffleBlock]) -> list[Result]:
            return [gather(index, _receive(blocks))]

        flow = self._each(items, first)
        steps: list[_Step] = [functools.partial(middle, regroup), last] if regroup else [last]
        for step in steps:
            flow = flow.partitionBy(buckets, int).mapPartitionsWithIndex(_carrying_errors(step))
        return self._collect(flow)

    def _each(
        self,
        items: Sequence[Item],
        step: Callable[[int, Iterator[Item]], Iterable[Any]],
        tasks: int | None = None,
    ) -> "RDD[Any]":
        flow = self._context.parallelize(items, tasks or len(items))
        return flow.mapPartitionsWithIndex(_carrying_errors(step))

    def _collect(self, flow: "RDD[Any]") -> list[Any]:
        try:
            return flow.collect()
        except Exception as error:
            if carried := _CARRIED.search(str(error)):
                kind = InputError if carried[1] == "input" else HedgerowError
                raise kind(bytes.fromhex(carried[2]).decode()) from None
            if (
                not isinstance(error, Py4JError | ConnectionError)
                and "pyspark" not in type(error).__module__
            ):
                raise
            if _OVERFLOW.search(first_cause(error)):
                raise too_large() from None
            where = f" Spark's log is {self._log}." if self._log else ""
            raise HedgerowError(f"a Spark job failed: {first_cause(error)}{where}") from None
