"""Rows of JSON: on a line each, with nothing between them, laid out over lines, or in an array.

The new fields are spliced in, so the others keep their exact spelling.
"""

import itertools
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, Literal

from hedgerow._io import InputError, Location, bad_line, quoted
from hedgerow._io.json_lines import DECODER, is_text, read_object
from hedgerow._io.spark_output import rows_of
from hedgerow._read.documents.columns import SAMPLE, Columns
from hedgerow._read.documents.converters import conversion
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.rows import (
    Parts,
    Row,
    TextTable,
    as_bytes,
    blocks,
    ends_of,
    fault_of,
    scan,
)

# A line, or as much as comes before another object's first name. No string holds `}{"name`.
_ON_A_LINE = re.compile(r'(?:[^\n}]++|\}(?![ \t]*\{ *"[^\s,:}\]]))*+[\n}]?')
_BLANK = " \t\r\n\ufeff"
_GAP = re.compile(f"[{_BLANK},]*+")
_DEPTH = 8  # Of the fields that can be named.

Path = tuple[str, ...]


def _fields(row: dict[str, Any], above: Path = ()) -> Iterator[tuple[Path, Any]]:
    for name, value in row.items():
        yield (*above, name), value
        if isinstance(value, dict) and len(above) < _DEPTH:
            yield from _fields(value, (*above, name))


def _value_end(text: str, at: int) -> int | None:
    """The rest of the text, once no value is left in it."""
    at = _GAP.match(text, at).end()  # type: ignore[union-attr]
    with suppress(ValueError, RecursionError):
        return len(text) if text[at : at + 1] in "]" else DECODER.raw_decode(text, at)[1]
    return None


def _refuse(text: str, at: int) -> int:
    raise ValueError("what follows is not JSON, is cut short or is too long", "Correct it")


@dataclass(frozen=True, kw_only=True)
class JsonRows(TextTable):
    kind: Literal["jsonl"] = "jsonl"
    columns: Columns
    path: Path = ()  # Of the field to translate.
    spans_lines: bool = False

    def records(self, text: Iterator[str], file: Location) -> Iterator[str]:
        takes = (_value_end, _refuse) if self.spans_lines else (ends_of(_ON_A_LINE),)
        return scan(text, file, *takes)

    def split(self, record: str) -> tuple[str, str, str]:
        """The value, with what is before it and after it."""
        rest = record.lstrip(_BLANK + "," * self.spans_lines)
        value = "" if self.spans_lines and rest.startswith("]") else rest.rstrip(_BLANK)
        return record[: len(record) - len(rest)].replace("\ufeff", ""), value, rest[len(value) :]

    def _text(self, fields: Any) -> str | None:
        if taken := self.columns.taken(fields):
            raise ValueError(f"it has {quoted(taken)} already", "Give another --output-column")
        for name in self.path:
            fields = fields.get(name) if isinstance(fields, dict) else fields and ()
        if not (fields is None or (isinstance(fields, str) and is_text(fields))):
            cause = f"{quoted('.'.join(self.path))} is not a string of Unicode text"
            raise ValueError(cause, "Correct it")
        return fields

    def read(self, record: str) -> Row | str:
        if fault := fault_of(record):  # No reader would get at the row's cause past such a byte.
            record = as_bytes(record).decode(errors="replace").replace("\0", "\ufffd")
        before, value, after = self.split(record)
        if not value:
            return before + after
        text, fields = None, None
        try:
            text = self._text(fields := read_object(value))
        except ValueError as error:
            fault = fault or (error.args[0], error.args[1])
        if fault and (fields is None or self.columns.taken(fields)):
            value = json.dumps({f"{self.columns.output}_input": value}, ensure_ascii=False)
        return Row(None if fault else text, fault, (before, value, after))

    def written(self, row: Row, translation: str | None, review: Review) -> str:
        before, value, after = row.held
        values = (
            translation,
            review.degraded,
            review.confidence,
            review.doubts,
            row.fault and row.fault[0],
        )
        named = enumerate(zip(self.columns.added, values, strict=True))
        added = json.dumps(
            {n: v for at, (n, v) in named if not at or v is not None}, ensure_ascii=False
        )
        own = value[:-1].rstrip()
        comma = "" if own == "{" else ", "
        return f"{before}{own}{comma}{added[1:-1]}{value[len(own) :]}{after}"

    def join(
        self, stream: BinaryIO, file: Location, parts: Parts, sink: BinaryIO, has_bad_rows: bool
    ) -> None:
        super().join(stream, file, parts, sink, has_bad_rows)
        if (size := stream.seek(0, os.SEEK_END)) and not self.spans_lines:
            sink.write(b"\n" * (next(blocks(stream, size - 1)) != "\n"))

    def objects(self, stream: BinaryIO, file: Location) -> Iterator[dict[str, Any]]:
        for record in self.records(blocks(stream, self.start), file):
            with suppress(ValueError):
                yield read_object(self.split(record)[1])


def _path(rows: Iterable[dict[str, Any]], columns: Columns) -> Path:
    """Spark leaves a null field out of its row, so no one row need have them all."""
    paths: dict[str, Path] = {}
    texts: dict[str, list[str]] = {}
    for number, row in enumerate(rows):
        if number >= SAMPLE and columns.wanted[0] in paths:
            break
        for path, value in _fields(row):
            if not (number and columns.taken(path[:1])):  # In a later row, that costs only the row.
                some = texts.setdefault(name := ".".join(path), [])
                paths[name] = min(paths.get(name, path), path, key=len)
                if isinstance(value, str) and len(some) < SAMPLE:
                    some.append(value)
    return paths[columns.choose(list(paths), texts.__getitem__)]


def _unwrapped(table: JsonRows, stream: BinaryIO, file: Location) -> JsonRows | None:
    """A service may answer with one object, of which one field is the array of rows."""
    records = (r for r in table.records(blocks(stream), file) if r.strip(_BLANK))
    if len(list(itertools.islice(records, 2))) != 1 or table.start:
        return None
    text, lists = "".join(blocks(stream)), []
    for name, value in next(table.objects(stream, file), {}).items():
        if value and isinstance(value, list) and isinstance(value[0], dict):
            named = re.escape(json.dumps(name, ensure_ascii=False))
            starts = (found.end() for found in re.finditer(rf"{named}\s*:\s*\[", text))
            lists += [at for at in starts if DECODER.raw_decode(text, at - 1)[0] == value]
    return _from(table, text[: lists[0]]) if len(lists) == 1 and not fault_of(text) else None


def _from(table: JsonRows, head: str) -> JsonRows:
    start = len(as_bytes(head))
    return replace(table, start=start, head=head.removeprefix("\ufeff"), spans_lines=True)


def _check_end(table: JsonRows, stream: BinaryIO, file: Location) -> None:
    """Rows that came after the array would be passed over."""
    line, rest = table.head.count("\n") + 1, ""
    for record in table.records(blocks(stream, table.start), file):
        line, rest = line + rest.count("\n"), record
    _, value, after = table.split(rest)
    if (after.strip(_BLANK) if not value else "") != "]" * bool(table.start):
        raise bad_line(file, line, "the rows do not end as one array does", "Correct it")


def json_layout(
    stream: BinaryIO, file: Location, columns: Columns, others: Sequence[Location]
) -> JsonRows:
    """`others` are other parts of its table."""
    table, sample = JsonRows(columns=columns), next(blocks(stream), "")
    if opening := re.match(rf"[{_BLANK}]*\[", sample):
        table = _from(table, opening[0])
    elif opening := re.match(rf"[{_BLANK}]*(?=\{{(\s*\n)?)", sample):
        end = _value_end(sample, opening.end())
        spans_lines = "\n" in sample[opening.end() : end] if end else bool(opening[1])
        table = replace(table, spans_lines=spans_lines)
    if table.spans_lines:
        _check_end(table, stream, file)
    if next(table.objects(stream, file), None) is None:
        return table

    def with_path(table: JsonRows) -> JsonRows:
        rows = table.objects(stream, file)
        first = list(itertools.islice(rows, SAMPLE))
        is_shown = any(columns.wanted[0] in row for row in first)
        more = () if is_shown else rows_of(others)
        return replace(table, path=_path(itertools.chain(first, rows, more), columns))

    try:
        try:
            return with_path(table)
        except ValueError:
            if inner := _unwrapped(table, stream, file):
                return with_path(inner)
            raise
    except ValueError as error:
        if not table.start and len(list(itertools.islice(table.objects(stream, file), 2))) == 1:
            catalog = f"If it is a catalog of messages: {conversion('.json')}"
            raise InputError(f"{file}: {'. '.join(error.args)}. {catalog}.") from None
        raise InputError(f"{file}: {'. '.join(error.args)}.") from None
