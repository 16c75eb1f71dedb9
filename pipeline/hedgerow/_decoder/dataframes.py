"""Translation inside a user's own Spark SQL pipeline."""

from pyspark.sql import DataFrame, functions, types

from hedgerow._decoder.index import Indexes
from hedgerow._decoder.sources import read_sources
from hedgerow._decoder.stage import ShippedModel
from hedgerow._errors import InputError, quoted, suggestion
from hedgerow._settings import Settings
from hedgerow._spark.session import spark_cluster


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
