"""The sampler's Markov chain. In a round, partitions sample, and then their changes are summed.

A partition samples against the counts at the start of the round plus its own changes. Each round
reads files and writes new ones, so no lineage grows and a retried task repeats itself exactly.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location, columns
from hedgerow._io.grouping import Keyed
from hedgerow._learn.sampler import schedule
from hedgerow._learn.sampler.counts import (
    Histogram,
    Totals,
    dirichlet_totals,
    histogram,
    lowest_shared,
    totals,
)
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import SynchronizedCounts
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_table, write_table
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.corpus.partitions import CorpusPartition
from hedgerow._read.trees.options import native_options

_PARTITIONS_PER_COUNT_SHARD = 2


@dataclass(frozen=True)
class Chain:
    """The files of one run of the sampler."""

    folder: Location
    settings: Settings
    counts: SynchronizedCounts  # Their versions are iterations.
    vocabularies: tuple[int, int]  # Source and target. Only the Dirichlet model has them.
    settled: Sequence[StoredFile] = ()  # The samples of the first partitions, which only count.

    @property
    def is_dirichlet(self) -> bool:
        return self.settings.sampler.model == "dirichlet"

    def totals(self, cells: Histogram) -> Totals:
        prior = self.settings.sampler
        if self.is_dirichlet:
            found = dirichlet_totals(cells, prior.concentration, self.vocabularies)
        else:
            found = totals(cells, prior)
        return replace(found, lowest_shared=lowest_shared(cells, prior.shared_rules))

    def sampler(self, pairs: pa.Table) -> _core.Partition | _core.SyntaxPartition:
        if self.settings.syntax.side == "none":
            return _core.Partition(native_pairs(pairs), self.is_dirichlet)
        trees, options = columns.strings(pairs["tree"]), native_options(self.settings.syntax)
        return _core.SyntaxPartition(native_pairs(pairs), trees, options)

    def trees(self, iteration: int) -> Location:
        return self.folder / f"trees-{iteration}"

    def tree_table(self, iteration: int, partition: int) -> pa.Table:
        return read_table(self.trees(iteration) / f"{partition}.parquet", "trees")

    def write_trees(self, iteration: int, partition: int, table: pa.Table) -> None:
        write_table(self.trees(iteration) / f"{partition}.parquet", table)

    def read_trees(self, iteration: int, partition: int) -> columns.Lists:
        return columns.strings(self.tree_table(iteration, partition)["tree"])


@dataclass(frozen=True)
class CountShard:
    cells: Histogram
    shuffled_bytes: int
    stored_bytes: int


@dataclass(frozen=True)
class Round:
    chain: Chain
    iterations: range
    before: Totals | None  # Without any, it only counts one iteration's trees. It makes those of 0.
    host_folder: Callable[[], Path]  # Where the processes of one host share files.

    def sample(self, partition: CorpusPartition) -> Iterator[Keyed]:
        pairs = partition.read()
        seed, settings = self.chain.settings.seed, self.chain.settings.sampler
        sampler = self.chain.sampler(pairs)

        def save(iteration: int) -> None:
            trees = columns.from_strings(sampler.trees(), pa.binary())
            table = new_table("trees", line=pairs["line"], tree=trees)
            self.chain.write_trees(iteration, partition.number, table)

        if self.before is None:
            if partition.number < len(self.chain.settled):
                trees = read_table(self.chain.settled[partition.number].location, "trees", ["tree"])
                sampler.load(columns.strings(trees["tree"][len(trees) - len(pairs) :]))
            elif reached := self.iterations[-1]:
                sampler.load(self.chain.read_trees(reached, partition.number))
            else:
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
            shared = self.chain.counts.table(self.iterations.start - 1, self.before.lowest_shared)
            snapshot = shared.mapped(self.host_folder())
            sampler.synchronize(prior, snapshot, self.before.customers, self.before.tables)
            if self.before.lowest_shared > 1:
                sampler.count_own_rules()
            kept = {*schedule.sampled_iterations(settings), self.iterations[-1]}
            for iteration in self.iterations:
                level = schedule.level(settings, iteration)
                sampler.sweep(seed, iteration, level, settings.cut_span, algorithm)
                if iteration in kept:
                    save(iteration)
            keys, counts = sampler.changes()
        yield new_table("counts", key=keys, count=counts), keys

    def add_changes(self, shard: int, changes: pa.Table) -> CountShard:
        previous = self.iterations.start - 1 if self.before else None
        counts, size = self.chain.counts.add(previous, self.iterations[-1], shard, changes)
        return CountShard(histogram(counts, self.chain.is_dirichlet), changes.nbytes, size)


def new_chain(
    folder: Location,
    settings: Settings,
    partitions: int,
    vocabularies: tuple[int, int] = (0, 0),
    settled: Sequence[StoredFile] = (),
) -> Chain:
    counts = SynchronizedCounts(folder, max(1, partitions // _PARTITIONS_PER_COUNT_SHARD))
    return Chain(folder, settings, counts, vocabularies, settled)
