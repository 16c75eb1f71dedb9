"""Converts between Arrow columns and the NumPy arrays that the native core takes and returns."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hedgerow import _core
from hedgerow._errors import HedgerowError
from hedgerow._storage.schemas import FEATURES

Array = NDArray[Any]
Lists = tuple[Array, Array]  # Offsets and values.
Column: TypeAlias = pa.Array | pa.ChunkedArray
# Rows, and a hash of each. In a shuffle, rows with the same hash meet in the same bucket.
Keyed: TypeAlias = tuple[pa.Table, Array]

_LARGEST_OFFSET = np.iinfo(np.int32).max


def too_large() -> HedgerowError:
    return HedgerowError(
        "one batch of rows outgrew Arrow's limit of 2 GiB a column. Remove very long lines from "
        "the input or, in training, raise sampler.partitions."
    )


def whole(column: Column) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    try:
        return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    except (pa.ArrowInvalid, pa.ArrowCapacityError):
        raise too_large() from None


def _with_32_bit_offsets(column: Column) -> pa.Array:
    """The core reads no other layout."""
    array = whole(column)
    if array.type in (pa.large_string(), pa.large_binary(), pa.string_view(), pa.binary_view()):
        kind = pa.binary()
    elif pa.types.is_large_list(array.type):
        kind = pa.list_(array.type.value_field)
    else:
        return array
    try:
        return array.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowCapacityError):
        raise too_large() from None


def numbers(column: Column) -> Array:
    return np.asarray(whole(column).to_numpy(zero_copy_only=False))


def _offsets(array: pa.Array) -> Array:
    if len(array) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(array.buffers()[1], np.int32, len(array) + 1, 4 * array.offset)


def strings(column: Column) -> Lists:
    array = _with_32_bit_offsets(column)
    return _offsets(array), np.frombuffer(array.buffers()[2] or b"", np.uint8)


def lists(column: Column) -> Lists:
    array = _with_32_bit_offsets(column)
    return _offsets(array), numbers(array.values)


def from_strings(column: Lists, kind: pa.DataType | None = None) -> pa.Array:
    buffers = [None, *map(pa.py_buffer, column)]
    return pa.Array.from_buffers(kind or pa.string(), len(column[0]) - 1, buffers)


def to_python_lists(column: Lists) -> list[tuple[int, ...]]:
    offsets, values = column[0].tolist(), column[1].tolist()
    return [tuple(values[offsets[i] : offsets[i + 1]]) for i in range(len(offsets) - 1)]


def offsets_of(lengths: Array | Sequence[int]) -> Array:
    if np.sum(lengths, dtype=np.int64) > _LARGEST_OFFSET:
        raise too_large()
    offsets = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def from_python_lists(rows: Sequence[Sequence[int]]) -> Lists:
    values = np.array([value for row in rows for value in row], np.int32)
    return offsets_of([len(row) for row in rows]), values


def token_counts(texts: Column) -> Array:
    """Counts the tokens of each text. Tokens must have exactly one space between them."""
    return numbers(pc.count_substring(texts, " ")) + numbers(pc.not_equal(texts, ""))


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


def feature_column(names: Column, keys: Lists, values: Array) -> pa.Array:
    """`keys` holds, for each rule, places in `names`. `values` lies alongside."""
    key_array = pa.DictionaryArray.from_arrays(keys[1].astype(np.int32, copy=False), whole(names))
    return pa.MapArray.from_arrays(keys[0], key_array, values.astype(np.float32), type=FEATURES)


def feature_parts(column: Column) -> tuple[pa.Array, Lists, Array]:
    """The arguments from which feature_column would build this column."""
    features = whole(column)
    keys = (_offsets(features), numbers(features.keys.indices))
    return features.keys.dictionary, keys, numbers(features.items)


def dense_features(rows: int, values: Mapping[str, Array | float]) -> pa.Array:
    """A column in which every rule has the same features."""
    if rows * len(values) > _LARGEST_OFFSET:
        raise too_large()
    matrix = np.empty((rows, len(values)), np.float32)
    for place, value in enumerate(values.values()):
        matrix[:, place] = value
    keys = offsets_of(np.full(rows, len(values))), np.tile(np.arange(len(values)), rows)
    return feature_column(pa.array(list(values), pa.string()), keys, matrix.ravel())


def with_more_features(
    table: pa.Table, rows: Array, names: Column, values: Array | float = 1.0
) -> pa.Table:
    """Gives each of these rows the feature named alongside. Values for one name add up."""
    own_names, (offsets, keys), own_values = feature_parts(table["features"])
    used, every = slice(offsets[0], offsets[-1]), pa.concat_arrays([own_names, whole(names)])
    encoded = every.dictionary_encode()
    size, ids = max(1, len(encoded.dictionary)), numbers(encoded.indices)
    rows = np.concatenate([np.repeat(np.arange(len(table)), np.diff(offsets)), rows])
    keys = np.concatenate([ids[keys[used]], ids[len(own_names) :]])
    values = np.concatenate([own_values[used], np.broadcast_to(values, len(names))])
    cells, cell_of = np.unique(rows.astype(np.int64) * size + keys, return_inverse=True)
    lists = offsets_of(np.bincount(cells // size, minlength=len(table))), cells % size
    column = feature_column(encoded.dictionary, lists, np.bincount(cell_of, values))
    place = table.schema.get_field_index("features")
    return table.set_column(place, table.field(place), column)
