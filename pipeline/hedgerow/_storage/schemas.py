"""The Arrow schemas of the stored tables, read from schemas/."""

import functools
import tomllib
from collections.abc import Sized

import pyarrow as pa

from hedgerow._storage.bundled import bundled

# In memory the names of features are dictionary-encoded. In Parquet they are plain map keys.
FEATURES = pa.map_(pa.dictionary(pa.int32(), pa.string()), pa.float32())

_TYPES = {
    "binary": pa.binary(),
    "bool": pa.bool_(),
    "float64": pa.float64(),
    "int32": pa.int32(),
    "int64": pa.int64(),
    "list<int16>": pa.list_(pa.int16()),
    "map<string, float32>": FEATURES,
    "string": pa.string(),
}


@functools.cache
def schema(name: str) -> pa.Schema:
    with (bundled("schemas") / f"{name}.toml").open("rb") as file:
        columns = tomllib.load(file)["columns"]
    return pa.schema(
        pa.field(column, _TYPES[facts["type"]], nullable=facts.get("nullable", False))
        for column, facts in columns.items()
    )


def new_table(name: str, /, **columns: Sized) -> pa.Table:
    """A nullable column that is left out is all null."""
    rows = len(next(iter(columns.values())))
    nulls = {field.name: pa.nulls(rows, field.type) for field in schema(name) if field.nullable}
    return pa.table(nulls | columns, schema=schema(name))
