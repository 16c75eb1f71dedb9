"""How rows travel in a shuffle: as compressed Arrow batches, each addressed to one bucket.

Every sender has a block for every bucket, so a large shuffle would move millions of tiny ones. It
goes in two hops instead. A relay takes the rows that a group of senders has for a group of buckets,
and deals them out. Either way, a bucket gets its rows in the order in which they were sent.
"""

import math
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import Keyed
from hedgerow._model.storage.tables import from_bytes, to_bytes


class Block(NamedTuple):
    place: int  # The bucket or the relay that gets it.
    order: tuple[int, int]  # Its sender, and a serial number.
    rows: int
    data: bytes


_BLOCK_BYTES = 8 << 20
_HELD_BYTES = 32 << 20  # Of compressed blocks. A task that gets more keeps them on its disk.
_RELAYED_BYTES = 16 << 20
_MOST_DIRECT_BLOCKS = 100_000
_BUCKET = "__bucket"


def _blocks(
    table: pa.Table, places: Array, count: int, to_all: bool
) -> Iterator[tuple[int, int, bytes]]:
    """Each place, with some of its rows. With `to_all`, even an empty one learns the columns."""
    order = np.argsort(places.astype(np.uint16 if count < 1 << 16 else np.int32), kind="stable")
    ends = np.cumsum(np.bincount(places, minlength=count))
    step = max(1, _BLOCK_BYTES * len(table) // max(1, table.nbytes))
    table = table.combine_chunks()
    for place, rows in enumerate(np.split(order, ends[:-1])):
        for start in range(0, max(to_all, len(rows)), step):
            some = rows[start : start + step]
            yield place, len(some), to_bytes(table.take(some), "zstd")


class _Kept(NamedTuple):
    order: tuple[int, int]
    rows: int
    start: int
    bytes: int


class Bucket:
    """The rows of one place, in the order of sending. It can be read in parts, and again."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._kept = file, list[_Kept]()

    def add(self, block: Block) -> None:
        start = self._file.seek(0, os.SEEK_END)
        self._kept.append(_Kept(block.order, block.rows, start, self._file.write(block.data)))

    @property
    def rows(self) -> int:
        return sum(kept.rows for kept in self._kept)

    def runs(self, rows: float = math.inf, size: float = math.inf) -> Iterator[pa.Table]:
        """Consecutive tables, each of about this many rows or compressed bytes at most."""
        held: list[pa.Table] = []
        room = rows, size
        for kept in sorted(self._kept):
            if min(room) <= 0:
                yield pa.concat_tables(held)
                held, room = [], (rows, size)
            self._file.seek(kept.start)
            held.append(from_bytes(self._file.read(kept.bytes)))
            room = room[0] - kept.rows, room[1] - kept.bytes
        if held:
            yield pa.concat_tables(held)

    def whole(self) -> pa.Table:
        return next(self.runs())

    def split(self, keys: Callable[[pa.Table], Array], rows: int) -> list["Bucket"]:
        """Into parts of about this many rows. Those with one key stay together."""
        parts = [Bucket(self._file) for _ in range(math.ceil(self.rows / rows))]
        for number, table in enumerate(self.runs(rows)):
            places = ((keys(table).astype(np.uint64) >> 32) % len(parts)).astype(np.int32)
            dealt = _blocks(table, places, len(parts), to_all=not number)
            for serial, (place, count, data) in enumerate(dealt):
                parts[place].add(Block(place, (number, serial), count, data))
        return parts


@contextmanager
def received(blocks: Iterable[Block], folder: str | None = None) -> Iterator[dict[int, Bucket]]:
    """By their places, in order."""
    with tempfile.SpooledTemporaryFile(_HELD_BYTES, dir=folder) as file:
        buckets = defaultdict[int, Bucket](lambda: Bucket(file))
        for block in blocks:
            buckets[block.place].add(block)
        yield dict(sorted(buckets.items()))


@dataclass(frozen=True)
class Route:
    senders: int
    buckets: int

    @property
    def _group(self) -> int:
        """The senders, and the buckets, that a relay serves. It gets as many rows as either."""
        return math.isqrt(min(self.senders, self.buckets))

    @property
    def _bucket_groups(self) -> int:
        return math.ceil(self.buckets / self._group)

    @property
    def relays(self) -> int:
        """0 if the rows go straight to their buckets."""
        if self.senders * self.buckets <= _MOST_DIRECT_BLOCKS:
            return 0
        return math.ceil(self.senders / self._group) * self._bucket_groups

    def send(self, sender: int, outputs: Iterable[Keyed]) -> Iterator[Block]:
        serial = 0
        for table, hashes in outputs:
            places = ((hashes.astype(np.uint64) >> 8) % self.buckets).astype(np.int32)
            first, count, to_all = 0, self.buckets, sender == 0
            if self.relays:
                table, places = (
                    table.append_column(_BUCKET, pa.array(places)),
                    places // self._group,
                )
                first, count = sender // self._group * self._bucket_groups, self._bucket_groups
            for place, rows, data in _blocks(table, places, count, to_all):
                yield Block(first + place, (sender, serial := serial + 1), rows, data)

    def relay(self, number: int, arrived: Bucket) -> Iterator[Block]:
        senders, buckets = divmod(number, self._bucket_groups)
        first, serial = buckets * self._group, 0
        for table in arrived.runs(size=_RELAYED_BYTES):
            places, count = numbers(table[_BUCKET]) - first, min(self._group, self.buckets - first)
            dealt = _blocks(table.drop_columns(_BUCKET), places, count, senders == 0)
            for place, rows, data in dealt:
                yield Block(first + place, (senders, serial := serial + 1), rows, data)
