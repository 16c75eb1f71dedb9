"""The sampler's Markov chain. In a round, partitions sample, and then their changes are summed.

A partition samples against the counts at the start of the round plus its own changes. Each round
reads files and writes new ones, so no lineage grows and a retried task repeats itself exactly.
"""

import hashlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._io.location import Location
from hedgerow._sampler import schedule
from hedgerow._sampler.counts import (
    Histogram,
    Totals,
    dirichlet_totals,
    histogram,
    totals,
)
from hedgerow._settings import Settings
from hedgerow._storage import columns
from hedgerow._storage.columns import Keyed
from hedgerow._storage.count_tables import CountTable, sum_counts
from hedgerow._storage.schemas import new_table
from hedgerow._storage.tables import read_table, write_table
from hedgerow._trees.options import native_options

_PARTITIONS_PER_COUNT_SHARD = 2


@dataclass(frozen=True)
class Chain:
    """The files of one run of the sampler."""

    folder: Location
    settings: Settings
    count_shards: int
    run: str  # Tells this run's snapshots from those of others on the same executors.
    vocabularies: tuple[int, int]  # Source and target. Only the Dirichlet model has them.

    @property
    def is_dirichlet(self) -> bool:
        return self.settings.sampler.model == "dirichlet"

    def totals(self, cells: Histogram) -> Totals:
        if self.is_dirichlet:
            return dirichlet_totals(cells, self.settings.sampler.concentration, self.vocabularies)
        return totals(cells, self.settings.sampler)

    def sampler(self, pairs: pa.Table) -> _core.Partition | _core.SyntaxPartition:
        if self.settings.syntax.side == "none":
            return _core.Partition(native_pairs(pairs), self.is_dirichlet)
        trees, options = columns.strings(pairs["tree"]), native_options(self.settings.syntax)
        return _core.SyntaxPartition(native_pairs(pairs), trees, options)

    def trees(self, iteration: int) -> Location:
        return self.folder / f"trees-{iteration}"

    def counts(self, iteration: int) -> Location:
        return self.folder / f"counts-{iteration}"

    def tree_table(self, iteration: int, partition: int) -> pa.Table:
        return read_table(self.trees(iteration) / f"{partition}.parquet", "trees")

    def read_trees(self, iteration: int, partition: int) -> columns.Lists:
        return columns.strings(self.tree_table(iteration, partition)["tree"])

    def read_counts(self, iteration: int, shard: int) -> pa.Table:
        return read_table(self.counts(iteration) / f"{shard}.parquet", "counts")


@dataclass(frozen=True)
class CountShard:
    cells: Histogram
    shuffled_bytes: int
    stored_bytes: int


@dataclass(frozen=True)
class Round:
    chain: Chain
    iterations: range  # Just 0, for the round that makes the initial trees.
    before: Totals | None
    host_folder: Callable[[], Path]  # Where the processes of one host share files.

    def _snapshot(self) -> _core.CountSnapshot:
        chain, previous = self.chain, self.iterations.start - 1
        read = partial(chain.read_counts, previous)
        counts = CountTable(f"counts.{chain.run}", str(previous), chain.count_shards, read)
        return counts.mapped(self.host_folder())

    def sample(self, partition: CorpusPartition) -> Iterator[Keyed]:
        pairs = partition.read()
        seed, settings = self.chain.settings.seed, self.chain.settings.sampler
        sampler = self.chain.sampler(pairs)

        def save(iteration: int) -> None:
            trees = columns.from_strings(sampler.trees(), pa.binary())
            file = self.chain.trees(iteration) / f"{partition.number}.parquet"
            write_table(file, new_table("trees", line=pairs["line"], tree=trees))

        if self.before is None:
            sampler.initialize(seed)
            save(0)
            keys, counts = sampler.recount()
        else:
            sampler.load(self.chain.read_trees(self.iterations.start - 1, partition.number))
            prior = (
                settings.concentration,
                settings.discount,
                settings.mean_length,
                *self.chain.vocabularies,
            )
            algorithm = _core.Algorithm[settings.algorithm.replace("-", "_")]
            sampler.synchronize(prior, self._snapshot(), self.before.customers, self.before.tables)
            kept = {*schedule.sampled_iterations(settings), self.iterations[-1]}
            for iteration in self.iterations:
                level = schedule.level(settings, iteration)
                sampler.sweep(seed, iteration, level, settings.cut_span, algorithm)
                if iteration in kept:
                    save(iteration)
            keys, counts = sampler.changes()
        yield new_table("counts", key=keys, count=counts), keys

    def add_changes(self, shard: int, changes: pa.Table) -> CountShard:
        earlier = [self.chain.read_counts(self.iterations.start - 1, shard)] if self.before else []
        counts = sum_counts(pa.concat_tables([*earlier, changes]))
        size = write_table(self.chain.counts(self.iterations[-1]) / f"{shard}.parquet", counts)
        return CountShard(histogram(counts, self.chain.is_dirichlet), changes.nbytes, size)


def new_chain(
    folder: Location, settings: Settings, partitions: int, vocabularies: tuple[int, int] = (0, 0)
) -> Chain:
    run = hashlib.sha256(f"{folder.identity} {time.time_ns()}".encode()).hexdigest()[:16]
    return Chain(
        folder, settings, max(1, partitions // _PARTITIONS_PER_COUNT_SHARD), run, vocabularies
    )
