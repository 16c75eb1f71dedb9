"""The rows of a DataFrame's partition, as those of a corpus."""

import itertools
from collections.abc import Iterator
from typing import Any

from hedgerow._io import bad_line
from hedgerow._read.corpus.formats.row import Row, checked, row_of
from hedgerow._read.corpus.formats.structured import cell_text
from hedgerow._read.trees.files import Record, record_of

FRAME = "the DataFrame"


def frame_rows(
    partition: int, rows: Iterator[tuple[Any, ...]], has_trees: bool
) -> tuple[Iterator[Row], Iterator[Record] | None]:
    """Each has a source, a target, any links, and then any tree. Their lines are numbered later."""

    def read(number: int, cells: tuple[Any, ...]) -> Row:
        try:
            names = "source", "target", "links"
            return row_of(list(map(cell_text, cells[: len(cells) - has_trees], names)), FRAME, 0)
        except ValueError as error:
            fault = bad_line(f"{FRAME}'s partition {partition}", number, str(error), "Correct it")
            return Row("", "", None, FRAME, 0, str(fault))

    rows, again = itertools.tee(rows) if has_trees else (rows, rows)
    pairs = checked(itertools.starmap(read, enumerate(rows, 1)), most_faults=1)
    return pairs, (record_of(cells[-1] or "") for cells in again) if has_trees else None
