"""Carries tables between Hedgerow's Parquet files and DataFrames.

Spark's own reader and writer are far the faster, but the pyspark package has no connector for S3.
Where a session cannot reach a store, the rows go through Python.
"""

import itertools
import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from hedgerow._io import HedgerowError, Location
from hedgerow._model.storage.schemas import schema
from hedgerow._model.storage.tables import write_table
from hedgerow._run.spark.cluster import Cluster, Shipped, shipped_file

RULES_PER_FILE = 250_000

_GAP = r"(?<![^ ])\\[[^ ]+,[0-9]+\\](?![^ ])"
# A tab, which no word has, stands for each gap.
_SHAPE = f"regexp_replace(source, '{_GAP}', '\\t')"
SHAPES = {
    "rank": f"regexp_count(source, '{_GAP}')",
    "scope": rf"regexp_count({_SHAPE}, '(?:^|(?<=\t ))(?=\t)|(?<=\t)\\z')",
    **{
        f"{side}_length": f"length({side}) - length(replace({side}, ' ')) + int({side} != '')"
        for side in ("source", "target")
    },
}


def with_shapes(rules: DataFrame) -> DataFrame:
    return rules.selectExpr("*", *(f"{sql} AS {name}" for name, sql in SHAPES.items()))


def in_ddl(types: Mapping[str, str]) -> str:
    return ", ".join(f"`{name}` {kind}" for name, kind in types.items())


def _is_reached(cluster: Cluster, spark: SparkSession, file: Location) -> bool:
    # Spark would take these for a pattern, or for the end of a scheme.
    if set(file.for_spark) & set("*?[]{}\\") or ":" in str(file.local or ""):
        return False
    if file.local:
        return True
    try:
        with cluster.acting("look for a file"):
            found = spark.read.format("binaryFile").load(file.for_spark).select("length").collect()
    except HedgerowError:
        return False
    return [row[0] for row in found] == [file.info().size]


def read_frame(
    cluster: Cluster,
    spark: SparkSession,
    files: Sequence[Location],
    types: Mapping[str, str],
    read: Callable[[Location], Iterable[pa.Table]],
) -> DataFrame:
    """The files are in one folder. Those that only the driver has are sent to the executors."""
    paths = [path for file in files if (path := file.local)]
    is_gone = any(file.is_replaced for file in files)
    if paths and not (is_gone or cluster.is_local):
        is_gone = not all(
            cluster.map(lambda _: all(map(os.path.exists, paths)), range(cluster.present_cores))
        )
    if files and not is_gone and _is_reached(cluster, spark, files[0]):
        return spark.read.schema(in_ddl(types)).parquet(*(file.for_spark for file in files))

    def plain_batches(file: Shipped) -> Iterator[pa.Table]:
        kinds = {"features": pa.map_(pa.string(), pa.float32())}
        for batch in read(shipped_file(file)):
            yield batch.cast(pa.schema((f.name, kinds.get(f.name, f.type)) for f in batch.schema))

    items = [cluster.ship(file) if is_gone else file for file in files]
    return cluster.frame(spark, items, plain_batches, in_ddl(types))


def write_rules(cluster: Cluster, rules: DataFrame, folder: Location) -> list[Location]:
    """Evaluates a frame that has the rule table's columns, once. Returns its files, in order."""
    (probe := folder / "probe").write_bytes(folder.name.encode())
    if _is_reached(cluster, rules.sparkSession, probe):
        with cluster.acting("write the rules"):
            writer = rules.write.option("maxRecordsPerFile", RULES_PER_FILE)
            writer.parquet((parts := folder / "parts").for_spark, compression="snappy")
        names = [name for name in parts.names() if name.startswith("part-")]
        return [parts / name for name in sorted(names, key=lambda name: (len(name), name))]
    own = pa.schema(field.with_nullable(True) for field in schema("rules"))

    def write(_: int, rows: Iterator[tuple[Any, ...]]) -> list[Location]:
        files: list[Location] = []
        while some := list(itertools.islice(rows, RULES_PER_FILE // 8)):
            files.append(folder / uuid.uuid4().hex)
            write_table(files[-1], pa.table(list(map(list, zip(*some, strict=True))), schema=own))
        return files

    return [file for some in cluster.map_partitions(write, rules) for file in some]
