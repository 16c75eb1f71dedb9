"""The Arrow schemas of the stored tables, read from schemas/."""

import functools
import tomllib
from collections.abc import Sized
from typing import Any

import pyarrow as pa

from hedgerow._io.bundled import bundled

# In memory the names of features are dictionary-encoded. In Parquet they are plain map keys.
FEATURES = pa.map_(pa.dictionary(pa.int32(), pa.string()), pa.float32())

# In Arrow, and in Spark SQL.
_TYPES = {
    "binary": (pa.binary(), "binary"),
    "bool": (pa.bool_(), "boolean"),
    "float64": (pa.float64(), "double"),
    "int32": (pa.int32(), "int"),
    "int64": (pa.int64(), "bigint"),
    "list<int16>": (pa.list_(pa.int16()), "array<smallint>"),
    "map<string, float32>": (FEATURES, "map<string, float>"),
    "string": (pa.string(), "string"),
}


def _columns(name: str) -> dict[str, dict[str, Any]]:
    with (bundled("schemas") / f"{name}.toml").open("rb") as file:
        return tomllib.load(file)["columns"]


@functools.cache
def schema(name: str) -> pa.Schema:
    return pa.schema(
        pa.field(column, _TYPES[facts["type"]][0], nullable=facts.get("nullable", False))
        for column, facts in _columns(name).items()
    )


def spark_types(name: str) -> dict[str, str]:
    return {column: _TYPES[facts["type"]][1] for column, facts in _columns(name).items()}


def new_table(name: str, /, **columns: Sized) -> pa.Table:
    """A nullable column that is left out is all null."""
    rows = len(next(iter(columns.values())))
    nulls = {field.name: pa.nulls(rows, field.type) for field in schema(name) if field.nullable}
    return pa.table(nulls | columns, schema=schema(name))
