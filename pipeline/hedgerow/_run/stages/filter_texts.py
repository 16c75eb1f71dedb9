"""Indexes the texts that filters match rules against.

The driver cuts the files that the user gives, as a stream: they may be compressed, or on its disk
alone. A learned model's own corpus is read by the tasks only.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, Location
from hedgerow._io.grouping import in_groups
from hedgerow._io.lines import words
from hedgerow._io.parallel import zip_lines
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.segments import read_side
from hedgerow._read.corpus.sentences import single_spaced
from hedgerow._rules.filter.texts import SIDES, IndexedText, index_bytes
from hedgerow._run.spark.cluster import Cluster

_PIECE_LINES = 30_000
# A task indexes so many in about half a gigabyte. A side is looked up once in each such block.
_BLOCK_LINES = 500_000


@dataclass(frozen=True)
class Text:
    """Pieces with the column source, and perhaps target. Each has its number of lines."""

    pieces: Sequence[tuple[Callable[[], pa.Table], int]] = ()

    def indexed(
        self, cluster: Cluster, folder: Location, sides: Sequence[str]
    ) -> list[IndexedText]:
        blocks = in_groups(self.pieces, lambda piece: piece[1], _BLOCK_LINES)

        def index_the_text(block: tuple[str, int]) -> Location:
            side, number = block
            lines = pa.chunked_array(c for read, _ in blocks[number] for c in read()[side].chunks)
            (file := folder / f"{side}-{number}").write_bytes(pa.py_buffer(index_bytes(lines)))
            return file

        files = iter(cluster.map(index_the_text, [*itertools.product(sides, range(len(blocks)))]))
        lines = sum(count for _, count in self.pieces)
        return [IndexedText([next(files) for _ in blocks], lines) for _ in sides if blocks]


def _written(folder: Location, rows: Iterable[Sequence[str]], name: object) -> Text:
    pieces: list[tuple[Callable[[], pa.Table], int]] = []
    remaining, has_words = iter(rows), False
    while piece := list(itertools.islice(remaining, _PIECE_LINES)):
        has_words = has_words or any(row[0].strip() for row in piece)
        sides = [single_spaced(pa.array(lines, pa.string())) for lines in zip(*piece, strict=True)]
        file = write_scratch(folder / str(len(pieces)), pa.table(sides, SIDES[: len(sides)]))
        pieces.append((partial(read_scratch, file), len(piece)))
    if not has_words:
        raise InputError(f"{name} has no text, so no rule would stay. Check the path.")
    return Text(pieces)


def input_text(folder: Location, lines: Iterable[str], name: Location) -> Text:
    return _written(folder, zip(lines), name)


def given_corpus(
    folder: Location,
    given: Sequence[Location],
    settings: Settings,
    take_in: Callable[[Iterable[str], str], Iterable[str]],
) -> Text:
    texts = read_side(given[0], "source", settings), read_side(given[1], "reference", settings)
    own = map(take_in, texts, SIDES)
    return _written(folder, zip_lines(list(zip(given, own, strict=True))), given[0])


def own_corpus(files: Sequence[StoredFile]) -> Text:
    return Text([(partial(read_table, f.location, "pairs", SIDES), f.shard.rows) for f in files])


def unescaped(spelling: str, lines: Iterable[str], _side: str = "") -> Iterable[str]:
    if spelling == "plain":
        return lines
    peer = _core.Peer[spelling]
    return (" ".join(_core.unescape(peer, word) for word in words(line)) for line in lines)
