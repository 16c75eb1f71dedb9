"""The Spark stages that write MODEL/grammar from MODEL/rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from hedgerow._binarize.methods import METHODS, binarize_batch, distinct_virtual_rules
from hedgerow._progress import log
from hedgerow._settings import BinarizeSettings
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_batches, read_scratch, read_table, write_scratch

_VIRTUAL_RULES_PER_SHARD = 500_000


@dataclass(frozen=True)
class BinarizedGrammar:
    files: list[StoredFile]
    virtual_nonterminals: int
    unbinarizable: int

    def statistics(self) -> dict[str, object]:
        return {
            "binarized_rules": sum(file.shard.rows for file in self.files),
            "virtual_nonterminals": self.virtual_nonterminals,
            "unbinarizable_rules": self.unbinarizable,
        }


@dataclass(frozen=True)
class _SplitShard:
    top: StoredFile
    virtual: Location
    virtual_rules: int
    unbinarizable: int


def binarize(
    cluster: Cluster,
    draft: Draft,
    rules: Sequence[StoredFile],
    words: StoredFile,
    settings: BinarizeSettings,
) -> BinarizedGrammar:
    """Shards are split apart, and a shuffle then keeps one copy of each virtual rule."""
    early = METHODS[settings.method].attaches_early

    def split(numbered: tuple[int, StoredFile]) -> _SplitShard:
        number, file = numbered
        planner = METHODS[settings.method].planner(read_table(words.location, "words"))
        batches = read_batches(file.location, "rules")
        results = [binarize_batch(batch, planner, early, settings.over_scope) for batch in batches]
        virtual = pa.concat_tables(result.virtual for result in results)
        return _SplitShard(
            draft.add_table("grammar", number, pa.concat_tables(result.top for result in results)),
            write_scratch(draft.scratch / "virtual" / str(number), virtual),
            len(virtual),
            sum(result.unbinarizable for result in results),
        )

    def scatter(shard: _SplitShard) -> Iterator[Keyed]:
        virtual = read_scratch(shard.virtual)
        yield virtual, hash_rows(virtual["lhs"])

    first_number = len(rules)

    def keep_one(bucket: int, virtual: pa.Table) -> StoredFile:
        return draft.add_table("grammar", first_number + bucket, distinct_virtual_rules(virtual))

    shards = cluster.map(split, list(enumerate(rules)))
    buckets = math.ceil(sum(shard.virtual_rules for shard in shards) / _VIRTUAL_RULES_PER_SHARD)
    virtual_files = cluster.shuffle(shards, scatter, keep_one, buckets) if buckets else []
    unbinarizable = sum(shard.unbinarizable for shard in shards)
    if unbinarizable and settings.method != "none":
        log.info("%s rules cannot be binarized, and are kept whole", f"{unbinarizable:,}")
    return BinarizedGrammar(
        [shard.top for shard in shards] + virtual_files,
        sum(file.shard.rows for file in virtual_files),
        unbinarizable,
    )
