"""Translations and the rule table, inside a user's own Spark SQL pipeline."""

from collections.abc import Iterator, Sequence

from pyspark.sql import DataFrame, SparkSession, functions, types

from hedgerow._commands.spark_decoding import ShippedModel
from hedgerow._decoder.index import Indexes
from hedgerow._decoder.sources import read_sources
from hedgerow._errors import InputError, quoted, suggestion
from hedgerow._settings import Settings
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.model import StoredFile
from hedgerow._storage.schemas import spark_schema
from hedgerow._storage.tables import read_batches


def with_translations(
    frame: DataFrame, indexes: Indexes, settings: Settings, column: str, output: str
) -> DataFrame:
    if column not in frame.columns:
        raise InputError(
            f"there is no column {quoted(column)}. {suggestion(column, frame.columns)}"
        )
    if not isinstance(frame.schema[column].dataType, types.StringType):
        raise InputError(f"the column {quoted(column)} does not hold strings. Cast it first.")
    if output.lower() in map(str.lower, frame.columns):
        raise InputError(f"there already is a column {quoted(output)}. Give another output_column.")
    with spark_cluster() as cluster:
        model = ShippedModel.of(cluster, indexes, settings)

    def translate(text: str | None) -> str | None:
        if text is None:
            return None
        (source,) = read_sources([text], "text", column)
        return model.translator().translate(source)[0].text

    # Spark would run a deterministic function again for each filter on its result.
    function = functions.udf(translate, types.StringType(), useArrow=False).asNondeterministic()
    return frame.withColumn(output, function(frame["`" + column.replace("`", "``") + "`"]))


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
