"""Divides a corpus into pieces that tasks read alone, into runs of rows.

Files that do not depend on each other are read apart. A large plain file is read in stretches, once
its lines have been counted. Any other needs one reader, as does a corpus with trees.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._io import Location
from hedgerow._io.columns import Array
from hedgerow._io.lines import read_lines
from hedgerow._io.stretches import STEP, Stretch, count_feeds, is_plain, stretches
from hedgerow._model.settings import Settings
from hedgerow._model.storage.tables import write_scratch
from hedgerow._read.corpus.formats.kinds import divisible_kind
from hedgerow._read.corpus.formats.row import LACKS_LANGUAGE, Row
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.corpus.segments import is_lines
from hedgerow._read.trees.files import Record, read_trees

Item = TypeVar("Item")
Result = TypeVar("Result")

PIECE_LINES = 50_000
SMALLEST_DIVIDED = 8 << 20
_STEPS_A_TASK = 128
_RUN_ROWS = 10_000
_ROWS = pa.schema((name, pa.int64() if name == "line" else pa.string()) for name in Row._fields)


class Reader(Protocol):
    """Maps a task over items, wherever the files that each needs can be read."""

    def __call__(
        self,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        needs: Callable[[Item], Sequence[Location]],
    ) -> list[Result]: ...

    def size(self, file: Location) -> int: ...


@dataclass(frozen=True)
class Piece:
    files: CorpusFiles
    inputs: Sequence[Location]
    stretches: Sequence[Stretch] = ()  # Of each input, unless they are read whole.


class Run(NamedTuple):
    """A scratch table with the fields of a Row, and perhaps the column tree."""

    file: Location
    rows: int
    faults: int
    first_fault: str


def divide(
    groups: Sequence[Sequence[Location]], kind_of: Callable[[int], str | None], read: Reader
) -> list[list[tuple[Stretch, ...]]]:
    """For each group of files that match line by line, the stretches of each of its pieces.

    `kind_of` a group is "lines", "parquet", or None if that cannot be divided.
    """

    def count_lines(task: tuple[int, int, range]) -> Array | None:
        group, place, steps = task
        if (kind := kind_of(group)) != "parquet":
            return count_feeds(groups[group][place], steps) if kind else None
        with groups[group][place].open_file() as file:
            facts = pq.read_metadata(file)
        own = range(0 if steps.start else facts.num_row_groups)
        return np.array([facts.row_group(n).num_rows for n in own], np.int64)

    tasks = [
        (group, place, range(math.ceil(read.size(file) / STEP))[first:][:_STEPS_A_TASK])
        for group, files in enumerate(groups)
        if all(map(read.size, files)) and sum(map(read.size, files)) >= SMALLEST_DIVIDED
        for place, file in enumerate(files)
        for first in range(0, math.ceil(read.size(file) / STEP), _STEPS_A_TASK)
    ]
    counted: dict[int, dict[int, list[Any]]] = {}
    for task, counts in zip(tasks, read(count_lines, tasks, lambda t: groups[t[0]]), strict=True):
        counted.setdefault(task[0], {}).setdefault(task[1], []).append(counts)
    found: list[list[tuple[Stretch, ...]]] = [[()] for _ in groups]
    for group, files in counted.items():
        if files[0][0] is not None:
            lines = list(map(np.concatenate, files.values()))
            if (number := int(min(map(np.sum, lines))) // PIECE_LINES) > 1:
                own = (stretches(counts, PIECE_LINES, number) for counts in lines)
                found[group] = list(zip(*own, strict=True))
    return found


def plan_pieces(files: CorpusFiles, settings: Settings, read: Reader) -> list[Piece]:
    if not (parts := files.apart()):
        return [Piece(files, files.locations())]
    groups = [[f for f in (p.source, p.target, *p.corpus, p.links) if f] for p in parts]

    def kind_of(number: int) -> str | None:
        if len(group := groups[number]) == 1:
            return divisible_kind(group[0], settings)
        are_lines = all(map(is_plain, group)) and all(is_lines(f, settings) for f in group[:2])
        return "lines" if are_lines else None

    divided = zip(parts, groups, divide(groups, kind_of, read), strict=True)
    return [Piece(part, group, own) for part, group, some in divided for own in some]


def write_runs(rows: Iterable[Row], trees: Iterator[Record] | None, folder: Location) -> list[Run]:
    runs, remaining = list[Run](), iter(rows)
    while some := list(itertools.islice(remaining, _RUN_ROWS)):
        table = pa.table(list(map(list, zip(*some, strict=True))), schema=_ROWS)
        if trees:
            records = (record._asdict() for record in itertools.islice(trees, len(some)))
            table = table.append_column("tree", pa.array(records))
        faults = [row.fault for row in some if row.fault not in ("", LACKS_LANGUAGE)]
        file = write_scratch(folder / str(len(runs)), table)
        runs.append(Run(file, len(some), len(faults), "".join(faults[:1])))
    if trees:
        next(trees, None)  # It refuses any that are left.
    return runs


def read_piece(piece: Piece, settings: Settings, folder: Location) -> list[Run]:
    files, trees = piece.files, None
    rows = read_rows(files, settings, piece.stretches, most_faults=1)
    if files.trees:
        rows, again = itertools.tee(rows)
        sentences = (getattr(row, files.tree_side) for row in again)
        trees = read_trees(read_lines(files.trees), files.trees, sentences)
    return write_runs(rows, trees, folder)
