"""The column of a rule table that holds each rule's features."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import (
    LARGEST_OFFSET,
    Array,
    Column,
    Lists,
    numbers,
    offsets_of,
    own_offsets,
    too_large,
    whole,
)
from hedgerow._model.storage.schemas import FEATURES


def feature_column(names: Column, keys: Lists, values: Array) -> pa.Array:
    """`keys` holds, for each rule, places in `names`. `values` lies alongside."""
    key_array = pa.DictionaryArray.from_arrays(keys[1].astype(np.int32, copy=False), whole(names))
    return pa.MapArray.from_arrays(
        keys[0], key_array, values.astype(np.float32, copy=False), type=FEATURES
    )


def feature_parts(column: Column) -> tuple[pa.Array, Lists, Array]:
    """The arguments from which feature_column would build this column."""
    features = whole(column)
    keys = (own_offsets(features), numbers(features.keys.indices))
    return features.keys.dictionary, keys, numbers(features.items)


def dense_features(rows: int, values: Mapping[str, Array | float]) -> pa.Array:
    """A column in which every rule has the same features."""
    if rows * len(values) > LARGEST_OFFSET:
        raise too_large()
    matrix = np.empty((rows, len(values)), np.float32)
    for place, value in enumerate(values.values()):
        matrix[:, place] = value
    keys = (
        offsets_of(np.full(rows, len(values))),
        np.tile(np.arange(len(values), dtype=np.int32), rows),
    )
    return feature_column(pa.array(list(values), pa.string()), keys, matrix.ravel())


def feature_entries(table: pa.Table) -> tuple[pa.Array, Array, Array, Array]:
    """The names and, for each value that a rule has: its row, its place in the names, and it."""
    names, (offsets, keys), values = feature_parts(table["features"])
    used = slice(offsets[0], offsets[-1])
    return names, np.repeat(np.arange(len(table)), np.diff(offsets)), keys[used], values[used]


def _with_column(table: pa.Table, column: pa.Array) -> pa.Table:
    place = table.schema.get_field_index("features")
    return table.set_column(place, table.field(place), column)


def with_entries(
    table: pa.Table, names: pa.Array, rows: Array, keys: Array, values: Array
) -> pa.Table:
    """With these features in place of its own. Values for one name add up."""
    encoded = names.dictionary_encode()
    size, ids = max(1, len(encoded.dictionary)), numbers(encoded.indices)
    cells, cell_of = np.unique(rows.astype(np.int64) * size + ids[keys], return_inverse=True)
    lists = offsets_of(np.bincount(cells // size, minlength=len(table))), cells % size
    column = feature_column(encoded.dictionary, lists, np.bincount(cell_of, values))
    return _with_column(table, column)


def with_more_features(
    table: pa.Table, rows: Array, names: Column, values: Array | float = 1.0
) -> pa.Table:
    """Gives each of these rows the feature named alongside."""
    own_names, *own = feature_entries(table)
    more = rows, len(own_names) + np.arange(len(names)), np.broadcast_to(values, len(names))
    entries = map(np.concatenate, zip(own, more, strict=True))
    return with_entries(table, pa.concat_arrays([own_names, whole(names)]), *entries)


def with_new_features(table: pa.Table, names: Sequence[str], values: Array) -> pa.Table:
    """Takes a row of values for each rule, under names that no rule has. A 0 is left out."""
    own_names, own_rows, own_keys, own_values = feature_entries(table)
    rows, places = np.nonzero(values)
    order = np.argsort(rows := np.append(own_rows, rows), kind="stable")  # It merges two runs.
    keys = np.append(own_keys, len(own_names) + places)[order]
    lists = offsets_of(np.bincount(rows, minlength=len(table))), keys
    every = pa.concat_arrays([own_names, pa.array(names, pa.string())])
    column = feature_column(every, lists, np.append(own_values, values[values != 0])[order])
    return _with_column(table, column)


def with_values(table: pa.Table, values: Mapping[str, Array]) -> pa.Table:
    """Sets these features of every rule."""
    own_names, *own = feature_entries(table)
    stays = np.array([name not in values for name in own_names.to_pylist()], bool)[own[1]]
    places, rows = np.divmod(np.arange(len(values) * len(table)), max(1, len(table)))
    more = rows, len(own_names) + places, np.concatenate(list(values.values()))
    entries = (np.append(kept[stays], new) for kept, new in zip(own, more, strict=True))
    return with_entries(table, pa.concat_arrays([own_names, pa.array(list(values))]), *entries)
