"""Parquet for the stored tables, and Arrow's own format for what one stage hands the next."""

import inspect
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._io import DamagedError, Location
from hedgerow._model.storage.schemas import schema

_ROW_GROUP = 1 << 17
_FEATURE_NAMES = "features.key_value.key"

# Every option that decides a file's layout, since pyarrow's defaults change between its releases.
# Not every reader knows lists and maps in version 2 of the data pages.
PARQUET_OPTIONS = {
    "version": "2.6",
    "data_page_version": "1.0",
    "data_page_size": 1 << 20,
    "dictionary_pagesize_limit": 1 << 20,
    "write_batch_size": 1024,
    "compression": "zstd",
    "compression_level": 3,
    "use_dictionary": ["lhs", "links", "count", "max_span", "reason", "file", _FEATURE_NAMES],
    "use_byte_stream_split": False,
    "use_compliant_nested_type": True,
    "write_statistics": False,
    "write_page_checksum": True,
    "write_page_index": False,
    "store_schema": False,
}
# Releases that lack this option have no such limit.
if "max_rows_per_page" in inspect.signature(pq.write_table).parameters:
    PARQUET_OPTIONS["max_rows_per_page"] = 20_000


def parquet_bytes(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(table.unify_dictionaries(), sink, _ROW_GROUP, **PARQUET_OPTIONS)
    return sink.getvalue()


def read_batches(
    file: Location, schema_name: str, columns: Sequence[str] | None = None
) -> Iterator[pa.Table]:
    """The row groups of a stored table. There is at least one, though it may be empty."""
    expected = schema(schema_name)
    wanted = pa.schema(expected.field(name) for name in columns or expected.names)
    try:
        opened = file.open_file()
    except FileNotFoundError:
        raise DamagedError(f"{file} is missing. Restore it from a copy.") from None
    try:
        with opened as stream:
            parquet = pq.ParquetFile(
                stream,
                read_dictionary=[_FEATURE_NAMES] if "features" in wanted.names else None,
                page_checksum_verification=True,
            )
            if parquet.metadata.num_rows == 0:
                yield wanted.empty_table()
                return
            lacking = [f for f in wanted if f.nullable and f.name not in parquet.schema_arrow.names]
            for group in range(parquet.num_row_groups):
                table = parquet.read_row_group(group, wanted.names, use_threads=False)
                for field in lacking:  # An earlier format had no such column.
                    table = table.append_column(field, pa.nulls(len(table), field.type))
                yield table.select(wanted.names).cast(wanted)
    except (pa.ArrowInvalid, OSError, KeyError) as error:
        if getattr(error, "errno", None):  # Arrow reports bad content without one.
            raise
        raise DamagedError(f"{file} cannot be read: {error}. Restore it from a copy.") from None


def column_names(file: Location) -> list[str]:
    try:
        with file.open_file() as stream:
            return pq.read_schema(stream).names
    except (pa.ArrowInvalid, FileNotFoundError) as error:
        raise DamagedError(f"{file} cannot be read: {error}. Restore it from a copy.") from None


def read_table(file: Location, schema_name: str, columns: Sequence[str] | None = None) -> pa.Table:
    return pa.concat_tables(read_batches(file, schema_name, columns))


def read_parquet(file: Location, columns: Sequence[str] | None = None) -> pa.Table:
    """A scratch file that Spark reads or has written, in the columns that it has."""
    with file.open_file() as stream:
        return pq.ParquetFile(stream).read(columns, use_threads=False).replace_schema_metadata()


def write_table(file: Location, table: pa.Table) -> int:
    """Returns the number of bytes."""
    file.write_bytes(data := parquet_bytes(table))
    return len(data)


def to_bytes(table: pa.Table, compression: str | None = None) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression=compression, use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue().to_pybytes())


def from_bytes(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def write_scratch(file: Location, table: pa.Table) -> Location:
    file.write_bytes(to_bytes(table, "lz4"))
    return file


def read_scratch(file: Location) -> pa.Table:
    return from_bytes(file.read_bytes())
