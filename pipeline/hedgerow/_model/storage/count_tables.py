"""Counts by 64-bit key, which a shuffle sums into shards and each host maps for its tasks."""

import os
import shutil
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.columns import numbers
from hedgerow._io.host_cache import cached_file, map_file
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_table, write_table

# The table that this process mapped last. Mapping it again for each task would fault its pages in
# again, and keeping more would hold on to the disk space of tables that have been deleted.
_last_mapped: dict[tuple[str, str], tuple[_core.CountSnapshot, int]] = {}
_used_bytes = [0]


def mapped_bytes() -> int:
    """The size of the largest table that this process has used since it last asked."""
    found, _used_bytes[0] = _used_bytes[0], 0
    return found


def release_count_tables(folder: Path) -> None:
    """Frees the memory and the disk of the tables that were mapped in `folder`."""
    _last_mapped.clear()
    shutil.rmtree(folder, ignore_errors=True)


def sum_counts(table: pa.Table) -> pa.Table:
    """Adds up the rows of each key, sorts them by key, and drops those whose sum is 0."""
    order = np.argsort(keys := numbers(table["key"]))
    keys = keys[order]
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
    counts = np.add.reduceat(numbers(table["count"])[order], starts)
    return new_table("counts", key=keys[starts][counts != 0], count=counts[counts != 0])


@dataclass(frozen=True)
class CountTable:
    """It can be sent to a task. Shard n holds the keys of bucket n of a shuffle by those keys."""

    name: str  # No other table that a host sees may have it.
    version: str  # Mapping a version deletes the host's copy of any other.
    shards: int
    read_shard: Callable[[int], pa.Table]  # Its columns are key and count, both int64.

    def _build(self, shard: int, path: Path) -> None:
        table = self.read_shard(shard)
        _core.write_count_snapshot(numbers(table["key"]), numbers(table["count"]), str(path))

    def mapped(self, folder: Path) -> _core.CountSnapshot:
        """`folder` is shared by the processes of this host. They share the work of filling it."""
        if not (found := _last_mapped.get(key := (self.name, self.version))):
            _last_mapped.clear()
            paths = {}
            for shard in np.random.default_rng(os.getpid()).permutation(self.shards).tolist():
                own = folder / self.name / str(shard)
                paths[shard] = cached_file(own, "counts", self.version, partial(self._build, shard))
            files = tuple(map_file(paths[n], all_used=True) for n in range(self.shards))
            found = _last_mapped[key] = _core.CountSnapshot(files), sum(map(len, files))
        _used_bytes[0] = max(_used_bytes[0], found[1])
        return found[0]


@dataclass(frozen=True)
class SynchronizedCounts:
    """The counts of a sampler that runs in rounds. Each round's are the last's plus its changes."""

    folder: Location
    shards: int
    # Tells this run's tables from those of others on the same executors.
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def files(self, version: int) -> Location:
        return self.folder / f"counts-{version}"

    def read(self, version: int, shard: int) -> pa.Table:
        return read_table(self.files(version) / f"{shard}.parquet", "counts")

    def table(self, version: int, lowest: int = 1) -> CountTable:
        """Of the keys that have at least this count."""

        def read(shard: int) -> pa.Table:
            counts = self.read(version, shard)
            return counts.filter(numbers(counts["count"]) >= lowest) if lowest > 1 else counts

        return CountTable(f"counts.{self.run}", str(version), self.shards, read)

    def add(
        self, previous: int | None, version: int, shard: int, changes: pa.Table
    ) -> tuple[pa.Table, int]:
        """Writes a shard of `version`, and returns it with its size in bytes."""
        earlier = [] if previous is None else [self.read(previous, shard)]
        counts = sum_counts(pa.concat_tables([*earlier, changes]))
        return counts, write_table(self.files(version) / f"{shard}.parquet", counts)
