"""The Spark stages that turn an extractor's occurrences into MODEL/rules."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._progress import log
from hedgerow._rules import scoring
from hedgerow._rules.constraints import apply_constraints
from hedgerow._rules.extractors import Extractor
from hedgerow._rules.lexicon import count_links, load_lexicon, sum_links, word_rules
from hedgerow._rules.table import RuleShard, RuleTable, add_shard
from hedgerow._rules.usefulness import count_grades, lowest_grade
from hedgerow._settings import RuleSettings
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import Array, hash_rows, numbers, token_counts
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.tables import read_scratch, write_scratch

_RULES_PER_SHARD = 400_000
# A grammar this small gains nothing from pruning.
_SMALLEST_BUDGET = 5000
# That of Hiero's initial phrase pairs, so that a budget keeps step with the size of its grammar.
_PHRASE_SPAN = 10


@dataclass(frozen=True)
class _Graded:
    shard: int
    file: Location
    grades: Counter[int]


def _count_phrases(partition: CorpusPartition) -> int:
    return _core.count_phrases(native_pairs(partition.read()), _PHRASE_SPAN)


def _keep_most_useful(
    cluster: Cluster, draft: Draft, shards: Sequence[_Graded], budget: int
) -> RuleTable:
    grades: Counter[int] = sum((shard.grades for shard in shards), Counter())
    lowest = lowest_grade(grades, budget)

    def cut(graded: tuple[int, Location]) -> RuleShard:
        rules = read_scratch(graded[1])
        kept = rules.drop_columns("grade").filter(numbers(rules["grade"]) >= lowest)
        return add_shard(draft, graded[0], kept)

    table = RuleTable.of(cluster.map(cut, [(shard.shard, shard.file) for shard in shards]))
    log.info("Keeping the most useful %s of %s rules", f"{table.size:,}", f"{grades.total():,}")
    return table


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
            yield kept, scoring.string_keys(kept, "target")
        if settings.word_translations and partition.number < len(lexicon):
            added = word_rules(read_scratch(lexicon[partition.number]), settings.word_translations)
            if extractor.tree_side != "none":
                added = added.append_column("tree", pa.repeat("", len(added)))
            yield added, scoring.string_keys(added, "target")

    def merge(found: pa.Table) -> Keyed:
        merged = scoring.merge(found)
        merged = merged.filter(
            (numbers(merged["seen"]) >= settings.min_seen) | (token_counts(merged["source"]) == 1)
        )
        totalled = scoring.with_target_totals(merged, extractor.tree_side)
        return totalled, scoring.string_keys(merged, "source")

    def score(merged: pa.Table) -> tuple[pa.Table, Callable[[], Array]]:
        links = load_lexicon(map(read_scratch, lexicon))
        return scoring.score_by_source(merged, links, extractor.unit, extractor.tree_side)

    def keep_all(shard: int, merged: pa.Table) -> RuleShard:
        return add_shard(draft, shard, score(merged)[0])

    def grade(shard: int, merged: pa.Table) -> _Graded:
        rules, usefulness = score(merged)
        grades = usefulness()
        graded = rules.append_column("grade", pa.array(grades))
        file = write_scratch(draft.scratch / "graded" / str(shard), graded)
        return _Graded(shard, file, count_grades(grades))

    shards = max(len(partitions), round(words * extractor.rules_per_word / _RULES_PER_SHARD))
    if not settings.per_phrase:
        return RuleTable.of(cluster.shuffle(partitions, collect, keep_all, shards, merge))
    phrases = sum(cluster.map(_count_phrases, partitions))
    budget = max(_SMALLEST_BUDGET, round(settings.per_phrase * phrases))
    graded = cluster.shuffle(partitions, collect, grade, shards, merge)
    return _keep_most_useful(cluster, draft, graded, budget)
