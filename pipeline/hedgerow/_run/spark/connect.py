"""Jobs on a Spark Connect session. It has no RDDs, so a step is a mapInArrow over pickles.

The functions that go to tasks here are closures that use nothing of Hedgerow's, for ask_each_core.
"""

import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

import pyarrow as pa
from pyspark import TaskContext, cloudpickle
from pyspark.sql import DataFrame, SparkSession

from hedgerow._run.spark.cluster import Cluster, Hop, Item
from hedgerow._run.spark.failures import Step, explained, is_from_spark

_ROWS = "place long, data binary"
# With this many keys for each task, the chance that a given task has none is e ** -32.
_KEYS_TRIED = 32

_sent: WeakKeyDictionary[SparkSession, set[str]] = WeakKeyDictionary()

_Batches = Iterator[pa.RecordBatch]
_pickled: Callable[[object], bytes] = cloudpickle.dumps


def _task(
    step: Step, shares: list[bytes] | None, keys: list[int] | None
) -> Callable[..., _Batches]:
    """The first step has `shares` of the items, which are empty if it reads a user's DataFrame.

    All but the last address their blocks by `keys`.
    """

    def inputs(batches: _Batches) -> Iterable[tuple[int, Iterator[Any]]]:
        columns = ([column.to_pylist() for column in batch.columns] for batch in batches)
        rows = (row for some in columns for row in zip(*some, strict=True))
        if shares is None:
            blocks = (pickle.loads(data) for _, data in rows)
            return itertools.groupby(blocks, lambda block: block[0])
        if shares:
            return [(number, iter(pickle.loads(shares[number]))) for (number,) in rows]
        return [(cast(TaskContext, TaskContext.get()).partitionId(), rows)]

    def run(batches: _Batches) -> Iterator[pa.RecordBatch]:
        for number, given in inputs(batches):
            outputs = step(number, given)
            rows = [(number, list(outputs))] if keys is None else ((keys[o[0]], o) for o in outputs)
            for place, value in rows:
                columns = pa.array([place], pa.int64()), pa.array([_pickled(value)])
                yield pa.record_batch(list(columns), names=["place", "data"])

    return run


class ConnectCluster(Cluster):
    def __init__(self, spark: SparkSession) -> None:
        super().__init__()
        self._spark = spark
        self._keys: dict[int, list[int]] = {}

    @property
    def session(self) -> SparkSession:
        return self._spark

    @contextmanager
    def acting(self, name: str = "") -> Iterator[None]:
        with self.named(name):  # Connect's jobs have no names.
            self._spark.addTag(tag := self._job_name.replace(",", ""))
        try:
            yield
        except Exception as error:
            if not is_from_spark(error):
                raise
            raise explained(error, "its local folder", None) from None
        finally:
            self._spark.removeTag(tag)

    def _collect(self, frame: DataFrame) -> list[Any]:
        with self.acting():
            return frame.collect()

    @property
    def may_grow(self) -> bool:
        return True

    @cached_property
    def cores(self) -> int:
        """Spark gives a range one partition for each core."""
        (row,) = self._collect(
            self._spark.range(1 << 16)
            .selectExpr("spark_partition_id() AS task")
            .selectExpr("max(task) + 1")
        )
        return int(row[0])

    def _keys_of(self, tasks: int) -> list[int]:
        """For each task, a key that Spark's hash sends to it. Its own number would not be."""
        if tasks not in self._keys:
            tried = self._spark.range(_KEYS_TRIED * tasks, numPartitions=1)
            places = tried.selectExpr("id", f"pmod(hash(id), {tasks}) AS task")
            found = dict(self._collect(places.groupBy("task").min("id")))
            self._keys[tasks] = [found.get(task, -1 - task) for task in range(tasks)]
        return self._keys[tasks]

    def _send(self, file: Path) -> None:
        if file.name not in (sent := _sent.setdefault(self._spark, set())):
            self._spark.addArtifacts(file.as_uri(), file=True)
            sent.add(file.name)

    def _run(self, items: Any, tasks: int, first: Step, hops: Sequence[Hop]) -> list[Any]:
        ends = [len(items) * number // tasks for number in range(tasks + 1)] if tasks else []
        shares = [_pickled(list(items[start:end])) for start, end in itertools.pairwise(ends)]
        keys = [*(self._keys_of(places) for places, _ in hops), None]
        flow = self._spark.range(tasks, numPartitions=tasks) if tasks else items
        flow = flow.mapInArrow(_task(first, shares, keys[0]), _ROWS)
        for (places, step), onward in zip(hops, keys[1:], strict=True):
            flow = flow.repartition(places, "place").sortWithinPartitions("place")
            flow = flow.mapInArrow(_task(step, None, onward), _ROWS)
        rows = sorted(self._collect(flow), key=lambda row: row.place)
        return [output for row in rows for output in pickle.loads(row.data)]

    def frame(
        self,
        spark: SparkSession,
        items: Sequence[Item],
        read: Callable[[Item], Iterable[pa.Table]],
        schema: str,
    ) -> DataFrame:
        def run(batches: _Batches) -> Iterator[pa.RecordBatch]:
            for number in [n for batch in batches for n in batch.column(0).to_pylist()]:
                for table in read(items[number]):
                    yield from table.to_batches()

        return spark.range(len(items), numPartitions=max(1, len(items))).mapInArrow(run, schema)
