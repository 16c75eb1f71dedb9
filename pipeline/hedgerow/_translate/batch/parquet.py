"""Translates a column of a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._io import InputError, Location, quoted
from hedgerow._io.lines import unreadable
from hedgerow._read.documents.columns import CHUNK, Columns
from hedgerow._translate.batch.chunks import Translate, translate_texts
from hedgerow._translate.batch.parquet_columns import (
    SPARK_SCHEMA,
    UnusableFooterError,
    append_columns,
)


def _texts(copy: Path, columns: Columns, file: Location) -> Iterator[Iterator[list[Any]]]:
    """For each row group, yields its texts in chunks. No other column is read."""

    @contextmanager
    def complaining() -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            complaint = InputError(f"{file} cannot be read as Parquet: {error}")
            raise unreadable(copy, error, complaint) from None
        except ValueError as error:
            raise InputError(f"{file}: {'. '.join(error.args)}.") from None

    def chunks(group: int) -> Iterator[list[Any]]:
        with complaining():
            for batch in table.iter_batches(CHUNK, [group], [name], use_threads=False):
                texts = batch[name].to_pylist()
                if not all(text is None or isinstance(text, str) for text in texts):
                    cause = f"{quoted(name)} does not hold strings"
                    raise ValueError(cause, "Give another --column")
                yield texts

    with complaining():
        table = pq.ParquetFile(copy, page_checksum_verification=True)
        names = table.schema_arrow.names
        if SPARK_SCHEMA in (table.metadata.metadata or {}):  # Spark's names ignore case.
            names += [n for n in columns.added if n.lower() in map(str.lower, names)]
        name = columns.choose(names)
    return map(chunks, range(table.num_row_groups))


def convert_parquet(
    copy: Path, sink: BinaryIO, translate: Translate, columns: Columns, file: Location
) -> None:
    schema = pa.schema([(columns.output, pa.string()), (columns.flag, pa.bool_())])

    def translated(chunks: Iterator[list[Any]]) -> pa.Table:
        sides = (
            list(zip(*translate_texts(translate, texts), strict=True)) for texts in chunks if texts
        )
        return pa.Table.from_batches((pa.record_batch(side, schema) for side in sides), schema)

    groups = map(translated, _texts(copy, columns, file))
    try:
        append_columns(copy, schema, groups, sink)
    except UnusableFooterError as error:
        raise InputError(f"{file} cannot be read as Parquet: {error}.") from None
