"""Adds columns to a Parquet file, and leaves every byte of the others where it was.

Reading a table and writing it again would change what Arrow has no type for, such as INT96 times.
Here the new columns' pages follow the old file's, and a new footer lists both.
"""

import base64
import json
import os
import struct
import tempfile
from collections.abc import Callable, Iterable
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from thrift.Thrift import TException

from hedgerow._io.stores import COPY_BYTES
from hedgerow._model.storage.tables import PARQUET_OPTIONS
from hedgerow._read.tables.thrift_tree import Struct, decode, encode

_TRAILER = struct.Struct("<I4s")
_MAGIC = b"PAR1"

# The numbers of fields in parquet.thrift, by their struct.
_SCHEMA, _ROW_GROUPS, _KEY_VALUES, _COLUMN_ORDERS, _ENCRYPTION = 2, 4, 5, 7, 8  # FileMetaData
_CHILDREN = 5  # SchemaElement
_CHUNKS, _ROWS, _SIZES = 1, 3, (2, 6)  # RowGroup
_FILE_PATH, _FILE_OFFSET, _CHUNK_FACTS = 1, 2, 3  # ColumnChunk
_PAGE_OFFSETS = (9, 10, 11)  # ColumnMetaData
_KEY, _VALUE = 1, 2  # KeyValue


class UnusableFooterError(Exception):
    pass


def _extended_json(value: bytes, key: str, entries: Iterable[object]) -> bytes:
    schema = json.loads(value)
    schema[key] += entries
    return json.dumps(schema).encode()


def _for_spark(value: bytes, added: pa.Schema) -> bytes:
    names = {pa.string(): "string", pa.bool_(): "boolean", pa.float64(): "double"}
    fields = (
        {"name": f.name, "type": names[f.type], "nullable": True, "metadata": {}} for f in added
    )
    return _extended_json(value, "fields", fields)


def _for_avro(value: bytes, added: pa.Schema) -> bytes:
    names = {pa.string(): "string", pa.bool_(): "boolean", pa.float64(): "double"}
    fields = ({"name": f.name, "type": ["null", names[f.type]], "default": None} for f in added)
    return _extended_json(value, "fields", fields)


def _for_pandas(value: bytes, added: pa.Schema) -> bytes:
    names = {pa.string(): ("unicode", "object"), pa.bool_(): ("bool", "bool")}
    names[pa.float64()] = "float64", "float64"
    keys = "name", "field_name", "pandas_type", "numpy_type", "metadata"
    columns = (dict(zip(keys, (f.name, f.name, *names[f.type], None), strict=True)) for f in added)
    return _extended_json(value, "columns", columns)


def _for_arrow(value: bytes, added: pa.Schema) -> bytes:
    schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(value)))
    facts = {key: _extended(key, each, added) for key, each in (schema.metadata or {}).items()}
    return base64.b64encode(pa.schema([*schema, *added], facts or None).serialize().to_pybytes())


# Writers keep a schema of their own in the footer, and their readers see only what that lists.
_OWN_SCHEMAS: dict[bytes, Callable[[bytes, pa.Schema], bytes]] = {
    b"org.apache.spark.sql.parquet.row.metadata": _for_spark,
    b"parquet.avro.schema": _for_avro,
    b"avro.schema": _for_avro,
    b"pandas": _for_pandas,
    b"ARROW:schema": _for_arrow,
}


def _extended(key: bytes, value: bytes, added: pa.Schema) -> bytes:
    try:
        return _OWN_SCHEMAS[key](value, added) if key in _OWN_SCHEMAS else value
    except (ValueError, KeyError, TypeError):  # Its own readers cannot use it either.
        return value


def _footer(file: BinaryIO) -> tuple[Struct, int]:
    """Returns it with its place in the file."""
    end = file.seek(-_TRAILER.size, os.SEEK_END)
    size, _ = _TRAILER.unpack(file.read())
    file.seek(end - size)
    try:
        return decode(file.read(size)), end - size
    except (TException, EOFError, KeyError, RecursionError):
        raise UnusableFooterError("its footer is of an unknown kind") from None


def _copy(source: BinaryIO, start: int, end: int, sink: BinaryIO) -> None:
    source.seek(start)
    for at in range(start, end, COPY_BYTES):
        sink.write(source.read(min(COPY_BYTES, end - at)))


def _join(footer: Struct, more: Struct, shift: int, added: pa.Schema) -> None:
    """Lists the columns of `more` in `footer`. Their pages have moved by `shift` bytes."""
    footer[_SCHEMA][0][_CHILDREN] += len(added)
    footer[_SCHEMA] += more[_SCHEMA][1:]
    if _COLUMN_ORDERS in footer:
        footer[_COLUMN_ORDERS] += more[_COLUMN_ORDERS]
    for group, new in zip(footer[_ROW_GROUPS], more[_ROW_GROUPS], strict=True):
        if group[_ROWS] != new[_ROWS]:
            raise UnusableFooterError("a row group does not have the rows that its footer gives")
        for chunk in new[_CHUNKS]:
            places = [(chunk, _FILE_OFFSET), *((chunk[_CHUNK_FACTS], n) for n in _PAGE_OFFSETS)]
            for holder, number in places:
                if holder.get(number):
                    holder[number] += shift
        group[_CHUNKS] += new[_CHUNKS]
        for size in set(_SIZES) & set(group):
            group[size] += new[size]
    for pair in footer.get(_KEY_VALUES, ()):
        if _VALUE in pair:
            pair[_VALUE] = _extended(pair[_KEY], pair[_VALUE], added)


def append_columns(
    old: BinaryIO, added: pa.Schema, groups: Iterable[pa.Table], sink: BinaryIO
) -> None:
    """`groups` has a table of the added columns for each row group of the old file."""
    with tempfile.TemporaryFile() as new:
        footer, old_end = _footer(old)
        chunks = (chunk for group in footer[_ROW_GROUPS] for chunk in group[_CHUNKS])
        if _ENCRYPTION in footer or any(chunk.get(_FILE_PATH) for chunk in chunks):
            raise UnusableFooterError("it is encrypted, or only a summary of other files")
        # Readers judge statistics by the writer that the footer names, which is still the old one.
        with pq.ParquetWriter(new, added, **PARQUET_OPTIONS | {"use_dictionary": False}) as writer:
            for table in groups:
                writer.write_table(table, max(1, len(table)))
        more, new_end = _footer(new)
        if len(more[_ROW_GROUPS]) != len(footer[_ROW_GROUPS]):
            raise UnusableFooterError("a row group has over 67 million rows")
        _join(footer, more, old_end - len(_MAGIC), added)
        _copy(old, 0, old_end, sink)
        _copy(new, len(_MAGIC), new_end, sink)
    sink.write(data := encode(footer))
    sink.write(_TRAILER.pack(len(data), _MAGIC))
