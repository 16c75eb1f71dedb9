"""The rule table inside a user's own Spark SQL pipeline."""

from collections.abc import Iterator, Sequence

from pyspark.sql import DataFrame, SparkSession

from hedgerow._storage.model import StoredFile
from hedgerow._storage.schemas import spark_schema
from hedgerow._storage.tables import read_batches


def _rows(file: StoredFile) -> Iterator[dict[str, object]]:
    for batch in read_batches(file.location, "rules"):
        yield from (row | {"features": dict(row["features"])} for row in batch.to_pylist())


def rules_dataframe(spark: SparkSession, files: Sequence[StoredFile]) -> DataFrame:
    """Spark's own reader is far the faster, but the pyspark package has no connector for S3."""
    paths = [str(file.location.local) for file in files if file.location.local]
    if paths and not any(set(path) & set("*?[]{}\\:") for path in paths):
        return spark.read.schema(spark_schema("rules")).parquet(*(f"file://{p}" for p in paths))
    rows = spark.sparkContext.parallelize(files, len(files)).flatMap(_rows)
    return spark.createDataFrame(rows, spark_schema("rules"), verifySchema=False)
