"""Converts between Arrow columns and the NumPy arrays that the native core takes and returns."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hedgerow._io.errors import HedgerowError

Array = NDArray[Any]
Lists = tuple[Array, Array]  # Offsets and values.
Column: TypeAlias = pa.Array | pa.ChunkedArray

LARGEST_OFFSET = np.iinfo(np.int32).max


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


def own_offsets(array: pa.Array) -> Array:
    if len(array) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(array.buffers()[1], np.int32, len(array) + 1, 4 * array.offset)


def strings(column: Column) -> Lists:
    array = _with_32_bit_offsets(column)
    return own_offsets(array), np.frombuffer(array.buffers()[2] or b"", np.uint8)


def lists(column: Column) -> Lists:
    array = _with_32_bit_offsets(column)
    return own_offsets(array), numbers(array.values)


def from_strings(column: Lists, kind: pa.DataType | None = None) -> pa.Array:
    buffers = [None, *map(pa.py_buffer, column)]
    return pa.Array.from_buffers(kind or pa.string(), len(column[0]) - 1, buffers)


def to_python_lists(column: Lists) -> list[tuple[int, ...]]:
    offsets, values = column[0].tolist(), column[1].tolist()
    return [tuple(values[offsets[i] : offsets[i + 1]]) for i in range(len(offsets) - 1)]


def offsets_of(lengths: Array | Sequence[int]) -> Array:
    if np.sum(lengths, dtype=np.int64) > LARGEST_OFFSET:
        raise too_large()
    offsets = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def from_python_lists(rows: Sequence[Sequence[int]]) -> Lists:
    values = np.array([value for row in rows for value in row], np.int32)
    return offsets_of([len(row) for row in rows]), values


def token_counts(texts: Column) -> Array:
    """Counts the tokens of each text. Tokens must have exactly one space between them."""
    offsets, data = strings(texts)
    spaces = np.flatnonzero(data[offsets[0] : offsets[-1]] == ord(" "))
    return (np.diff(spaces.searchsorted(offsets - offsets[0])) + (np.diff(offsets) > 0)).astype(
        np.int32
    )
