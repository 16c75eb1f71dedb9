"""Runs the filters over screened shards, and finds what each removed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from hedgerow._io import HedgerowError, InputError, log, quoted
from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._model.grammar.table import shown_rules
from hedgerow._model.storage.tables import read_parquet
from hedgerow._rules.filter.coverage import best_coverage, coverage, lost_words
from hedgerow._rules.filter.screening import Screened, Screening, spread
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.spark.rule_frames import in_ddl, read_frame, with_shapes
from hedgerow._run.stages.filter_frames import chosen_filters, parsed

_SHARDS_PER_WORD_LIST, _NAMED_WORDS = 8, 10

Report = dict[str, Any]


@dataclass(frozen=True)
class Sifted:
    """It can be sent to a task."""

    screening: Screening
    names: Sequence[str]  # Of the steps after the first, which is that of the input.
    sizes: Sequence[Sequence[int]]  # By step and shard.

    def kept(self, number: int, step: int = -1) -> pa.Table:
        """The rows of a shard that a step left, in order, and any new probabilities."""
        if self.sizes[step][number]:
            return self.screening.kept(step % len(self.sizes), number)
        logs = {f"_log_{side}": np.zeros(0) for side in self.screening.renormalized}
        return pa.table({"_row": np.zeros(0, np.int32), **logs})

    def removed(self, number: int, step: int) -> Array:
        before, after = (numbers(self.kept(number, n)["_row"]) for n in (step - 1, step))
        return np.setdiff1d(before, after, assume_unique=True)

    def _narrow(self, number: int) -> pa.Table:
        names = "_row", "source", "target", "count"
        return read_parquet(self.screening.narrow_file(number), names)

    def coverage(self, steps: Sequence[int], number: int) -> pa.Table:
        rules = self._narrow(number)
        kept = (np.isin(rules["_row"], self.kept(number, step)["_row"]) for step in steps)
        return coverage([rules.filter(each) for each in kept])

    def examples(self, number: int) -> list[list[str]]:
        rules, steps = self._narrow(number), range(1, len(self.sizes))
        rows = (np.searchsorted(rules["_row"], spread(self.removed(number, n))) for n in steps)
        return [shown_rules(rules.take(some)) for some in rows]


def check_conditions(cluster: Cluster, screening: Screening) -> None:
    """So that a slip in one is found before the table is read."""
    for condition in screening.filters.where:
        with cluster.acting("read the condition"):
            none = cluster.session.createDataFrame([], in_ddl(screening.columns))
            parsed(condition, with_shapes(none))


def sift(cluster: Cluster, screening: Screening, screened: Sequence[Screened]) -> Sifted:
    filters, has_counts = screening.filters, all(shard.has_counts for shard in screened)
    first = [shard.matching for shard in screened]
    if not (chosen := list(chosen_filters(screening, has_counts))):
        return Sifted(screening, (), [first])
    if not has_counts and (
        filters.min_count is not None or filters.no_singleton or filters.rank_by == "count"
    ):
        raise InputError("some of the rules have no count. Filter by score or probability instead.")
    files = [screening.narrow_file(number) for number in range(len(screened))]
    given = files, screening.columns, lambda file: [read_parquet(file)]
    rules = with_shapes(read_frame(cluster, cluster.session, *given))
    columns, steps = ["_row", *(f"_log_{side}" for side in screening.renormalized)], []
    with cluster.acting("count the rules"):
        if (seen := rules.count()) != sum(first):
            raise HedgerowError(f"Spark read {seen:,} of {sum(first):,} rules. Run again.")
    for step, (name, rule_filter) in enumerate(chosen, 1):
        with cluster.acting(name):
            rules = rule_filter(rules)
            steps.append(rules.selectExpr(f"{step} AS _step", "_shard", *columns))

    def note_the_rows(_: int, rows: Iterator[tuple[Any, ...]]) -> list[tuple[int, int, int]]:
        noted = []
        for step, number, *values in rows:
            screening.keep(step, number, pa.table(values, columns))
            noted.append((step, number, len(values[0])))
        return noted

    every = reduce(lambda one, other: one.union(other), steps).groupBy("_step", "_shard")
    gathered = every.agg(dict.fromkeys(columns, "collect_list"))
    gathered = gathered.select("_step", "_shard", *(f"collect_list({name})" for name in columns))
    sizes = [first, *([0] * len(first) for _ in chosen)]
    for noted in cluster.map_partitions(note_the_rows, gathered):
        for step, number, size in noted:
            sizes[step][number] = size
    return Sifted(screening, [name for name, _ in chosen], sizes)


def _lost_words(cluster: Cluster, sifted: Sifted, steps: Sequence[int]) -> list[Report]:
    """Those that are lost from each of the steps to the next."""

    def grade_the_words(shards: range) -> Iterator[Keyed]:
        best = best_coverage(pa.concat_tables(sifted.coverage(steps, n) for n in shards))
        yield best, hash_rows(best["word"])

    def gather(_: int, graded: pa.Table) -> list[tuple[int, list[str]]]:
        return [(len(lost), lost[:_NAMED_WORDS].to_pylist()) for lost in lost_words(graded)]

    shards, size = range(len(sifted.sizes[0])), _SHARDS_PER_WORD_LIST
    groups = [shards[first : first + size] for first in shards[::size]]
    return [
        {
            "lost_words": sum(count for count, _ in found),
            "first_lost_words": sorted(word for _, some in found for word in some)[:_NAMED_WORDS],
        }
        for found in zip(
            *cluster.shuffle(groups, grade_the_words, gather, len(groups)), strict=True
        )
    ]


def named_words(found: Report) -> str:
    more = ", ..." * (found["lost_words"] > _NAMED_WORDS)
    return ", ".join(map(quoted, found["first_lost_words"])) + more


def _some_of(examples: Sequence[Sequence[str]]) -> list[str]:
    return spread([rule for some in examples for rule in some])


def report(cluster: Cluster, sifted: Sifted, screened: Sequence[Screened], in_full: bool) -> Report:
    """`in_full`, each filter has its examples and its lost words. Otherwise those are a warning."""
    total, left = sum(shard.rules for shard in screened), list(map(sum, sifted.sizes))
    effects: list[Report] = [
        {"name": name, "removed": before - after, "left": after}
        for name, before, after in zip(
            ["for-input", *sifted.names], [total, *left], left, strict=False
        )
    ]
    if in_full:
        effects[0]["examples"] = _some_of([shard.examples for shard in screened])
    if in_full and sifted.names:
        examples = zip(*cluster.map(sifted.examples, range(len(screened))), strict=True)
        lost = _lost_words(cluster, sifted, range(len(left)))
        for effect, some, words in zip(effects[1:], examples, lost, strict=True):
            effect |= {"examples": _some_of(some), **words}
    elif left[-1] < left[0] and (found := _lost_words(cluster, sifted, (0, -1))[0])["lost_words"]:
        log.warning(
            "%s source words lost their last rule, or the last for the word by itself: %s",
            f"{found['lost_words']:,}",
            named_words(found),
        )
    shown = effects[0 if sifted.screening.input_text else 1 :]
    return {"rules": total, "filters": [each for each in shown if each["name"] != "renormalize"]}
