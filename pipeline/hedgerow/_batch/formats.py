"""Reads the sentences of a batch file, and writes it again with their translations."""

import itertools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from hedgerow._batch.columns import CHUNK, Columns, Translate
from hedgerow._batch.parquet import convert_parquet
from hedgerow._errors import InputError, bad_line, quoted
from hedgerow._io.compression import compressing, plain_suffix
from hedgerow._io.json_lines import is_text, read_object
from hedgerow._io.lines import decode_lines
from hedgerow._io.location import Location
from hedgerow._io.spark_output import rows_of_other_parts

Item = TypeVar("Item")
_OTHER_TABLES = (".csv", ".tsv", ".xml", ".tmx", ".xlf", ".xliff", ".html")


def _chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(itertools.islice(remaining, CHUNK)):
        yield chunk


def _text(lines: Iterator[str], translate: Translate) -> Iterator[str]:
    for chunk in _chunks(lines):
        yield "".join(f"{text}\n" for text, _ in translate(chunk))


def _objects(lines: Iterator[str], file: Location) -> Iterator[tuple[int, str, dict[str, Any]]]:
    for number, line in enumerate(lines, 1):
        try:
            yield number, line, read_object(line, numbers=float) if line.strip() else {}
        except ValueError as error:
            raise bad_line(file, number, *error.args) from None


def _text_field(lines: Iterator[str], columns: Columns, file: Location) -> str:
    """Spark leaves a null field out of its row, so no one row need have them all."""
    names: dict[str, None] = {}
    first = 0
    for number, line, row in _objects(lines, file):
        first = first or (number if line.strip() else 0)
        names |= dict.fromkeys(row)
        if columns.output in row or columns.flag in row:
            first = number
            break
    names |= dict.fromkeys(name for row in rows_of_other_parts(file) for name in row)
    try:
        return columns.choose(list(names)) if first else ""
    except ValueError as error:
        raise bad_line(file, first, *error.args) from None


def _json_lines(
    lines: Iterator[str], name: str, translate: Translate, columns: Columns, file: Location
) -> Iterator[str]:
    """The new fields are spliced in, so the others keep their exact spelling."""
    for chunk in _chunks(_objects(lines, file)):
        texts = [row.get(name) for _, _, row in chunk]
        for (number, _, _), text in zip(chunk, texts, strict=True):
            if not (text is None or (isinstance(text, str) and is_text(text))):
                cause = f"{quoted(name)} is not a string of Unicode text"
                raise bad_line(file, number, cause, "Correct it")
        for (_, line, row), (text, degraded) in zip(chunk, translate(texts), strict=True):
            added = json.dumps({columns.output: text, columns.flag: degraded}, ensure_ascii=False)
            comma = ", " if row else ""
            yield f"{line.rstrip()[:-1]}{comma}{added[1:]}\n" if line.strip() else "\n"


def convert(
    file: Location, copy: Path, sink: BinaryIO, translate: Translate, columns: Columns
) -> None:
    """`copy` has the content of `file`, whose name says what kind it is."""
    suffix = plain_suffix(file.name)
    if suffix in _OTHER_TABLES:
        raise InputError(f"{file} is a {suffix} file. Give text, JSON Lines or Parquet.")
    with copy.open("rb") as stream:
        if suffix in (".parquet", ".pq") or stream.peek(5).startswith(b"PAR1\x15"):
            return convert_parquet(copy, sink, translate, columns, file)
        chunks = _text(decode_lines(stream, file), translate)
        if suffix in (".jsonl", ".ndjson", ".json"):
            with copy.open("rb") as first_pass:
                name = _text_field(decode_lines(first_pass, file), columns, file)
            chunks = _json_lines(decode_lines(stream, file), name, translate, columns, file)
        with compressing(sink, file.name) as out:
            for chunk in chunks:
                out.write(chunk.encode())
