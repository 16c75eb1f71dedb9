"""Parquet readers that share no code."""

import duckdb
import fastparquet
import numpy as np
import pyarrow.parquet as pq
from pyspark.sql import SparkSession


def plain(value):
    """One form for what the four readers return."""
    if isinstance(value, list | np.ndarray) and len(value) and isinstance(value[0], tuple):
        value = dict(value)
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()} or []
    if isinstance(value, list | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, bytearray):
        return bytes(value)
    return None if value != value else value


def check_readers_agree(path):
    expected = [plain(row) for row in pq.read_table(path).to_pylist()]
    assert expected or path.parent.name == "grammar"  # No rule may have been split.
    with path.open("rb") as file:
        rows = fastparquet.ParquetFile(file).to_pandas().to_dict("records")
    assert [plain(row) for row in rows] == expected
    found = duckdb.read_parquet(str(path))
    assert [
        plain(dict(zip(found.columns, row, strict=True))) for row in found.fetchall()
    ] == expected
    rows = SparkSession.builder.getOrCreate().read.parquet(str(path)).coalesce(1).collect()
    assert [plain(row.asDict()) for row in rows] == expected
