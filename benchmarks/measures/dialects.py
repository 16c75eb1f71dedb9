"""Counts the tables of real prose that a `reader` misreads or refuses."""

import csv
import io
import itertools
import random
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import duckdb

from hedgerow._io import InputError, Location
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Reading, convert, opened
from hedgerow._read.text.segments import Segment
from runner.experiment import Figures, Run
from runner.processes import lines_of


def _doubled(cell: str, separator: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if separator in cell or '"' in cell else cell


def _as_spark(cell: str, separator: str) -> str:
    return '"' + cell.replace('"', '\\"') + '"' if separator in cell or '"' in cell else cell


_DIALECTS: list[tuple[str, Callable[[str, str], str]]] = [
    *((separator, _doubled) for separator in ",;"),
    (",", _as_spark),
    (",", lambda cell, separator: cell.replace(separator, f"\\{separator}")),
    *((separator, lambda cell, _: cell) for separator in "\t|\x01"),
]


def _hedgerow(file: Path, place: int, has_header: bool) -> list[str]:
    seen: list[str] = []

    def note(texts: Sequence[str | Segment]) -> list[tuple[Segment, Review]]:
        seen.extend(map(str, texts))
        return [((), Review())] * len(texts)

    reading, name = Reading(Columns(None if has_header else str(place + 1)), {}), Location(file)
    with file.open("rb") as stream, opened(name, stream, reading, ()) as given:
        convert(name, given, io.BytesIO(), note, reading, Faults(file.name))
    return seen


def _sniffer(file: Path, place: int, has_header: bool) -> list[str]:
    dialect = csv.Sniffer().sniff(text := file.read_text(), ",;\t|\x01")
    return [row[place] for row in csv.reader(text.splitlines(), dialect)][has_header:]


def _duckdb(file: Path, place: int, has_header: bool) -> list[str]:
    rows = duckdb.read_csv(str(file), header=has_header, all_varchar=True).fetchall()
    return [row[place] for row in rows]


def _tables(lines: list[str]) -> Iterator[tuple[str, list[str], int, bool]]:
    rng = random.Random(1)
    layouts = ["id", "text"], ["id", "text", "price"], ["text", "day"]
    shapes = itertools.product(_DIALECTS, layouts, (True, False), (3, 30, 300), range(4))
    for (separator, write), names, has_header, count, _ in shapes:
        texts = rng.sample(lines, count)
        cells = (
            {"id": str(n), "text": t, "price": f"{n}.5", "day": "2026-01-01"}
            for n, t in enumerate(texts)
        )
        rows = [names] * has_header + [[row[name] for name in names] for row in cells]
        text = "".join(separator.join(write(c, separator) for c in row) + "\n" for row in rows)
        yield text, texts, names.index("text"), has_header


def measure(run: Run) -> Figures:
    read = {"hedgerow": _hedgerow, "csv": _sniffer, "duckdb": _duckdb}[run.case.options["reader"]]
    lines = (line.strip() for line in lines_of(run.corpus / "train.fr")[:100_000])
    figures, file = {"tables": 0, "misread": 0, "refused": 0}, run.scratch / "table.csv"
    for text, texts, place, has_header in _tables(
        [s for s in lines if re.fullmatch(r"[^|\\\t]+", s)]
    ):
        file.write_text(text)
        figures["tables"] += 1
        try:
            figures["misread"] += read(file, place, has_header) != texts
        except (InputError, csv.Error, duckdb.Error, IndexError):
            figures["refused"] += 1
    return figures
