"""Reads some lines from the middle of a plain file, once its line feeds have been counted."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._io.compression import is_compressed
from hedgerow._io.encodings import Decoder
from hedgerow._io.errors import InputError
from hedgerow._io.lines import (
    MAX_LINE,
    clean_lines,
    first_bytes,
    has_returns_alone,
    open_input,
    read_lines,
    too_long,
)
from hedgerow._io.location import Location

STEP = 1 << 19  # The line feeds are counted in each so many bytes.
_LINES_AT_ONCE = 1000
HEAD_LINES = 2000  # They tell a table's layout.


class Stretch(NamedTuple):
    """Of lines, or of a Parquet file's rows. Its steps are then the row groups."""

    step: int  # The one to start reading at.
    skipped: int  # The lines that end between there and its first.
    first: int  # From 1.
    size: int | None  # The last has all that is left.


def stretches(counts: Array, size: int, number: int) -> list[Stretch]:
    """So many, of `size` lines each. `counts` has the lines that end in each step."""
    before, found = np.concatenate([[0], np.cumsum(counts)]), []
    for start in range(0, size * number, size):
        step = max(0, int(np.searchsorted(before, start)) - 1)
        found.append(Stretch(step, start - int(before[step]), start + 1, size))
    return [*found[:-1], found[-1]._replace(size=None)]


def is_plain(file: Location) -> bool:
    """Whether it is uncompressed UTF-8 with line feeds, whatever may come later in it."""
    with suppress(InputError):
        with open_input(file) as stream:
            start = first_bytes(stream, file)
        with open_input(file) as stream:
            is_bare = not (is_compressed(stream) or has_returns_alone(start))
        return is_bare and Decoder(file, start).is_utf8
    return False


def count_feeds(file: Location, steps: range) -> Array:
    with open_input(file) as stream:
        stream.seek(steps.start * STEP)
        return np.array([stream.read(STEP).count(b"\n") for _ in steps], np.int64)


def corpus_lines(file: Location, stretch: Stretch | None) -> Iterator[str]:
    """What `read_lines` gives of a corpus, or that part of it."""
    if stretch is None:
        yield from read_lines(file, is_corpus=True)
        return
    with open_input(file) as stream:
        stream.seek(stretch.step * STEP)
        lines = iter(partial(stream.readline, 4 * MAX_LINE + 1), b"")
        end = stretch.size and stretch.skipped + stretch.size
        own, number = itertools.islice(lines, stretch.skipped, end), stretch.first
        while some := list(itertools.islice(own, _LINES_AT_ONCE)):
            for at, line in enumerate(some, number) if max(map(len, some)) > MAX_LINE else ():
                if len(line.decode(errors="replace")) > MAX_LINE:
                    raise too_long(file, at)
            text = b"".join(some).decode(errors="surrogateescape").removesuffix("\n")
            yield from clean_lines(f"{text}\n", file, number)[:-1].split("\n")
            number += len(some)


def numbered_lines(file: Location, stretch: Stretch | None) -> Iterator[tuple[int, str]]:
    """Those of the stretch come after the file's first, by which a reader knows its layout."""
    first = stretch.first if stretch else 1
    head = itertools.islice(read_lines(file, is_corpus=True), min(first - 1, HEAD_LINES))
    return itertools.chain(enumerate(head, 1), enumerate(corpus_lines(file, stretch), first))
