"""The Spark stages that turn an extractor's occurrences into MODEL/rules."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules import scoring
from hedgerow._rules.constraints import apply_constraints
from hedgerow._rules.extractors import Extractor
from hedgerow._rules.lexicon import count_links, load_lexicon, sum_links, word_rules
from hedgerow._rules.table import RuleShard, RuleTable, add_shard
from hedgerow._settings import RuleSettings
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import hash_rows, numbers
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.tables import read_scratch, write_scratch

_RULES_PER_SHARD = 400_000


def _count_lexicon(
    cluster: Cluster, folder: Location, partitions: Sequence[CorpusPartition]
) -> list[Location]:
    def count(partition: CorpusPartition) -> Iterator[Keyed]:
        links = count_links(partition.read())
        yield links, hash_rows(links["source"])

    def total(shard: int, links: pa.Table) -> Location:
        return write_scratch(folder / str(shard), sum_links(links))

    return cluster.shuffle(partitions, count, total, max(1, len(partitions) // 8))


def score_rules(
    cluster: Cluster,
    draft: Draft,
    partitions: Sequence[CorpusPartition],
    words: int,
    extractor: Extractor,
    settings: RuleSettings,
) -> RuleTable:
    """Two shuffles: by target side for p(f|e), then by source side for p(e|f)."""
    lexicon = _count_lexicon(cluster, draft.scratch / "lexicon", partitions)

    def collect(partition: CorpusPartition) -> Iterator[Keyed]:
        for found in extractor.extract(partition):
            kept = apply_constraints(found, settings)
            yield kept, scoring.side_keys(kept["target"])
        if settings.word_translations and partition.number < len(lexicon):
            added = word_rules(read_scratch(lexicon[partition.number]), settings.word_translations)
            yield added, scoring.side_keys(added["target"])

    def merge(found: pa.Table) -> Keyed:
        merged = scoring.merge(found)
        merged = merged.filter(
            (numbers(merged["seen"]) >= settings.min_seen) | scoring.is_one_word(merged)
        )
        return scoring.with_target_totals(merged), scoring.side_keys(merged["source"])

    def score(shard: int, merged: pa.Table) -> RuleShard:
        links = load_lexicon(map(read_scratch, lexicon))
        return add_shard(
            draft, shard, scoring.score_by_source(merged, links, extractor.unit, extractor.samples)
        )

    shards = max(len(partitions), round(words * extractor.rules_per_word / _RULES_PER_SHARD))
    return RuleTable.of(cluster.shuffle(partitions, collect, score, shards, merge))
