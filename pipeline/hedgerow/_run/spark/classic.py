"""Jobs on a SparkContext, as RDDs. Spark SQL's planning would outweigh a round of sampling."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark import SparkContext
from pyspark.sql import DataFrame, SparkSession
from pyspark.traceback_utils import SCCallSiteSync

from hedgerow._run.spark.cluster import Cluster, Hop, Item
from hedgerow._run.spark.failures import Step, explained, is_from_spark

# A limit of more cores than this says nothing of how many there will be.
_LARGEST_LIMIT = 4096
_DESCRIPTION, _CALL_SITE = "spark.job.description", "callSite.short"


class ClassicCluster(Cluster):
    def __init__(self, context: SparkContext, log: Path | None = None) -> None:
        super().__init__()
        self._context, self._log = context, log

    @cached_property
    def _most_cores(self) -> float:
        """That dynamic allocation may give. It is 0 without that."""
        setting = self._context._conf.get
        if self.is_local or setting("spark.dynamicAllocation.enabled", "").lower() != "true":
            return 0
        executors = float(setting("spark.dynamicAllocation.maxExecutors", "inf"))
        return executors * int(setting("spark.executor.cores", "1"))

    @property
    def cores(self) -> int:
        return max(self.present_cores, 0 if self.may_grow else int(self._most_cores))

    @property
    def present_cores(self) -> int:
        return self._context.defaultParallelism

    @property
    def may_grow(self) -> bool:
        return self._most_cores > _LARGEST_LIMIT

    @property
    def has_own_python(self) -> bool:
        program = shutil.which(self._context.pythonExec) or ""
        return self.is_local and Path(program).parent == Path(sys.executable).parent

    @property
    def is_local(self) -> bool:
        return str(self._context.master).partition("[")[0] == "local"

    @property
    def session(self) -> SparkSession:
        return SparkSession.builder.getOrCreate()

    def _send(self, file: Path) -> None:
        if not any(sent.endswith(f"/{file.name}") for sent in self._context.listFiles):
            self._context.addFile(file.as_uri())

    @contextmanager
    def acting(self, name: str = "") -> Iterator[None]:
        """The jobs stay in the caller's group, so cancelling that stops them."""
        context = self._context
        try:
            before = {key: context.getLocalProperty(key) for key in (_DESCRIPTION, _CALL_SITE)}
            try:
                with self.named(name), SCCallSiteSync(context):  # type: ignore[no-untyped-call]
                    for key in before:
                        context.setLocalProperty(key, self._job_name)
                    yield
            finally:
                for key, value in before.items():
                    context.setLocalProperty(key, value)  # type: ignore[arg-type]
        except Exception as error:
            if not is_from_spark(error):
                raise
            folder = context._conf.get("spark.local.dir", "its local folder")
            raise explained(error, folder, self._log) from None

    def _run(self, items: Any, tasks: int, first: Step, hops: Sequence[Hop]) -> list[Any]:
        flow: Any = None
        try:
            with self.acting():
                flow = self._context.parallelize(items, tasks) if tasks else items.rdd
                flow = flow.mapPartitionsWithIndex(first)
                for places, step in hops:
                    flow = flow.partitionBy(places, int).mapPartitionsWithIndex(step)
                return flow.collect()
        finally:
            # Left to itself, Spark deletes a shuffle's files only when the JVM collects garbage.
            with suppress(Py4JError, ConnectionError):
                if hops and flow is not None:
                    flow.cleanShuffleDependencies()

    def frame(
        self,
        spark: SparkSession,
        items: Sequence[Item],
        read: Callable[[Item], Iterable[pa.Table]],
        schema: str,
    ) -> DataFrame:
        """It goes through Python's rows, since mapInArrow would need pandas."""

        def rows(item: Item) -> Iterator[dict[str, Any]]:
            for table in read(item):
                maps = [field.name for field in table.schema if pa.types.is_map(field.type)]
                for row in table.to_pylist():
                    yield row | {name: dict(row[name]) for name in maps}

        flow = self._context.parallelize(items, max(1, len(items))).flatMap(rows)
        return spark.createDataFrame(flow, schema, verifySchema=False)
