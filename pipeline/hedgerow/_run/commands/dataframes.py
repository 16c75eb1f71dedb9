"""Translations and the rule table, inside a user's own Spark SQL pipeline."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession, types

from hedgerow._io import InputError, quoted, suggestion
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import spark_types
from hedgerow._model.storage.tables import read_batches
from hedgerow._read.documents import columns
from hedgerow._read.tables.parquet import texts_of, translate_array
from hedgerow._run.spark.decoding import ShippedTranslator
from hedgerow._run.spark.rule_frames import read_frame, with_shapes
from hedgerow._run.spark.session import cluster_of, is_connect_session
from hedgerow._translate.batch.memory import Counts, Memory
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.translator import Translator

DETAILS = ("text", *columns.DETAILS)  # The fields of the struct.
_TEXT = types.StringType()
_KINDS = _TEXT, types.BooleanType(), types.DoubleType(), _TEXT, _TEXT
_STRUCT = types.StructType([*map(types.StructField, DETAILS, _KINDS)])
_ROWS_AT_ONCE = 128  # A LIMIT need not wait for the whole of Spark's batch.


def in_sql(*path: str) -> str:
    return ".".join("`" + name.replace("`", "``") + "`" for name in path)


def fields_of(
    schema: types.StructType, above: tuple[str, ...] = ()
) -> dict[str, tuple[tuple[str, ...], types.DataType]]:
    """The path and the type of each, by its dotted name."""
    own = {".".join((*above, f.name)): ((*above, f.name), f.dataType) for f in schema}
    inner = (
        fields_of(kind, path) for path, kind in own.values() if isinstance(kind, types.StructType)
    )
    return {name: field for some in (*inner, own) for name, field in some.items()}


def _function(spark: SparkSession, shipped: ShippedTranslator) -> Any:
    """From the bytes of a text to the struct. Before Spark 4.1 it takes a row at a time."""

    def of_batches(arrays: Iterator[pa.Array]) -> Iterator[pa.Array]:
        with closing(Memory(shipped.open())) as memory:
            translate = partial(memory.translate, name=None, counts=Counts())
            for array in arrays:
                for start in range(0, len(array), _ROWS_AT_ONCE):
                    texts = texts_of(array.slice(start, _ROWS_AT_ONCE))
                    yield translate_array(translate, texts, DETAILS)[0].to_struct_array()

    def of_row(data: bytes | None) -> Any:
        (found,) = of_batches(iter([pa.array([data], pa.binary())]))
        return found[0].as_py()

    # Spark's own choice follows the environment, and a program can have sessions of both kinds.
    module = import_module(f"pyspark.sql{'.connect' * is_connect_session(spark)}.udf")
    if kind := getattr(module.PythonEvalType, "SQL_SCALAR_ARROW_ITER_UDF", None):
        return module.UserDefinedFunction(of_batches, _STRUCT, "translate", kind)
    return module.UserDefinedFunction(of_row, _STRUCT, "translate")


def with_details(
    shipped: ShippedTranslator, frame: DataFrame, path: Sequence[str], output: str
) -> DataFrame:
    """Spark moves a filter below a function, and runs that again if the filter uses its result.

    It moves below an `explode` only the filters that do not.
    """
    own, texts = f"_{uuid.uuid4().hex}", frame[in_sql(*path)].cast("binary")
    frame = frame.withColumn(own, _function(frame.sparkSession, shipped)(texts))
    return frame.selectExpr("*", f"explode_outer(array({own})) AS {in_sql(output)}").drop(own)


def with_translations(
    translator: Translator, frame: DataFrame, column: str, output: str, details: bool
) -> DataFrame:
    check_trees(translator.settings.syntax.side == "source", given=False)
    fields = fields_of(frame.schema)
    if not (
        field := fields.get(column) or {n.lower(): f for n, f in fields.items()}.get(column.lower())
    ):
        raise InputError(f"there is no column {quoted(column)}. {suggestion(column, fields)}")
    if not isinstance(field[1], types.StringType):
        raise InputError(f"the column {quoted(column)} does not hold strings. Cast it first.")
    added = {f"{output}_{name}": name for name in ("confidence", "doubts") if not details}
    added |= {output: "text"}
    if taken := next((n for n in added if n.lower() in map(str.lower, frame.columns)), None):
        raise InputError(f"there already is a column {quoted(taken)}. Give another output_column.")
    shipped = ShippedTranslator(cluster_of(frame.sparkSession), translator)
    frame = with_details(shipped, frame, field[0], output)
    return (
        frame
        if details
        else frame.withColumns({name: frame[in_sql(output, own)] for name, own in added.items()})
    )


def rules_dataframe(spark: SparkSession, files: Sequence[StoredFile]) -> DataFrame:
    read, places = partial(read_batches, schema_name="rules"), [file.location for file in files]
    return with_shapes(read_frame(cluster_of(spark), spark, places, spark_types("rules"), read))
