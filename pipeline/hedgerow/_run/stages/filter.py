"""Writes a smaller MODEL/rules from another model's."""

import itertools
import math
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._io import Location, columns, log, quoted
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._model.grammar.notation import side_keys
from hedgerow._model.grammar.table import RuleShard, RuleTable, add_shard, source_words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import CountTable
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredModel
from hedgerow._model.storage.tables import read_scratch, write_scratch
from hedgerow._read.corpus.segments import texts_to_translate
from hedgerow._rules.filter import ranking, renormalizing
from hedgerow._rules.filter.coverage import best_coverage, coverage, lost_words
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.options import Filters
from hedgerow._rules.filter.screening import ScratchShard, Screening
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.filter_texts import find_corpus, write_text
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.reading import words_to_decode

_RULES_PER_SHARD = 250_000
_WORD_LISTS = 16  # How many shards' source words one task compares.
_NAMED_WORDS = 10
_HISTOGRAMS = 128  # The driver gets at most this many, of up to 1 MiB, in a step of --budget.


def _buckets(shards: Sequence[ScratchShard]) -> int:
    return max(1, math.ceil(sum(shard.rules for shard in shards) / _RULES_PER_SHARD))


@dataclass(frozen=True)
class _Comparisons:
    """The filters that compare rules of different shards. Each leaves new scratch shards."""

    screening: Screening

    def _keys(self, rules: pa.Table, by: str) -> columns.Array:
        return ranking.rank_keys(rules, self.screening.measures.merit(rules, by))

    def top(
        self, cluster: Cluster, shards: Sequence[ScratchShard], limit: int, by: str
    ) -> list[ScratchShard]:
        def best(rules: pa.Table) -> pa.Table:
            rules = rules.combine_chunks()
            return ranking.top_of_each_source(rules, self._keys(rules, by), limit)

        def scatter(shard: ScratchShard) -> Iterator[Keyed]:
            rules = best(shard.read())
            yield rules, side_keys(rules["source"])

        def gather(number: int, rules: pa.Table) -> ScratchShard:
            return self.screening.keep("top", number, best(rules))

        return cluster.shuffle(shards, scatter, gather, _buckets(shards))

    def budget(
        self, cluster: Cluster, shards: Sequence[ScratchShard], limit: int, by: str
    ) -> list[ScratchShard]:
        if sum(shard.rules for shard in shards) <= limit:
            return list(shards)
        folder = self.screening.draft.scratch / "keys"
        numbers = range(len(shards))
        cluster.map(
            lambda n: write_scratch(
                folder / str(n), pa.table({"key": self._keys(shards[n].read(), by)})
            ),
            numbers,
        )

        def keys(number: int) -> columns.Array:
            return columns.numbers(read_scratch(folder / str(number))["key"])

        groups = [numbers[first::_HISTOGRAMS] for first in numbers[:_HISTOGRAMS]]
        lowest, ties = ranking.nth_largest(
            limit,
            lambda prefix, shift: cluster.map(
                lambda some: ranking.digit_counts(map(keys, some), prefix, shift), groups
            ),
        )
        equal = cluster.map(lambda n: int((keys(n) == lowest).sum()), numbers)
        ties_left = [ties - before for before in itertools.accumulate(equal, initial=0)]

        def cut(number: int) -> ScratchShard:
            shard_keys = keys(number)
            kept = (shard_keys > lowest) | (
                (shard_keys == lowest) & (np.cumsum(shard_keys == lowest) <= ties_left[number])
            )
            return self.screening.keep("budget", number, shards[number].read().filter(kept))

        return cluster.map(cut, numbers)

    def renormalize(
        self, cluster: Cluster, shards: Sequence[ScratchShard], feature: str, side: str
    ) -> list[ScratchShard]:
        measures, folder = self.screening.measures, self.screening.draft.scratch / f"sums-{side}"

        def scatter(shard: ScratchShard) -> Iterator[Keyed]:
            rules = shard.read().combine_chunks()
            logs = measures.log_probability(rules, feature)
            sums = renormalizing.log_sums(side_keys(rules[side]), logs)
            yield sums, columns.numbers(sums["key"])

        def gather(number: int, sums: pa.Table) -> Location:
            return write_scratch(folder / str(number), renormalizing.as_counts(sums))

        files = cluster.shuffle(shards, scatter, gather, _buckets(shards))
        table = CountTable(
            f"sums.{uuid.uuid4().hex}", "1", len(files), lambda n: read_scratch(files[n])
        )

        def divide(numbered: tuple[int, ScratchShard]) -> ScratchShard:
            rules = numbered[1].read().combine_chunks()
            totals = renormalizing.log_totals(table.mapped(host_folder()), side_keys(rules[side]))
            amounts = totals / measures.settings.probability.scale
            return self.screening.keep(
                f"by-{side}", numbered[0], renormalizing.lowered(rules, feature, amounts)
            )

        return cluster.map(divide, list(enumerate(shards)))

    def write(
        self, cluster: Cluster, shards: Sequence[ScratchShard]
    ) -> tuple[RuleTable, list[Location]]:
        """Joins small scratch shards into stored ones. Also returns the source words of each."""
        groups: list[list[ScratchShard]] = [[]]
        for shard in shards:
            if sum(each.rules for each in groups[-1]) >= _RULES_PER_SHARD:
                groups.append([])
            groups[-1].append(shard)

        def write_group(number: int) -> tuple[RuleShard, Location]:
            rules = pa.concat_tables(shard.read() for shard in groups[number]).combine_chunks()
            words = write_scratch(
                self.screening.draft.scratch / "words-after" / str(number), source_words(rules)
            )
            return add_shard(self.screening.draft, number, rules), words

        written, words = zip(*cluster.map(write_group, range(len(groups))), strict=True)
        return RuleTable.of(written), list(words)


def _compare_rules(
    cluster: Cluster,
    job: _Comparisons,
    shards: list[ScratchShard],
    has_counts: bool,
    removed: Counter[str],
) -> list[ScratchShard]:
    filters, probability = job.screening.filters, job.screening.measures.settings.probability
    by = filters.rank_by
    usual = "probability" if job.screening.measures.has_probability else "score"
    steps = [
        ("top", job.top, filters.top, usual if by == "auto" else by),
        (
            "budget",
            job.budget,
            filters.budget,
            ("count" if has_counts else usual) if by == "auto" else by,
        ),
    ]
    for name, step, limit, merit in steps:
        if limit is not None:
            before = sum(shard.rules for shard in shards)
            shards = step(cluster, shards, limit, merit)
            removed[name] = before - sum(shard.rules for shard in shards)
    for feature, side in [(probability.backward, "target"), (probability.forward, "source")]:
        if filters.renormalize and feature in job.screening.measures.settings.weights:
            shards = job.renormalize(cluster, shards, feature, side)
    return shards


def _warn_of_lost_words(
    cluster: Cluster, before: Sequence[Location], after: Sequence[Location]
) -> None:
    def scatter(some: Sequence[tuple[Location, bool]]) -> Iterator[Keyed]:
        graded = (coverage(read_scratch(file), is_after) for file, is_after in some)
        best = best_coverage(pa.concat_tables(graded))
        yield best, hash_rows(best["word"])

    def gather(_: int, graded: pa.Table) -> tuple[int, list[str]]:
        lost = lost_words(graded)
        return len(lost), lost[:_NAMED_WORDS].to_pylist()

    files = [*((file, False) for file in before), *((file, True) for file in after)]
    groups = [files[at : at + _WORD_LISTS] for at in range(0, len(files), _WORD_LISTS)]
    found = cluster.shuffle(groups, scatter, gather, len(groups))
    if count := sum(count for count, _ in found):
        named = sorted(word for _, first in found for word in first)[:_NAMED_WORDS]
        log.warning(
            "%s source words lost their last rule, or the last for the word by itself: %s%s",
            f"{count:,}",
            ", ".join(map(quoted, named)),
            ", ..." if count > _NAMED_WORDS else "",
        )


@dataclass(frozen=True)
class Filter(Stage):
    name, title = "filter", "Filtering"
    writes = ("rules",)
    uses_spark = False  # Not until the texts have been read.

    model: StoredModel
    filters: Filters
    for_input: Location | None
    corpus: Sequence[Location]

    def _screening(self, draft: Draft, settings: Settings) -> Screening:
        text, corpus = list[Location](), None
        if self.for_input:
            preprocessor = Preprocessor.of(self.model, settings)
            texts = texts_to_translate(self.for_input, settings)
            lines = words_to_decode(texts, settings, preprocessor)
            text = write_text(draft.scratch / "input", preprocessor.also_in_parts(lines))
        if self.filters.significance is not None:
            corpus = find_corpus(draft, self.model, settings, self.corpus)
        return Screening(draft, self.filters, Measures(settings), text, corpus)

    def run(self, context: Context) -> Output:
        screening = self._screening(context.draft, context.settings)
        cluster, job = context.cluster, _Comparisons(screening)
        screened = cluster.map(screening.screen, list(enumerate(self.model.files("rules"))))
        removed: Counter[str] = Counter()
        for shard in screened:
            removed.update(shard.removed)
        has_counts = all(shard.has_counts for shard in screened)
        shards = _compare_rules(cluster, job, [s.shard for s in screened], has_counts, removed)
        rules, words_after = job.write(cluster, shards)
        if removed.total() > removed["for-input"]:
            _warn_of_lost_words(cluster, [s.words_before for s in screened], words_after)
        statistics = rules.statistics() | {"removed_by_filter": dict(removed)}
        return Output({"rules": rules.files}, statistics)
