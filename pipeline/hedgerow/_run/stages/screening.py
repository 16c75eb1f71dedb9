"""The part of checking the pairs that compares each with all the others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.columns import Array
from hedgerow._io.grouping import Keyed
from hedgerow._learn.align import screening
from hedgerow._model.storage.count_tables import SynchronizedCounts
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_scratch, write_scratch
from hedgerow._read.corpus.blocks import Block
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.align import count_shards


@dataclass(frozen=True)
class Verdicts:
    """It can be sent to a task."""

    folder: Location
    lowest: Array
    share_by_chance: float

    def of(self, block: Block) -> dict[int, str]:
        """Why pairs are left out, by their lines."""
        facts = read_scratch(self.folder / f"scores-{block.number}")
        found = zip(facts["line"].to_pylist(), screening.reasons(facts, self.lowest), strict=True)
        return {line: str(reason) for line, reason in found if reason}


def screen(
    cluster: Cluster,
    folder: Location,
    blocks: Sequence[Block],
    pairs_of: Callable[[Block], pa.Table],
    corpus_pairs: int,
) -> Verdicts:
    shards = count_shards(len(blocks))
    counts = SynchronizedCounts(folder, shards)

    def count(block: Block) -> Iterator[Keyed]:
        write_scratch(folder / f"pairs-{block.number}", pairs := pairs_of(block))
        keys, sums = screening.count_links(pairs)
        yield new_table("counts", key=keys, count=sums), keys

    def score(block: Block) -> Array:
        pairs, table = read_scratch(folder / f"pairs-{block.number}"), counts.table(0)
        facts, histograms = screening.score_block(pairs, table.mapped(host_folder()), corpus_pairs)
        write_scratch(folder / f"scores-{block.number}", facts)
        return histograms

    cluster.shuffle(blocks, count, lambda shard, some: counts.add(None, 0, shard, some)[1], shards)
    found = cluster.map(score, blocks)
    return Verdicts(folder, screening.lowest_levels(found), screening.share_by_chance(found))
