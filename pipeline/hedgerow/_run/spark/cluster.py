"""The two shapes of Spark job that every stage is made of: a map, and a shuffle of Arrow tables.

Tasks read and write their own files, and rows cross the JVM only as opaque Arrow batches. Any task
may run twice, even at once, so each writes the same files again and deletes none.
"""

import fcntl
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
from pyspark import SparkFiles
from pyspark.sql import DataFrame, SparkSession

from hedgerow._io import InputError, Location
from hedgerow._io.grouping import Keyed
from hedgerow._io.host_cache import private_folder, process_folder
from hedgerow._io.stores import temporary_name
from hedgerow._model.storage.count_tables import release_count_tables
from hedgerow._run.spark.failures import Step, carrying_errors
from hedgerow._run.spark.shuffling import Block, Route, receive

Item = TypeVar("Item")
Result = TypeVar("Result")

# A shuffle to this many tasks, and what each then does with the blocks that were addressed to it.
Hop = tuple[int, Step]


def host_folder() -> Path:
    """On an executor: a folder that its workers share, and that Spark removes at the end."""
    return private_folder(Path(SparkFiles.getRootDirectory()) / "hedgerow")


# A file of the driver's host, or the name under which Spark brings one.
Shipped = Location | str
# A DataFrame may run long after its model was closed.
_held_for_tasks: dict[tuple[str, int | None], Location] = {}


def shipped_file(file: Shipped) -> Location:
    """On an executor: the file that Cluster.ship gave this for."""
    if not isinstance(file, str):
        return file
    path = Path(SparkFiles.get(file))
    # A standalone worker keeps a finished job's working folder for a week, but not these.
    if (folders := os.environ.get("SPARK_EXECUTOR_DIRS")) and not path.is_symlink():
        with suppress(OSError), path.open("rb") as held:
            fcntl.flock(held, fcntl.LOCK_EX)
            if not path.is_symlink():
                own = Path(tempfile.mkdtemp(dir=folders.split(os.pathsep)[0]), file)
                _link_or_copy(Location(path), own)
                (link := path.with_name(temporary_name(file))).symlink_to(own)
                link.replace(path)
    return Location(path)


def _link_or_copy(file: Location, copy: Path) -> None:
    try:
        os.link(os.path.realpath(file), copy)
    except OSError:
        with Location(copy).replacing() as temporary:
            file.download(temporary)


def _lasting(file: Location) -> Path:
    """Executors that come late fetch a file by its path, and by then its model may be replaced."""
    copy = process_folder(tempfile.gettempdir()) / file.name
    if not copy.exists():
        _link_or_copy(file, copy)
    return copy


class Cluster(ABC):
    @property
    @abstractmethod
    def cores(self) -> int: ...

    @property
    def is_local(self) -> bool:
        """Whether its tasks are sure to run on this host, in this installation."""
        return False

    @property
    @abstractmethod
    def session(self) -> SparkSession: ...

    @abstractmethod
    def _send(self, file: Path) -> None: ...

    @abstractmethod
    def _run(self, items: Sequence[Any], tasks: int, first: Step, hops: Sequence[Hop]) -> list[Any]:
        """Deals the items to tasks, in runs, and returns the last step's outputs in task order."""

    @abstractmethod
    def frame(
        self,
        spark: SparkSession,
        items: Sequence[Item],
        read: Callable[[Item], Iterable[pa.Table]],
        schema: str,
    ) -> DataFrame:
        """A DataFrame with a partition for each item."""

    def ship(self, file: Location) -> Shipped:
        """Gives executors a file of the driver's. Files with one name must have one content."""
        if self.is_local:
            return _held_for_tasks.setdefault((file.identity, file.info().mtime_ns), file)
        self._send(_lasting(file))
        return file.name

    def ask_each_core(self, question: Callable[[int], Result], tasks: int) -> list[Result]:
        """Nothing of Hedgerow's is sent along, so this works on an executor that lacks it."""
        return self._run(range(tasks), tasks, lambda _, some: map(question, some), [])

    def release_host_files(self) -> None:
        """Deletes what tasks put in `host_folder`. A host that gets no task keeps its files."""
        self.map(lambda _: release_count_tables(host_folder()), range(self.cores))

    def map(
        self, task: Callable[[Item], Result], items: Sequence[Item], *, are_large: bool = False
    ) -> list[Result]:
        """Runs the task on each item. Of several input errors, the first item's is raised."""

        def run(_: int, some: Iterator[Item]) -> Iterator[Result | InputError]:
            try:
                yield from map(task, list(some))
            except InputError as error:  # Spark tries again after any other.
                yield error

        # Starting a task costs as much as a small item. One host gains nothing from many.
        tasks = min(len(items), 4 * self.cores) if self.is_local and not are_large else len(items)
        results = self._run(items, tasks, carrying_errors(run), []) if items else []
        for result in results:
            if isinstance(result, InputError):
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

        steps: list[Step] = [middle, last] if regroup else [last]
        hops: list[Hop] = []
        for route, step in zip(routes, steps, strict=True):
            if route.relays:
                hops.append((route.relays, carrying_errors(route.relay)))
            hops.append((buckets, carrying_errors(step)))
        return self._run(items, len(items), carrying_errors(first), hops)
