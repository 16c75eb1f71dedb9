"""Reads the sentences of a batch file, and writes it again with their translations."""

import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from hedgerow._io import Location, bad_line, quoted
from hedgerow._io.compression import compressing
from hedgerow._io.json_lines import is_text, read_object
from hedgerow._io.lines import decode_lines, first_bytes
from hedgerow._io.spark_output import rows_of_other_parts
from hedgerow._read.documents.columns import CHUNK, Columns
from hedgerow._read.documents.kinds import FORMATS, kind_of, translate_document
from hedgerow._translate.batch.chunks import Translate, translate_texts
from hedgerow._translate.batch.parquet import convert_parquet

Item = TypeVar("Item")


@dataclass(frozen=True)
class Reading:
    """How files are read."""

    columns: Columns
    languages: dict[str, str]  # The model's, by side.
    kind: str | None = None  # That of every file, if the user has named one.


def _chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(itertools.islice(remaining, CHUNK)):
        yield chunk


def _text(lines: Iterator[str], translate: Translate) -> Iterator[str]:
    for chunk in _chunks(lines):
        yield "".join(f"{text}\n" for text, _ in translate_texts(translate, chunk))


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
        for (_, line, row), (text, degraded) in zip(
            chunk, translate_texts(translate, texts), strict=True
        ):
            added = json.dumps({columns.output: text, columns.flag: degraded}, ensure_ascii=False)
            comma = ", " if row else ""
            yield f"{line.rstrip()[:-1]}{comma}{added[1:]}\n" if line.strip() else "\n"


def convert(
    file: Location, copy: Path, sink: BinaryIO, translate: Translate, reading: Reading, name: str
) -> None:
    """`copy` has the content of `file`. The result is compressed if its `name` says so."""
    columns = reading.columns
    with copy.open("rb") as stream:
        kind = reading.kind or kind_of(file, first_bytes(stream, file))
    if kind == "parquet":
        return convert_parquet(copy, sink, translate, columns, file)
    with copy.open("rb") as stream, compressing(sink, name) as out:
        if kind in FORMATS:
            given = kind, stream, file, reading.languages, columns
            out.write(translate_document(*given, lambda some: [new for new, _ in translate(some)]))
            return
        chunks = _text(decode_lines(stream, file), translate)
        if kind == "jsonl":
            with copy.open("rb") as first_pass:
                field = _text_field(decode_lines(first_pass, file), columns, file)
            chunks = _json_lines(decode_lines(stream, file), field, translate, columns, file)
        for chunk in chunks:
            out.write(chunk.encode())
