"""Jobs on a SparkContext, as RDDs. Spark SQL's planning would outweigh a round of sampling."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark import SparkContext
from pyspark.sql import DataFrame, SparkSession

from hedgerow._run.spark.cluster import Cluster, Hop, Item
from hedgerow._run.spark.failures import Step, explained, is_from_spark


class ClassicCluster(Cluster):
    def __init__(self, context: SparkContext, log: Path | None = None) -> None:
        self._context, self._log = context, log

    @property
    def cores(self) -> int:
        return self._context.defaultParallelism

    @property
    def is_local(self) -> bool:
        return str(self._context.master).partition("[")[0] == "local"

    @property
    def session(self) -> SparkSession:
        return SparkSession.builder.getOrCreate()

    def _send(self, file: Path) -> None:
        if not any(sent.endswith(f"/{file.name}") for sent in self._context.listFiles):
            self._context.addFile(file.as_uri())

    def _run(self, items: Sequence[Any], tasks: int, first: Step, hops: Sequence[Hop]) -> list[Any]:
        flow = self._context.parallelize(items, tasks).mapPartitionsWithIndex(first)  # type: ignore[arg-type]
        for places, step in hops:
            flow = flow.partitionBy(places, int).mapPartitionsWithIndex(step)  # type: ignore[arg-type]
        try:
            return flow.collect()
        except Exception as error:
            if not is_from_spark(error):
                raise
            folder = self._context._conf.get("spark.local.dir", "its local folder")
            raise explained(error, folder, self._log) from None
        finally:
            # Left to itself, Spark deletes a shuffle's files only when the JVM collects garbage.
            with suppress(Py4JError, ConnectionError):
                if hops:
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
