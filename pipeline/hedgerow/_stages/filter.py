"""Writes a smaller MODEL/rules from another model's."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._decoder.preprocessing import Preprocessor
from hedgerow._errors import quoted
from hedgerow._filter import ranking
from hedgerow._filter.coverage import lost_words
from hedgerow._filter.measures import Measures
from hedgerow._filter.options import Filters
from hedgerow._filter.screening import ScratchShard, Screening
from hedgerow._grammar.notation import side_keys
from hedgerow._grammar.table import RuleShard, RuleTable, add_shard, source_words
from hedgerow._io.lines import read_lines
from hedgerow._io.location import Location
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._stages.filter_texts import write_corpus, write_text
from hedgerow._stages.stage import Context, Output, Stage
from hedgerow._storage import columns
from hedgerow._storage.columns import Keyed
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredModel
from hedgerow._storage.tables import read_scratch, write_scratch

_RULES_PER_SHARD = 250_000


@dataclass(frozen=True)
class _Comparisons:
    """The filters that compare rules of different shards. Each leaves new scratch shards."""

    screening: Screening

    def _regrouped(
        self,
        cluster: Cluster,
        shards: Sequence[ScratchShard],
        step: str,
        side: str,
        change: Callable[[pa.Table], pa.Table],
    ) -> list[ScratchShard]:
        def scatter(shard: ScratchShard) -> Iterator[Keyed]:
            rules = shard.read()
            yield rules, side_keys(rules[side])

        buckets = max(1, math.ceil(sum(shard.rules for shard in shards) / _RULES_PER_SHARD))
        return cluster.shuffle(
            shards,
            scatter,
            lambda n, rules: self.screening.keep(step, n, change(rules.combine_chunks())),
            buckets,
        )

    def _keys(self, rules: pa.Table, by: str) -> columns.Array:
        return ranking.rank_keys(rules, self.screening.measures.merit(rules, by))

    def top(
        self, cluster: Cluster, shards: Sequence[ScratchShard], limit: int, by: str
    ) -> list[ScratchShard]:
        return self._regrouped(
            cluster,
            shards,
            "top",
            "source",
            lambda r: ranking.top_of_each_source(r, self._keys(r, by), limit),
        )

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

        lowest, ties = ranking.nth_largest(
            limit,
            lambda prefix, shift: cluster.map(
                lambda n: ranking.digit_counts(keys(n), prefix, shift), numbers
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
        def change(rules: pa.Table) -> pa.Table:
            return self.screening.measures.renormalized(rules, feature, side_keys(rules[side]))

        return self._regrouped(cluster, shards, f"by-{side}", side, change)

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


def _warn_of_lost_words(lost: Sequence[str]) -> None:
    if lost:
        log.warning(
            "%s source words lost their last rule, or the last for the word by itself: %s%s",
            f"{len(lost):,}",
            ", ".join(map(quoted, lost[:10])),
            ", ..." if len(lost) > 10 else "",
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
        text = corpus = None
        if self.for_input:
            lines = Preprocessor.of(self.model, settings).lines(read_lines(self.for_input))
            text = write_text(draft.scratch / "input", lines)
        if self.filters.significance is not None:
            corpus = write_corpus(draft, self.model, settings, self.corpus)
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
            _warn_of_lost_words(lost_words([s.words_before for s in screened], words_after))
        statistics = rules.statistics() | {"removed_by_filter": dict(removed)}
        return Output({"rules": rules.files}, statistics)
