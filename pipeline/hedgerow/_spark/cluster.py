"""The two shapes of Spark job that every stage is made of: a map, and a shuffle of Arrow tables.

Tasks read and write their own files, and rows cross the JVM only as opaque Arrow batches. This
needs none of Spark SQL, whose start-up and planning would outweigh a round of sampling.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
from py4j.protocol import Py4JError, Py4JJavaError
from pyspark import RDD, SparkContext, SparkFiles

from hedgerow._errors import HedgerowError, InputError, describe
from hedgerow._spark.shuffling import Block, Route, receive
from hedgerow._storage.columns import Keyed, too_large
from hedgerow._storage.count_tables import release_count_tables

Item = TypeVar("Item")
Result = TypeVar("Result")

_Step = Callable[[int, Iterator[Any]], Iterable[Any]]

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

    def release_host_files(self) -> None:
        """Deletes what tasks put in `host_folder`. A host that gets no task keeps its files."""
        self.map(lambda _: release_count_tables(host_folder()), range(self.cores))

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

        routes = [Route(len(items), buckets), *([Route(buckets, buckets)] if regroup else [])]

        def first(index: int, some: Iterator[Item]) -> Iterator[Block]:
            (item,) = some  # Spark discards a worker that leaves its input unread.
            return routes[0].send(index, scatter(item))

        def middle(index: int, blocks: Iterator[Block]) -> Iterator[Block]:
            assert regroup is not None
            return routes[1].send(index, [regroup(receive(blocks))])

        def last(index: int, blocks: Iterator[Block]) -> list[Result]:
            return [gather(index, receive(blocks))]

        flow = self._each(items, first)
        steps: list[_Step] = [middle, last] if regroup else [last]
        for route, step in zip(routes, steps, strict=True):
            if route.relays:
                flow = flow.partitionBy(route.relays, int)
                flow = flow.mapPartitionsWithIndex(_carrying_errors(route.relay))
            flow = flow.partitionBy(buckets, int).mapPartitionsWithIndex(_carrying_errors(step))
        try:
            return self._collect(flow)
        finally:
            # Left to itself, Spark deletes a shuffle's files only when the JVM collects garbage.
            with suppress(Py4JError, ConnectionError):
                flow.cleanShuffleDependencies()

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
            if "No space left on device" in str(error):
                folder = self._context.getConf().get("spark.local.dir", "its local folder")
                raise HedgerowError(
                    f"Spark cannot write in {folder}: No space left on device. Free some space, or "
                    "set SPARK_LOCAL_DIRS, and run again."
                ) from None
            where = f" Spark's log is {self._log}." if self._log else ""
            raise HedgerowError(f"a Spark job failed: {first_cause(error)}{where}") from None
