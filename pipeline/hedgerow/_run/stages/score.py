"""Turns an extractor's occurrences into MODEL/rules, and makes the glue that goes with them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location, log
from hedgerow._io.columns import Array, numbers, token_counts
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._learn.extract import scoring
from hedgerow._learn.extract.budget import (
    PHRASE_SPAN,
    count_grades,
    lowest_grade,
    rule_budget,
    shard_budget,
)
from hedgerow._learn.extract.extractors import Extractor, choose_extractor
from hedgerow._learn.extract.letters import letter_counts, with_letter_features
from hedgerow._learn.extract.lexicon import count_links, keyed_counts, sum_links, word_rules
from hedgerow._learn.extract.placeholders import keeping_digits, keeping_placeholders
from hedgerow._learn.extract.sparse import (
    SIDES,
    commonest_letters,
    commonest_words,
    with_sparse_features,
    with_sparse_letters,
)
from hedgerow._learn.extract.syntax_glue import abc_glue, forest_glue, train_abc
from hedgerow._model.grammar.constraints import apply_constraints
from hedgerow._model.grammar.glue import glue_table, labelled_glue, standard_glue
from hedgerow._model.grammar.table import (
    RuleShard,
    RuleTable,
    add_shard,
    feature_names,
    weighted_sum,
)
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import SyntaxSettings
from hedgerow._model.settings.recipe import RuleSettings
from hedgerow._model.storage.count_tables import CountTable, SynchronizedCounts
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import Delivery
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.corpus.partitions import CorpusPartition, partition_deliveries
from hedgerow._read.text.tokenizer import has_number_classes
from hedgerow._rules.edit.removals import removal_keys
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.spark.shuffling import Bucket
from hedgerow._run.stages.stage import Context, Output, Stage

_RULES_PER_SHARD = 400_000
_PRUNED_SIDE = 100_000  # The most rules of one source side that the pruner chooses among.
# A bucket with more rows than the first is taken in parts of the second.
_HEAVY_BUCKET, _ROWS_AT_ONCE = 800_000, 200_000


@dataclass(frozen=True)
class _Graded:
    shard: int
    file: Location
    grades: Counter[int]  # Of the rules in the file.
    found: int


def _count_phrases(partition: CorpusPartition) -> int:
    return _core.count_phrases(native_pairs(partition.read()), PHRASE_SPAN)


def _keep_most_useful(
    cluster: Cluster,
    store: Callable[[int, pa.Table], RuleShard],
    shards: Sequence[_Graded],
    budget: int,
) -> RuleTable:
    grades: Counter[int] = sum((shard.grades for shard in shards), Counter())
    lowest = lowest_grade(grades, budget)

    def cut(graded: tuple[int, Location]) -> RuleShard:
        rules = read_scratch(graded[1])
        kept = rules.drop_columns("grade").filter(numbers(rules["grade"]) >= lowest)
        return store(graded[0], kept)

    table = RuleTable.of(cluster.map(cut, [(shard.shard, shard.file) for shard in shards]))
    log.info(
        "Keeping the most useful %s of %s rules",
        f"{table.size:,}",
        f"{sum(shard.found for shard in shards):,}",
    )
    return table


def _count_lexicon(
    cluster: Cluster, folder: Location, partitions: Sequence[CorpusPartition]
) -> list[Location]:
    def count(partition: CorpusPartition) -> Iterator[Keyed]:
        links = count_links(partition.read())
        yield links, hash_rows(links["source"])

    def total(shard: int, links: Bucket) -> Location:
        sums = map(sum_links, links.runs(_HEAVY_BUCKET))
        summed = reduce(lambda *both: sum_links(pa.concat_tables(both)), sums)
        return write_scratch(folder / str(shard), summed)

    return cluster.shuffle_skewed(partitions, count, total, max(1, len(partitions) // 8))


def _count_table(
    cluster: Cluster,
    folder: Location,
    files: Sequence[Location],
    read: Callable[[Location], pa.Table],
) -> CountTable:
    counts = SynchronizedCounts(folder, len(files))

    def send_the_counts(file: Location) -> Iterator[Keyed]:
        keyed = read(file)
        yield keyed, numbers(keyed["key"])

    cluster.shuffle(
        files, send_the_counts, lambda n, rows: counts.add(None, 0, n, rows)[1], len(files)
    )
    return counts.table(0)


def _common_links(cluster: Cluster, lexicon: Sequence[Location], count: int) -> pa.Table:
    """Each file is an even sample of the source words, so its own commonest links are enough."""

    def commonest_links(file: Location) -> pa.Table:
        return read_scratch(file).sort_by(
            [("count", "descending"), *((s, "ascending") for s in SIDES)]
        )[: 100 * count]

    return pa.concat_tables(cluster.map(commonest_links, lexicon))


def score_rules(
    cluster: Cluster,
    draft: Draft,
    partitions: Sequence[CorpusPartition],
    words: int,
    extractor: Extractor,
    settings: RuleSettings,
    alignments: int = 1,
    has_number_classes: bool = False,
    removed: Sequence[Location] = (),
) -> RuleTable:
    """Two shuffles: by target side for p(f|e), then by source side for p(e|f)."""
    lexicon = _count_lexicon(cluster, draft.scratch / "lexicon", partitions)
    by_key = _count_table(
        cluster,
        draft.scratch / "keyed-lexicon",
        lexicon,
        lambda file: keyed_counts(read_scratch(file)),
    )
    by_letters = settings.letters and _count_table(
        cluster, draft.scratch / "letters", lexicon, lambda file: letter_counts(read_scratch(file))
    )
    read_keys = partial(read_table, schema_name="counts")
    kept_out = removed and _count_table(cluster, draft.scratch / "removed", removed, read_keys)

    common, letters = dict[str, list[str]](), list[str]()
    if count := settings.sparse_words:
        links = _common_links(cluster, lexicon, count)
        common = {side: commonest_words(links, side, count) for side in SIDES}
    if count := settings.sparse_letters:
        letters = commonest_letters(_common_links(cluster, lexicon, count), count)

    per_side = settings.per_side or (_PRUNED_SIDE if settings.per_phrase else 0)

    def store(shard: int, rules: pa.Table) -> RuleShard:
        if isinstance(kept_out, CountTable):
            rules = rules.filter(kept_out.mapped(host_folder()).look_up(removal_keys(rules)) == 0)
        if settings.max_inserted >= 0:
            rules = rules.filter(weighted_sum(rules, {"inserted": 1}) <= settings.max_inserted)
        if isinstance(by_letters, CountTable):
            rules = with_letter_features(rules, by_letters.mapped(host_folder()), alignments)
        rules = with_sparse_letters(rules, letters) if letters else rules
        return add_shard(draft, shard, with_sparse_features(rules, common) if common else rules)

    def keeping_facts(rules: pa.Table) -> pa.Table:
        return keeping_placeholders(keeping_digits(rules) if has_number_classes else rules)

    def collect(partition: CorpusPartition) -> Iterator[Keyed]:
        for found in extractor.extract(partition):
            kept = keeping_facts(apply_constraints(found, settings))
            yield kept, scoring.string_keys(kept, "target")
        if settings.word_translations and partition.number < len(lexicon):
            added = word_rules(read_scratch(lexicon[partition.number]), settings.word_translations)
            added = keeping_facts(added)
            if extractor.tree_side != "none":
                added = added.append_column("tree", pa.repeat("", len(added)))
            yield added, scoring.string_keys(added, "target")

    def merge(found: Bucket) -> pa.Table:
        merged = scoring.merge(found.whole())
        return merged.filter(
            (numbers(merged["seen"]) >= settings.min_seen) | (token_counts(merged["source"]) == 1)
        )

    def by_source(found: Bucket) -> Iterator[Keyed]:
        totalled: Iterable[pa.Table]
        if found.rows <= _HEAVY_BUCKET:
            totalled = [scoring.with_target_totals(merge(found), extractor.tree_side)]
        else:
            parts = found.split(
                lambda rows: hash_rows(rows["source"], rows["target"]), _ROWS_AT_ONCE
            )
            totalled = scoring.parts_with_target_totals(
                lambda: map(merge, parts), extractor.tree_side
            )
        return ((rules, scoring.string_keys(rules, "source")) for rules in totalled)

    def score(merged: Bucket) -> tuple[pa.Table, Callable[[], Array]]:
        most, side = per_side or merged.rows, extractor.tree_side
        runs = merged.runs(_ROWS_AT_ONCE) if merged.rows > most else [merged.whole()]
        kept = scoring.commonest_of_each_source(runs, most, side)
        links = _core.Lexicon(by_key.mapped(host_folder()))
        return scoring.score_by_source(kept, links, extractor.unit, side)

    def keep_all(shard: int, merged: Bucket) -> tuple[RuleShard, int]:
        rules = score(merged)[0]
        return store(shard, rules), merged.rows - len(rules)

    def grade(shard: int, merged: Bucket) -> _Graded:
        rules, usefulness = score(merged)
        grades = usefulness()
        graded, counts = rules.append_column("grade", pa.array(grades)), count_grades(grades)
        graded = graded.filter(grades >= lowest_grade(counts, shard_budget(budget, shards)))
        file = write_scratch(draft.scratch / "graded" / str(shard), graded)
        return _Graded(shard, file, count_grades(numbers(graded["grade"])), merged.rows)

    shards = max(
        len(partitions), round(alignments * words * extractor.rules_per_word / _RULES_PER_SHARD)
    )
    if not settings.per_phrase:
        kept = cluster.shuffle_skewed(partitions, collect, keep_all, shards, by_source)
        if left_out := sum(count for _, count in kept):
            log.info("rules.per_side leaves out %s of the rarest rules", f"{left_out:,}")
        return RuleTable.of([shard for shard, _ in kept])
    phrases = sum(cluster.map(_count_phrases, partitions)) // alignments
    budget = rule_budget(settings, phrases, words)
    graded = cluster.shuffle_skewed(partitions, collect, grade, shards, by_source)
    return _keep_most_useful(cluster, store, graded, budget)


def labels_in(file: StoredFile) -> list[str]:
    return read_table(file.location, "rules", ["lhs"])["lhs"].unique().to_pylist()


def _features(file: StoredFile) -> list[str]:
    return feature_names(read_table(file.location, "rules", ["features"]))


def _learn_glue(
    cluster: Cluster, rules: Sequence[StoredFile], sample: CorpusPartition, settings: SyntaxSettings
) -> pa.Table:
    if settings.side != "target":
        return glue_table(forest_glue()) if settings.side == "source" else standard_glue()
    labels = [label for some in cluster.map(labels_in, rules) for label in some]
    if settings.glue == "monotonic":
        return glue_table(labelled_glue(labels))
    (probabilities,) = cluster.map(lambda partition: train_abc(partition.read()), [sample])
    return glue_table(abc_glue(labels, probabilities))


@dataclass(frozen=True)
class Score(Stage):
    name, title = "score", "Scoring the rules"
    reads = ("pairs", "realigned", "words", "samples", "removed")
    writes = ("rules", "glue")

    earlier: Sequence[Delivery] = ()

    def depends_on(self, settings: Settings) -> dict[str, object]:
        sections = settings.model_dump(include={"rules", "hiero", "syntax"})
        return sections | {"partitions": settings.sampler.partitions}

    def run(self, context: Context) -> Output:
        cluster, draft, settings = context.cluster, context.draft, context.settings
        partitions = partition_deliveries(context.parts, self.earlier, settings.sampler.partitions)
        words = Vocabulary(context.parts["words"]).total()
        extractor = choose_extractor(settings, context.parts["samples"])
        rules = score_rules(
            cluster,
            draft,
            partitions,
            words,
            extractor,
            settings.rules,
            settings.aligner.alignments,
            has_number_classes(settings.text),
            [file.location for file in context.parts["removed"]],
        )
        glue = _learn_glue(cluster, rules.files, partitions[0], settings.syntax)
        parts = {"rules": rules.files, "glue": [draft.add_table("glue", 0, glue)]}
        if not (settings.rules.sparse_words or settings.rules.sparse_letters):
            return Output(parts, rules.statistics())
        names = sorted({name for some in cluster.map(_features, rules.files) for name in some})
        return Output(parts, rules.statistics() | {"features": names})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return settings.with_features(statistics.pop("features", ()))
