"""Corpora of named fields: JSON Lines and Parquet."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._io import InputError, Location, bad_line, quoted
from hedgerow._io.json_lines import NUMBERS_AS_TEXT, read_object
from hedgerow._io.lines import decompressed, first_bytes, open_input, unreadable
from hedgerow._io.spark_output import other_parts, rows_of
from hedgerow._io.stretches import Stretch, numbered_lines
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.row import LACKS_LANGUAGE, Row, choose_columns, row_of
from hedgerow._read.documents.document import Decoded, file_bytes
from hedgerow._read.documents.limits import JSON

_Record = tuple[int, Mapping[str, Any] | None]
_ROWS_FOR_NAMES = 1000
_LANGUAGE_FIELDS = ("language", "lang", "languages", "locale")
_OF_MANY_LANGUAGES = ""  # A field that marks such a row, and that no column is chosen by.
# An array, an object that is laid out over lines, or one that only wraps an array of objects.
_WHOLE_JSON = re.compile(
    rb'[\s\xef\xbb\xbf\xff\xfe]*(?:\[\s*[{\]]|\{\s*\n|\{\s*"\w+"\s*:\s*\[\s*\{)'
)


def _by_language(value: Any) -> Any:
    """Hugging Face's sets of many languages list them beside their texts, or with each."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {name: [item.get(name) for item in value] for name in value[0]}
    if (
        isinstance(value, dict)
        and len(value) == 2
        and all(isinstance(v, list) for v in value.values())
    ):
        codes = next((name for name in value if name.lower() in _LANGUAGE_FIELDS), None)
        texts = next(own for name, own in value.items() if name != codes)
        if codes and len(texts) == len(value[codes]):
            return _Translations(reversed(list(zip(map(str, value[codes]), texts, strict=True))))
    return value


class _Translations(dict[str, Any]):
    pass


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """{"translation": {"de": ...}} has the field translation.de."""
    lists = {name: value for name, value in record.items() if isinstance(value, list)}
    if len(lists) == 2 and isinstance(_by_language(lists), _Translations):
        record = {n: v for n, v in record.items() if n not in lists} | {"translation": lists}
    fields: dict[str, Any] = {}
    for name, given in record.items():
        value = _by_language(given) if isinstance(given, list | dict) else given
        if isinstance(value, _Translations):
            fields[_OF_MANY_LANGUAGES] = None
        is_group = isinstance(value, dict) and (
            isinstance(given, dict) or isinstance(value, _Translations)
        )
        fields |= {f"{name}.{k}": v for k, v in value.items()} if is_group else {name: given}
    return fields


def cell_text(value: object, name: str) -> str:
    """A list is words, or links as pairs of numbers."""
    if isinstance(value, list):
        value = " ".join(
            "-".join(map(str, item)) if isinstance(item, list) else cell_text(item, name)
            for item in value
        )
    if value is None or (isinstance(value, str) and "\0" not in value):
        return value or ""
    raise ValueError(f"{quoted(name)} holds {quoted(json.dumps(value, default=repr))}, not text")


def _columns(rows: list[Mapping[str, Any]], file: Location, settings: Settings) -> list[str]:
    """Spark leaves a null field out of its row, so the first row may not have them all."""

    def among(some: list[Mapping[str, Any]]) -> list[str]:
        found = dict.fromkeys(name for row in some for name in _flat(row))
        groups = {name.rpartition(".")[0] for name in found}
        names = [name for name in found if name not in groups]
        return [names[place] for place in choose_columns(names, settings, file)]

    try:
        return among(sorted(rows, key=lambda row: -len(_flat(row))))
    except InputError:  # Later rows may have fields that are no part of the corpus.
        return among(rows[:1])


def _rows(records: Iterable[_Record], file: Location, settings: Settings) -> Iterator[Row]:
    records = itertools.dropwhile(lambda record: record[1] is None, records)
    if not (first := list(itertools.islice(records, _ROWS_FOR_NAMES))):
        return
    rows = [row for _, row in first if row is not None]
    wanted = _columns([*rows, *rows_of(other_parts(file))], file, settings)
    for line, record in itertools.chain(first, records):
        fields = _flat(record or {})
        try:
            row = row_of([cell_text(fields.get(name), name) for name in wanted], file, line)
            lacks_one = _OF_MANY_LANGUAGES in fields and not (row.source and row.target)
            yield row._replace(fault=LACKS_LANGUAGE) if lacks_one else row
        except ValueError as error:
            raise bad_line(file, line, str(error), "Correct it, or set corpus.columns") from None


def _json_records(file: Location) -> Iterator[_Record]:
    """The objects of an array, or objects one after another, on any number of lines each."""
    text = Decoded.of(file_bytes(file, JSON), file).text
    at, line = 0, 1
    opening = re.match(r"\s*\[", text)
    between = re.compile(r"\s*(?:,\s*)?" if opening else r"\s*")
    end = re.compile(r"\]\s*\Z" if opening else r"\Z")
    reached = opening.end() if opening else 0
    try:
        while True:
            start = gap.end() if (gap := between.match(text, reached)) else reached
            line, at = line + text.count("\n", at, start), start
            if end.match(text, at):
                return
            record, reached = NUMBERS_AS_TEXT.raw_decode(text, at)
            if not isinstance(record, dict):
                raise bad_line(file, line, "an item is not a JSON object", "Give each pair as one")
            lists = [
                v for v in record.values() if v and isinstance(v, list) and isinstance(v[0], dict)
            ]
            is_wrapper = (
                len(lists) == 1 and not opening and all(isinstance(v, dict) for v in lists[0])
            )
            yield from ((line, each) for each in (lists[0] if is_wrapper else [record]))
    except (ValueError, RecursionError) as error:
        cause = f"it is not JSON ({getattr(error, 'msg', error)})"
        raise bad_line(file, getattr(error, "lineno", line), cause, "Correct it") from None


def is_one_json(file: Location) -> bool:
    if file.local and not file.local.is_file():  # A pipe cannot be read twice.
        return False
    with open_input(file) as stream:
        return bool(_WHOLE_JSON.match(first_bytes(stream, file).replace(b"\0", b"")))


def read_json_lines(
    file: Location, kind: str, settings: Settings, stretch: Stretch | None = None
) -> Iterator[Row]:
    def records() -> Iterator[_Record]:
        for number, line in numbered_lines(file, stretch):
            try:
                yield number, read_object(line, NUMBERS_AS_TEXT) if line.strip() else None
            except ValueError as error:
                raise bad_line(file, number, *error.args) from None

    return _rows(_json_records(file) if is_one_json(file) else records(), file, settings)


def _parquet_records(parquet: pq.ParquetFile, stretch: Stretch) -> Iterator[_Record]:
    groups, first = range(stretch.step, parquet.num_row_groups), stretch.first - stretch.skipped
    end = stretch.first + stretch.size if stretch.size else math.inf
    for batch in parquet.iter_batches(_ROWS_FOR_NAMES, list(groups), use_threads=False):
        start = max(0, stretch.first - first)
        own = batch[start : min(len(batch), end - first)].to_pylist()
        yield from enumerate(own, first + start)
        if (first := first + len(batch)) >= end:
            return


def read_parquet(
    file: Location, kind: str, settings: Settings, stretch: Stretch | None = None
) -> Iterator[Row]:
    own = [stretch or Stretch(0, 0, 1, None)]
    own = [Stretch(0, 0, 1, _ROWS_FOR_NAMES)] * (own[0].first > 1) + own
    with open_input(file) as raw:
        stream = decompressed(raw, file)
        is_plain = stream is raw or file.name.lower().endswith((".parquet", ".pq"))
        try:
            with file.open_file() if is_plain else pa.BufferReader(stream.read()) as source:
                parquet = pq.ParquetFile(source, page_checksum_verification=True)
                records = (record for each in own for record in _parquet_records(parquet, each))
                yield from _rows(records, file, settings)
        except (pa.ArrowException, OSError, EOFError, UnicodeError) as error:
            complaint = InputError(f"{file} cannot be read as Parquet: {error}")
            raise unreadable(file, error, complaint) from None
