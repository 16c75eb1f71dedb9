"""The Spark stages that turn the sampled trees into MODEL/rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules import scoring
from hedgerow._rules.constraints import apply_constraints
from hedgerow._rules.fingerprint import Fingerprint, combined, fingerprint
from hedgerow._rules.lexicon import count_links, load_lexicon, sum_links
from hedgerow._sampler.schedule import sampled_iterations
from hedgerow._sampler.stage import Chain
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_scratch, write_scratch


@dataclass(frozen=True)
class RuleTable:
    files: list[StoredFile]
    fingerprint: str

    @classmethod
    def of(cls, shards: Sequence[tuple[StoredFile, Fingerprint]]) -> "RuleTable":
        return cls([file for file, _ in shards], combined(part for _, part in shards))

    def statistics(self) -> dict[str, object]:
        rules = sum(file.shard.rows for file in self.files)
        return {"rules": rules, "rules_fingerprint": self.fingerprint}


def _count_lexicon(
    cluster: Cluster, folder: Location, partitions: Sequence[CorpusPartition]
) -> list[Location]:
    def count(partition: CorpusPartition) -> Iterator[Keyed]:
        links = count_links(partition.read())
        yield links, hash_rows(links["source"], links["target"])

    def total(shard: int, links: pa.Table) -> Location:
        return write_scratch(folder / str(shard), sum_links(links))

    return cluster.shuffle(partitions, count, total, max(1, len(partitions) // 8))


def score_rules(
    cluster: Cluster, draft: Draft, chain: Chain, partitions: Sequence[CorpusPartition]
) -> RuleTable:
    """Two shuffles: by target side for p(f|e), then by source side for p(e|f)."""
    lexicon = _count_lexicon(cluster, draft.scratch / "lexicon", partitions)
    iterations = sampled_iterations(chain.settings.sampler)

    def collect(partition: CorpusPartition) -> Iterator[Keyed]:
        samples = [chain.read_trees(iteration, partition.number) for iteration in iterations]
        found = _core.collect_sampled_rules(native_pairs(partition.read()), samples)
        kept = apply_constraints(scoring.occurrences(*found), chain.settings.rules)
        yield kept, scoring.side_keys(kept["target"])

    def merge(found: pa.Table) -> Keyed:
        merged = scoring.merge_by_target(found)
        return merged, scoring.side_keys(merged["source"])

    def score(shard: int, merged: pa.Table) -> tuple[StoredFile, Fingerprint]:
        words = load_lexicon(map(read_scratch, lexicon))
        rules = scoring.score_by_source(merged, words, len(iterations))
        return draft.add_table("rules", shard, rules), fingerprint(rules)

    return RuleTable.of(cluster.shuffle(partitions, collect, score, len(partitions), merge))
