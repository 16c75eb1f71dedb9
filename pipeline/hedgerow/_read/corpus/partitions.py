"""Logical partitions of the pairs. They depend on corpus and settings, never on the cluster."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._model.storage.manifest import Delivery
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.tables import read_table

_PAIRS_PER_PARTITION = 16_000
# A sample takes at least about one in this many pairs of each file that it reads.
_RUNS_IN_A_FILE = 4


@dataclass(frozen=True)
class CorpusPartition:
    number: int
    slices: tuple[tuple[Location, int, int], ...]  # A shard, a first row and a number of rows.

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        return pa.concat_tables(
            read_table(file, "pairs", columns).slice(first, rows)
            for file, first, rows in self.slices
        ).combine_chunks()


def partition_pairs(shards: Sequence[StoredFile], count: int = 0) -> list[CorpusPartition]:
    """Divides the pairs into `count` consecutive runs of equal size.

    A count of 0 chooses a power of two from the corpus size.
    """
    total = sum(file.shard.rows for file in shards)
    count = min(total, count or 1 << (math.ceil(total / _PAIRS_PER_PARTITION) - 1).bit_length())
    partitions = []
    shard = row = 0
    for number in range(count):
        wanted = total * (number + 1) // count - total * number // count
        slices = []
        while wanted:
            taken = min(wanted, shards[shard].shard.rows - row)
            if taken:
                slices.append((shards[shard].location, row, taken))
                wanted, row = wanted - taken, row + taken
            else:
                shard, row = shard + 1, 0
        partitions.append(CorpusPartition(number, tuple(slices)))
    return partitions


def sample_pairs(shards: Sequence[StoredFile], words: int, wanted: int) -> CorpusPartition:
    """About `wanted` of the corpus's source `words`, in runs from all over it."""
    if words <= wanted:
        return partition_pairs(shards, 1)[0]
    files = shards[:: max(1, words // wanted // _RUNS_IN_A_FILE)]
    pairs = sum(file.shard.rows for file in shards) * wanted / words
    share = min(1, pairs / sum(file.shard.rows for file in files))
    return CorpusPartition(
        0, tuple((f.location, 0, math.ceil(share * f.shard.rows)) for f in files)
    )


def aligned_pairs(parts: Parts) -> list[StoredFile]:
    """What rules are learned from: each pair, once under each of its alignments."""
    return [*parts["pairs"], *parts.get("realigned", ())]


def partition_deliveries(
    parts: Parts, earlier: Sequence[Delivery], count: int
) -> list[CorpusPartition]:
    """Earlier deliveries keep the partitions that their samples have. The rest are the newest."""
    left = {part: list(parts.get(part, ())) for part in ("pairs", "realigned")}
    partitions = []
    for delivery in earlier:
        own = {part: files[: getattr(delivery, part)] for part, files in left.items()}
        left = {part: files[len(own[part]) :] for part, files in left.items()}
        partitions += partition_pairs(aligned_pairs(own), delivery.samples)
    partitions += partition_pairs(aligned_pairs(left), 0 if earlier else count)
    return [replace(partition, number=number) for number, partition in enumerate(partitions)]
