"""Reads files that must match line by line."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hedgerow._io.errors import bad_line
from hedgerow._io.lines import read_lines
from hedgerow._io.location import Location


def _is_blank(line: str | None) -> bool:
    return not (line and line.strip(" \t"))


def read_parallel(files: Sequence[Location]) -> Iterator[tuple[str, ...]]:
    return zip_lines([(file, read_lines(file)) for file in files])


def zip_lines(
    texts: Sequence[tuple[Location, Iterable[str]]], first: int = 1
) -> Iterator[tuple[str, ...]]:
    """One line of each file at a time. Blank lines after the last row are not rows."""
    files = [file for file, _ in texts]
    rows = itertools.zip_longest(*(lines for _, lines in texts))
    blank_rows = 0
    for done, row in enumerate(rows, first - 1):
        if None in row:
            _check_only_blanks_follow(files, done, itertools.chain([row], rows))
        elif all(map(_is_blank, row)):
            blank_rows += 1
        else:
            yield from itertools.repeat(("",) * len(files), blank_rows)
            blank_rows = 0
            yield row


def _check_only_blanks_follow(
    files: Sequence[Location], done: int, rest: Iterator[tuple[str | None, ...]]
) -> None:
    counts, has_text = [done] * len(files), False
    for row in rest:
        counts = [count + (line is not None) for count, line in zip(counts, row, strict=True)]
        has_text = has_text or not all(map(_is_blank, row))
    if has_text:
        sizes = ", ".join(f"{file} has {count}" for file, count in zip(files, counts, strict=True))
        cause = f"the line is missing, so the numbers of lines differ ({sizes})"
        remedy = "Give files that match line by line"
        raise bad_line(files[counts.index(done)], done + 1, cause, remedy)
