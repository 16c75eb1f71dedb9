"""Finds the rows of Arrow columns that belong together."""

from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io.columns import Array, Column, numbers, strings

# Rows, and a hash of each. In a shuffle, rows with the same hash meet in the same bucket.
Keyed: TypeAlias = tuple[pa.Table, Array]

Item = TypeVar("Item")


def in_groups(items: Iterable[Item], size: Callable[[Item], int], full: int) -> list[list[Item]]:
    """Consecutive items. A group takes no more once its sizes add up to `full`."""
    groups, room = list[list[Item]](), 0
    for item in items:
        if room <= 0:
            groups.append([])
            room = full
        groups[-1].append(item)
        room -= size(item)
    return groups


def codes(values: Column | Array) -> Array:
    """Equal numbers for equal integers or strings, counted from 0 in order of first appearance.

    Strings are told apart by their hashes, as rules and counts are.
    """
    if not isinstance(values, np.ndarray):
        values = numbers(values) if pa.types.is_integer(values.type) else hash_rows(values)
    return _core.number_keys(np.ascontiguousarray(values.astype(np.uint64, copy=False)))


def distinct(values: Array) -> Array:
    """In order. On a million integers, np.unique's hash table takes many times as long."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def is_in(values: Array, others: Array) -> Array:
    return numbers(pc.is_in(values, pa.array(others)))


def places_in_runs(ordered: Array) -> Array:
    """For each of some sorted numbers, how many equal ones come before it."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def hash_rows(*columns: Column, seed: int = 0) -> Array:
    """A 64-bit hash of each row of some string columns, the same on every host."""
    hashes: Array = np.full(len(columns[0]), seed, np.uint64)
    for column in columns:
        hashes = _core.hash_strings(strings(column), hashes)
    return hashes
