"""Reads the sentences of a batch file, and writes it again with their translations."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._errors import InputError, bad_line, quoted
from hedgerow._io.compression import compressing, plain_suffix
from hedgerow._io.json_lines import is_text, read_object
from hedgerow._io.lines import decode_lines
from hedgerow._io.location import Location

Item = TypeVar("Item")
# The translation of each text, and whether its search was degraded.
Translate = Callable[[Sequence[str | None]], Sequence[tuple[str | None, bool]]]

_CHUNK = 10_000
_USUAL_COLUMNS = ("text", "source", "src", "sentence")
_OTHER_TABLES = (".csv", ".tsv", ".xml", ".tmx", ".xlf", ".xliff", ".html")


def _chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(itertools.islice(remaining, _CHUNK)):
        yield chunk


@dataclass(frozen=True)
class Columns:
    text: str | None
    output: str

    @property
    def flag(self) -> str:
        return f"{self.output}_degraded"

    def choose(self, names: Sequence[str]) -> str:
        """Raises ValueError with the cause and the remedy."""
        for name in self.output, self.flag:
            if name in names:
                raise ValueError(f"it has {quoted(name)} already", "Give another --output-column")
        wanted = (self.text,) if self.text else _USUAL_COLUMNS
        for name in wanted:
            if names.count(name) == 1:
                return name
        cause = f"it needs one field {' or '.join(wanted)}, and has {quoted(', '.join(names), 80)}"
        raise ValueError(cause, "Name the one to translate with --column")


def _text(lines: Iterator[str], translate: Translate) -> Iterator[str]:
    for chunk in _chunks(lines):
        yield "".join(f"{text}\n" for text, _ in translate(chunk))


def _field(line: str, columns: Columns) -> tuple[str, str | None]:
    row = read_object(line, numbers=float)
    name = columns.choose(list(row))
    text = row[name]
    if not (text is None or (isinstance(text, str) and is_text(text))):
        raise ValueError(f"{quoted(name)} is not a string of Unicode text", "Correct it")
    return name, text


def _json_lines(
    lines: Iterator[str], translate: Translate, columns: Columns, file: Location
) -> Iterator[str]:
    """The new fields are spliced in, so the others keep their exact spelling."""
    for chunk in _chunks(enumerate(lines, 1)):
        texts: list[str | None] = []
        for number, line in chunk:
            try:
                name, text = _field(line, columns) if line.strip() else (columns.text, None)
            except ValueError as error:
                raise bad_line(file, number, *error.args) from None
            columns = Columns(name, columns.output)
            texts.append(text)
        for (_, line), (text, degraded) in zip(chunk, translate(texts), strict=True):
            added = json.dumps({columns.output: text, columns.flag: degraded}, ensure_ascii=False)
            yield f"{line.rstrip()[:-1]}, {added[1:]}\n" if line.strip() else "\n"


def _parquet_batches(
    copy: Path, columns: Columns, file: Location
) -> Iterator[tuple[pa.RecordBatch, list[str | None]]]:
    """Yields the file's batches. The first is empty, so that even a table of no rows has one."""
    try:
        table = pq.ParquetFile(copy, page_checksum_verification=True)
        name = columns.choose(table.schema_arrow.names)
        empty = pa.RecordBatch.from_pylist([], table.schema_arrow)
        for batch in itertools.chain([empty], table.iter_batches(_CHUNK)):
            texts = batch[name].to_pylist()
            if not all(text is None or isinstance(text, str) for text in texts):
                raise ValueError(f"{quoted(name)} does not hold strings", "Give another --column")
            yield batch, texts
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{file} cannot be read as Parquet: {error}") from None
    except ValueError as error:
        raise InputError(f"{file}: {'. '.join(error.args)}.") from None


def _parquet(
    copy: Path, sink: BinaryIO, translate: Translate, columns: Columns, file: Location
) -> None:
    def translated(batch: pa.RecordBatch, texts: list[str | None]) -> pa.RecordBatch:
        results = translate(texts)
        batch = batch.append_column(columns.output, pa.array([t for t, _ in results], pa.string()))
        return batch.append_column(columns.flag, pa.array([d for _, d in results], pa.bool_()))

    batches = itertools.starmap(translated, _parquet_batches(copy, columns, file))
    with pq.ParquetWriter(sink, next(batches).schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)


def convert(
    file: Location, copy: Path, sink: BinaryIO, translate: Translate, columns: Columns
) -> None:
    """`copy` has the content of `file`, whose name says what kind it is."""
    suffix = plain_suffix(file.name)
    if suffix in _OTHER_TABLES:
        raise InputError(f"{file} is a {suffix} file. Give text, JSON Lines or Parquet.")
    with copy.open("rb") as stream:
        if suffix in (".parquet", ".pq") or stream.peek(5).startswith(b"PAR1\x15"):
            return _parquet(copy, sink, translate, columns, file)
        lines = decode_lines(stream, file)
        is_json = suffix in (".jsonl", ".ndjson", ".json")
        chunks = (
            _json_lines(lines, translate, columns, file) if is_json else _text(lines, translate)
        )
        with compressing(sink, file.name) as out:
            for chunk in chunks:
                out.write(chunk.encode())
