"""Finds the rows of Arrow columns that belong together."""

from typing import TypeAlias

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Array, Column, numbers, strings, whole

# Rows, and a hash of each. In a shuffle, rows with the same hash meet in the same bucket.
Keyed: TypeAlias = tuple[pa.Table, Array]


def codes(column: Column) -> Array:
    """Equal numbers for equal values, counted from 0 in order of first appearance."""
    return numbers(whole(column).dictionary_encode().indices).astype(np.int64)


def places_in_runs(ordered: Array) -> Array:
    """For each of some sorted numbers, how many equal ones come before it."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def hash_rows(*columns: Column, seed: int = 0) -> Array:
    """A 64-bit hash of each row of some string columns, the same on every host."""
    hashes: Array = np.full(len(columns[0]), seed, np.uint64)
    for column in columns:
        hashes = _core.hash_strings(strings(column), hashes)
    return hashes
