"""The two shapes of Spark job that every stage is made of: a map, and a shuffle of Arrow tables.

Tasks read and write their own files, and rows cross the JVM only as opaque Arrow batches. Any task
may run twice, even at once, so each writes the same files again and deletes none.
"""

import fcntl
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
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
from hedgerow._run.spark.shuffling import Block, Bucket, Route, received
from hedgerow._run.spark.work import JobNote, TaskNote, noting

Item = TypeVar("Item")
Result = TypeVar("Result")

# A shuffle to this many tasks, and what each then does with the blocks that were addressed to it.
Hop = tuple[int, Step]


_TASKS_WHILE_GROWING = 1024


def host_folder(name: str = "counts") -> Path:
    """On an executor: a folder that its workers share, and that Spark removes at the end."""
    own = os.environ.get("SPARK_EXECUTOR_DIRS", "").partition(os.pathsep)[0]  # See shipped_file.
    return private_folder(Path(own or SparkFiles.getRootDirectory()) / f"hedgerow-{name}")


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


def _returning_input_errors(step: Step) -> Step:
    def run(index: int, some: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from step(index, some)
        except InputError as error:  # Spark tries again after any other.
            yield error

    return run


def _shuffling(
    use: Callable[[int, Any], Iterable[Any]],
    is_first: bool,
    places: int,
    tasks: int,
    _: int,
    given: Iterator[Any],
) -> Iterator[Any]:
    """A step of a shuffle. The next has so many places, of which each of its tasks takes a run."""
    with ExitStack() as stack:
        if is_first:
            own = dict(given)  # Spark discards a worker that leaves its input unread.
        else:
            blocks: Iterator[Block] = (block for _, block in given)
            own = stack.enter_context(received(blocks, str(host_folder("blocks"))))
        for output in (output for each in own.items() for output in use(*each)):
            yield (output.place * tasks // places, output) if places else output


def name_of(function: Any) -> str:
    name = getattr(getattr(function, "func", function), "__name__", "<")
    return "" if name.startswith("<") else name.strip("_").replace("_", " ")


class Cluster(ABC):
    def __init__(self) -> None:
        self.jobs: list[JobNote] = []  # Those that have ended.
        self._names: list[str] = []

    @property
    @abstractmethod
    def cores(self) -> int:
        """That a job can count on, perhaps only once it has asked for them."""

    @property
    def present_cores(self) -> int:
        return self.cores

    @property
    def may_grow(self) -> bool:
        """Whether more tasks may bring it more cores than it says."""
        return False

    @property
    def is_local(self) -> bool:
        """Whether its tasks are sure to run on this host."""
        return False

    @property
    def has_own_python(self) -> bool:
        """Whether they run in this very installation, too."""
        return False

    @property
    @abstractmethod
    def session(self) -> SparkSession: ...

    @abstractmethod
    def _send(self, file: Path) -> None: ...

    @abstractmethod
    def _run(self, items: Any, tasks: int, first: Step, hops: Sequence[Hop]) -> list[Any]:
        """Deals the items to tasks, in runs, and returns the last step's outputs in task order.

        If `items` is a DataFrame, each of its partitions is a task, whose items are tuples.
        """

    @contextmanager
    def named(self, name: str) -> Iterator[None]:
        """Adds to the name by which Spark shows the jobs of this block."""
        self._names.append(name)
        try:
            yield
        finally:
            self._names.pop()

    @abstractmethod
    def acting(self, name: str = "") -> AbstractContextManager[None]:
        """For a block that runs jobs. They get their name, and a failure becomes one line."""

    @property
    def _job_name(self) -> str:
        return f"Hedgerow: {' / '.join(filter(None, self._names))}"

    def _tasks(self, items: int) -> int:
        """Each costs the driver time, so their number follows the cores and not the work."""
        most = max(min(4 * self.cores, 32), 2 * self.cores, _TASKS_WHILE_GROWING * self.may_grow)
        return min(items, most)

    def _job(
        self, name: str, items: Any, tasks: int, first: Step, hops: Sequence[Hop]
    ) -> list[Any]:
        """Of several input errors that the last step returns, the first task's is raised."""
        places, steps = [count for count, _ in hops], [first, *(step for _, step in hops)]
        first, *later = (
            carrying_errors(noting(step, number, [*places, 0][number]))
            for number, step in enumerate(steps)
        )
        with self.named(name):
            outputs = self._run(items, tasks, first, list(zip(places, later, strict=True)))
        if notes := [each for each in outputs if isinstance(each, TaskNote)]:
            self.jobs.append(JobNote.of(notes))
        if error := next((each for each in outputs if isinstance(each, InputError)), None):
            raise error
        return [each for each in outputs if not isinstance(each, TaskNote)]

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
        with self.named("check the executors"):
            return self._run(range(tasks), tasks, lambda _, some: map(question, some), [])

    def release_host_files(self) -> None:
        """Deletes what tasks put in `host_folder`. A host that gets no task keeps its files."""
        with self.named("release the counts"):
            self.map(lambda _: release_count_tables(host_folder()), range(self.present_cores))

    def map(
        self, task: Callable[[Item], Result], items: Sequence[Item], *, are_large: bool = False
    ) -> list[Result]:
        """Runs the task on each item. Of several input errors, the first item's is raised."""
        tasks = len(items) if are_large else self._tasks(len(items))
        run = _returning_input_errors(lambda _, some: map(task, list(some)))
        return self._job(name_of(task), items, tasks, run, []) if items else []

    def map_partitions(
        self, task: Callable[[int, Iterator[tuple[Any, ...]]], Result], frame: DataFrame
    ) -> list[Result]:
        """Runs the task on the number and the rows of each partition."""
        run = _returning_input_errors(lambda number, rows: [task(number, rows)])
        return self._job(name_of(task), frame, 0, run, [])

    def shuffle(
        self,
        items: Sequence[Item],
        scatter: Callable[[Item], Iterable[Keyed]],
        gather: Callable[[int, pa.Table], Result],
        buckets: int,
        regroup: Callable[[pa.Table], Keyed] | None = None,
    ) -> list[Result]:
        """Scatters rows into buckets, regroups them by another key if asked, and gathers each."""
        whole = (lambda bucket: [regroup(bucket.whole())]) if regroup else None
        return self.shuffle_skewed(
            items, scatter, lambda n, b: gather(n, b.whole()), buckets, whole
        )

    def shuffle_skewed(
        self,
        items: Sequence[Item],
        scatter: Callable[[Item], Iterable[Keyed]],
        gather: Callable[[int, Bucket], Result],
        buckets: int,
        regroup: Callable[[Bucket], Iterable[Keyed]] | None = None,
    ) -> list[Result]:
        """The same for keys of which one may have more rows than a task can hold."""
        routes = [Route(len(items), buckets), *([Route(buckets, buckets)] if regroup else [])]
        # What each step does with one of its places, and how many of those it has.
        steps: list[tuple[Callable[[int, Any], Iterable[Any]], int]] = [
            (lambda number, item: routes[0].send(number, scatter(item)), len(items))
        ]
        for route in routes:
            steps += [(route.relay, route.relays)] * bool(route.relays)
            if regroup and route is routes[0]:
                steps.append((lambda number, rows: routes[1].send(number, regroup(rows)), buckets))
        steps.append((lambda number, rows: [gather(number, rows)], buckets))
        sizes = [(places, self._tasks(places)) for _, places in steps]
        first, *later = (
            partial(_shuffling, use, not number, *[*sizes, (0, 0)][number + 1])
            for number, (use, _) in enumerate(steps)
        )
        hops: list[Hop] = [(tasks, s) for (_, tasks), s in zip(sizes[1:], later, strict=True)]
        return self._job(name_of(scatter), list(enumerate(items)), sizes[0][1], first, hops)
