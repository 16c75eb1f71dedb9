"""The Spark stages that turn the sampled trees into MODEL/rules."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules import scoring
from hedgerow._rules.constraints import apply_constraints
from hedgerow._rules.lexicon import count_links, load_lexicon, sum_links
from hedgerow._rules.table import RuleShard, RuleTable, add_shard
from hedgerow._sampler.schedule import sampled_iterations
from hedgerow._sampler.stage import Chain
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.tables import read_scratch, write_scratch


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

    def score(shard: int, merged: pa.Table) -> RuleShard:
        words = load_lexicon(map(read_scratch, lexicon))
        rules = scoring.score_by_source(merged, words, len(iterations))
        return add_shard(draft, shard, rules)

    return RuleTable.of(cluster.shuffle(partitions, collect, score, len(partitions), merge))
