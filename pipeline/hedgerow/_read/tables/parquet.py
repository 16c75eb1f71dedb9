"""A column of a Parquet file, in any range of its rows. No other column is read."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO, Literal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hedgerow._io import InputError, Location, quoted
from hedgerow._io.lines import unreadable
from hedgerow._read.documents.columns import CHUNK, SAMPLE, Columns
from hedgerow._read.documents.faults import BadRow, Faults
from hedgerow._read.tables.parquet_columns import UnusableFooterError, append_columns
from hedgerow._read.tables.rows import Fault, Parts, Translate, as_text, fault_of, translate_cells

Path = tuple[str, ...]
_BYTES_A_ROW = 20  # The least that a row counts for, however well its text was packed.
_TEXT_TYPES = (
    *(pa.string(), pa.large_string(), pa.string_view()),
    *(pa.binary(), pa.large_binary(), pa.binary_view()),  # As Hive and Impala have strings.
)


@contextmanager
def _complaining(file: Location) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, UnusableFooterError) as error:
        complaint = InputError(f"{file} cannot be read as Parquet: {str(error).rstrip('. ')}.")
        raise unreadable(file, error, complaint) from None
    except ValueError as error:
        raise InputError(f"{file}: {'. '.join(error.args)}.") from None


def _opened(stream: BinaryIO) -> pq.ParquetFile:
    return pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)


def _paths(fields: Iterable[pa.Field], above: Path = ()) -> Iterator[Path]:
    for field in fields:
        yield (*above, field.name)
        if pa.types.is_struct(field.type):
            yield from _paths(field.type, (*above, field.name))


def _arrays(table: pq.ParquetFile, path: Path, group: int, size: int) -> Iterator[pa.Array]:
    for batch in table.iter_batches(size, [group], [".".join(path)], use_threads=False):
        yield pc.struct_field(batch[path[0]], list(path[1:])) if path[1:] else batch[path[0]]


def _holds_text(array: pa.Array) -> bool:
    is_coded = pa.types.is_dictionary(array.type)
    return (array.type.value_type if is_coded else array.type) in _TEXT_TYPES


def texts_of(array: pa.Array) -> list[str | None]:
    """Nothing checks that a string of Arrow's is UTF-8."""
    if array.null_count == len(array):
        return [None] * len(array)
    plain = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    found = plain.cast(pa.large_binary()).to_pylist()
    return [None if data is None else as_text(data) for data in found]


def translate_array(
    translate: Translate, texts: Sequence[str | None], names: Sequence[str]
) -> tuple[pa.RecordBatch, list[Fault | None]]:
    """The added columns, and each row's fault."""
    faults = [fault_of(text) if text else None for text in texts]
    good = [None if fault else text for text, fault in zip(texts, faults, strict=True)]
    found = translate_cells(translate, good)
    columns = (
        pa.array([text for text, _ in found], pa.string()),
        pa.array([review.degraded for _, review in found], pa.bool_()),
        pa.array([review.confidence for _, review in found], pa.float64()),
        pa.array([review.doubts for _, review in found], pa.string()),
        pa.array([fault and fault[0] for fault in faults], pa.string()),
    )
    return pa.record_batch(list(columns), names=list(names)), faults


@dataclass(frozen=True, kw_only=True)
class Parquet:
    kind: Literal["parquet"] = "parquet"
    columns: Columns
    path: Path

    @property
    def _added(self) -> pa.Schema:
        kinds = pa.string(), pa.bool_(), pa.float64(), pa.string(), pa.string()
        return pa.schema(zip(self.columns.added, kinds, strict=True))

    def cuts(self, stream: BinaryIO, file: Location, size: int | None) -> list[int]:
        """Rows, and not row groups, since many a file is one group."""
        facts = _opened(stream).metadata
        groups = list(map(facts.row_group, range(facts.num_row_groups)))
        chunks = (group.column(at) for group in groups for at in range(group.num_columns))
        name, rows = ".".join(self.path), sum(group.num_rows for group in groups)
        text = sum(c.total_uncompressed_size for c in chunks if c.path_in_schema == name)
        pieces = math.ceil(max(text, _BYTES_A_ROW * rows) / size) if size else 1
        pieces = max(1, min(pieces, rows))
        return [rows * number // pieces for number in range(pieces + 1)]

    def _texts(
        self, stream: BinaryIO, file: Location, start: int, end: int
    ) -> Iterator[list[str | None]]:
        with _complaining(file):
            table, first = _opened(stream), 0
            for group in range(table.num_row_groups):
                at, first = first, first + table.metadata.row_group(group).num_rows
                is_wanted = max(at, start) < min(first, end)
                for array in _arrays(table, self.path, group, CHUNK) if is_wanted else ():
                    if array.null_count < len(array) and not _holds_text(array):
                        cause = f"{quoted('.'.join(self.path))} does not hold strings"
                        raise ValueError(cause, "Give another --column")
                    if len(own := array[max(0, start - at) : end - at]):
                        yield texts_of(own)
                    if (at := at + len(array)) >= end:
                        break

    def translate(
        self,
        stream: BinaryIO,
        file: Location,
        piece: Sequence[int],
        sink: BinaryIO,
        translate: Translate,
        faults: Faults,
    ) -> None:
        with pa.ipc.new_stream(sink, self._added) as writer:
            for texts in self._texts(stream, file, *piece):
                batch, found = translate_array(translate, texts, self.columns.added)
                writer.write_batch(batch)
                for row, fault in enumerate(found, faults.rows + 1):
                    if fault:
                        faults.add(BadRow(row, None, fault[0], "Correct it"))
                faults.rows += len(texts)

    def join(
        self, stream: BinaryIO, file: Location, parts: Parts, sink: BinaryIO, has_bad_rows: bool
    ) -> None:
        """Only a file with a bad row gets the column of causes."""
        batches = itertools.chain.from_iterable(map(pa.ipc.open_stream, parts()))
        facts, added = _opened(stream).metadata, pa.schema(list(self._added)[: 4 + has_bad_rows])

        def groups() -> Iterator[pa.Table]:
            held: list[pa.RecordBatch] = []
            for rows in (facts.row_group(n).num_rows for n in range(facts.num_row_groups)):
                while sum(map(len, held)) < rows and (batch := next(batches, None)):
                    held.append(batch)
                table = pa.Table.from_batches(held, self._added)
                held = table.slice(rows).to_batches()
                # So that the pages do not depend on where the pieces ended.
                yield table.slice(0, rows).select(added.names).combine_chunks()

        try:
            append_columns(stream, added, groups(), sink)
        except UnusableFooterError as error:
            raise InputError(f"{file} cannot be read as Parquet: {error}.") from None


def parquet_layout(stream: BinaryIO, file: Location, columns: Columns) -> Parquet:
    def texts(name: str) -> list[str]:
        groups = range(min(1, table.num_row_groups))
        arrays = (_arrays(table, paths[name], group, SAMPLE) for group in groups)
        first = itertools.islice(itertools.chain.from_iterable(arrays), 1)
        return [text for array in first if _holds_text(array) for text in texts_of(array) if text]

    with _complaining(file):
        table = _opened(stream)
        every = sorted(_paths(table.schema_arrow), key=len)
        paths = {".".join(path): path for path in reversed(every)}
        return Parquet(columns=columns, path=paths[columns.choose([*map(".".join, every)], texts)])
