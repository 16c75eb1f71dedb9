"""How rows travel in a shuffle: as compressed Arrow batches, each addressed to one task.

Every sender has a block for every bucket, so a large shuffle would move millions of tiny ones. It
goes in two hops instead. A relay takes the rows that a group of senders has for a group of buckets,
and deals them out. Either way, a bucket gets its rows in the order in which they were sent.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import Keyed
from hedgerow._model.storage.tables import from_bytes, to_bytes

# The task that gets it, its sender and serial number, and its rows.
Block = tuple[int, tuple[tuple[int, int], bytes]]

_BLOCK_BYTES = 8 << 20
_MOST_DIRECT_BLOCKS = 100_000
_BUCKET = "__bucket"


def _blocks(
    table: pa.Table, places: Array, count: int, to_all: bool
) -> Iterator[tuple[int, bytes]]:
    """The rows of each of `count` places. With `to_all`, even an empty place learns the columns."""
    order = np.argsort(places.astype(np.uint16 if count < 1 << 16 else np.int32), kind="stable")
    ends = np.cumsum(np.bincount(places, minlength=count))
    step = max(1, _BLOCK_BYTES * len(table) // max(1, table.nbytes))
    table = table.combine_chunks()
    for place, rows in enumerate(np.split(order, ends[:-1])):
        for start in range(0, max(to_all, len(rows)), step):
            yield place, to_bytes(table.take(rows[start : start + step]), "zstd")


def receive(blocks: Iterator[Block]) -> pa.Table:
    """Joins a task's blocks in the order of sending, whatever the order of arrival."""
    return pa.concat_tables(from_bytes(data) for _, data in sorted(block for _, block in blocks))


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
            for place, data in _blocks(table, places, count, to_all):
                yield first + place, ((sender, serial := serial + 1), data)

    def relay(self, number: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if not (arrived := list(blocks)):
            return
        table, (senders, buckets) = receive(iter(arrived)), divmod(number, self._bucket_groups)
        first = buckets * self._group
        places, count = numbers(table[_BUCKET]) - first, min(self._group, self.buckets - first)
        dealt = _blocks(table.drop_columns(_BUCKET), places, count, senders == 0)
        for serial, (place, data) in enumerate(dealt):
            yield first + place, ((senders, serial), data)
