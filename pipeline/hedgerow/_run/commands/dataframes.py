"""Translations and the rule table, inside a user's own Spark SQL pipeline."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession, functions, types

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import spark_schema
from hedgerow._model.storage.tables import read_batches
from hedgerow._run.commands.spark_decoding import ShippedTranslator
from hedgerow._run.spark.cluster import shipped_file
from hedgerow._run.spark.session import cluster_of, is_connect_session
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.translator import Translator


def _udf_of(frame: DataFrame) -> Any:
    """Spark's own choice follows the environment, and a program can have sessions of both kinds."""
    if not is_connect_session(frame.sparkSession):
        return functions.udf
    from pyspark.sql.connect.functions import udf

    return udf


def with_translations(
    translator: Translator, frame: DataFrame, column: str, output: str
) -> DataFrame:
    check_trees(translator.settings.syntax.side == "source", given=False)
    if column not in frame.columns:
        raise InputError(
            f"there is no column {quoted(column)}. {suggestion(column, frame.columns)}"
        )
    if not isinstance(frame.schema[column].dataType, types.StringType):
        raise InputError(f"the column {quoted(column)} does not hold strings. Cast it first.")
    if output.lower() in map(str.lower, frame.columns):
        raise InputError(f"there already is a column {quoted(output)}. Give another output_column.")
    shipped = ShippedTranslator(cluster_of(frame.sparkSession), translator)

    def translate(text: str | None) -> str | None:
        return None if text is None else shipped.open().nbest(text)[0].text

    # Spark would run a deterministic function again for each filter on its result.
    function = _udf_of(frame)(translate, types.StringType(), useArrow=False).asNondeterministic()
    return frame.withColumn(output, function(frame["`" + column.replace("`", "``") + "`"]))


def _rules(file: Location) -> Iterator[pa.Table]:
    for batch in read_batches(file, "rules"):
        place = batch.schema.get_field_index("features")
        features = batch["features"].cast(pa.map_(pa.string(), pa.float32()))
        yield batch.set_column(place, "features", features)


def rules_dataframe(spark: SparkSession, files: Sequence[StoredFile]) -> DataFrame:
    """Spark's own reader is far the faster, but the pyspark package has no connector for S3."""
    cluster, schema = cluster_of(spark), spark_schema("rules")
    paths = [path for file in files if (path := file.location.local)]
    is_gone = any(file.location.is_replaced for file in files)
    if paths and not (is_gone or cluster.is_local):
        is_gone = not all(
            cluster.map(lambda _: all(map(os.path.exists, paths)), range(cluster.cores))
        )
    if is_gone:
        shipped = [cluster.ship(file.location) for file in files]
        return cluster.frame(spark, shipped, lambda file: _rules(shipped_file(file)), schema)
    if paths and not any(set(str(path)) & set("*?[]{}\\:") for path in paths):
        return spark.read.schema(schema).parquet(*(f"file://{path}" for path in paths))
    return cluster.frame(spark, [file.location for file in files], _rules, schema)
