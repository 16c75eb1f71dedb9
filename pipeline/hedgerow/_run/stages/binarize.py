"""Writes MODEL/grammar from MODEL/rules."""

import math
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location, log
from hedgerow._io.columns import Column, numbers
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._model.grammar.features import dense_features
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import CountTable
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_batches, read_scratch, write_scratch
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._rules.binarize.by_cost import parts_are_common
from hedgerow._rules.binarize.methods import (
    Binarizer,
    as_splits,
    counts_for,
    distinct_virtual_rules,
)
from hedgerow._rules.binarize.statistics import RuleStatistics, describe_rules
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.stage import Context, Output, Stage

_ROWS_PER_BUCKET = 500_000

_Shared = Callable[[], _core.CountSnapshot]


@dataclass(frozen=True)
class _SplitShard:
    top: StoredFile
    virtual: Location
    virtual_rules: int
    statistics: RuleStatistics


def _total(shards: Sequence[_SplitShard]) -> RuleStatistics:
    return sum((shard.statistics for shard in shards), Counter())


def _count_shared(
    cluster: Cluster,
    folder: Location,
    rules: Sequence[StoredFile],
    binarizer: Callable[[], Binarizer],
) -> _Shared:
    """Counts the spans that several rules could share. The result maps them, on an executor."""

    def scatter(file: StoredFile) -> Iterator[Keyed]:
        splitter = binarizer()
        for batch in read_batches(file.location, "rules", ["source", "target", "source_tree"]):
            keys = splitter.candidates(batch)
            yield pa.table({"key": keys}), keys

    def total(bucket: int, table: pa.Table) -> Location:
        keys, counts = np.unique(numbers(table["key"]), return_counts=True)
        shared = pa.table({"key": keys, "count": counts}).filter(counts > 1)
        return write_scratch(folder / str(bucket), shared)

    buckets = 1 + sum(file.shard.rows for file in rules) // (4 * _ROWS_PER_BUCKET)
    files = cluster.shuffle(rules, scatter, total, buckets)
    counts = CountTable(
        f"shared.{uuid.uuid4().hex}", "1", buckets, lambda n: read_scratch(files[n])
    )
    return lambda: counts.mapped(host_folder())


def _split_shards(
    cluster: Cluster,
    folder: Location,
    rules: Sequence[StoredFile],
    binarizer: Callable[[], Binarizer],
    split: Callable[[_Shared | None, tuple[int, StoredFile]], _SplitShard],
) -> list[_SplitShard]:
    """Counts shared spans only for the shards that have some, which may be none."""
    settings, numbered = binarizer().settings, list(enumerate(rules))
    if not settings.has_cost("n"):
        return cluster.map(partial(split, None), numbered)

    def split_alone(shard: tuple[int, StoredFile]) -> _SplitShard | None:
        sides = read_batches(shard[1].location, "rules", ["source", "target", "source_tree"])
        return None if any(map(binarizer().has_candidates, sides)) else split(None, shard)

    # With no limit on scope, any rule with a gap has candidates, so trying would waste a job.
    tried = cluster.map(split_alone, numbered) if settings.over_scope >= 0 else []
    done = {number: shard for number, shard in enumerate(tried) if shard}
    if left := {number: file for number, file in numbered if number not in done}:
        shared = _count_shared(cluster, folder, list(left.values()), binarizer)
        done.update(zip(left, cluster.map(partial(split, shared), list(left.items())), strict=True))
    return [done[number] for number, _ in numbered]


def _batches(file: StoredFile) -> Iterator[pa.Table]:
    """The features stay in rules/, so they need not be read."""
    names = ["lhs", "source", "target", "max_span", "source_tree", "target_tree"]
    for batch in read_batches(file.location, "rules", names):
        yield batch.append_column("features", dense_features(len(batch), {}))


def _report(statistics: RuleStatistics, settings: Settings) -> None:
    method = settings.binarize.method
    if (count := statistics["unbinarizable",]) and method in ("synchronous", "terminal-aware"):
        log.info("%s rules have no synchronous binarization", f"{count:,}")
    if count := statistics["fell back",]:
        log.warning(
            "%s rules are past the rank limit of %s, and got a simpler plan", f"{count:,}", method
        )


def binarize(
    cluster: Cluster,
    draft: Draft,
    rules: Sequence[StoredFile],
    words: Vocabulary,
    settings: Settings,
) -> Output:
    """Shards are split apart, and a shuffle then keeps one copy of each virtual rule."""

    chosen = settings.binarize
    if settings.syntax.side == "source" and chosen.method in ("target-cky", "optimal", "cnf"):
        log.warning("%s cannot split rules that match trees, so source-cky is used", chosen.method)
        chosen = chosen.model_copy(update={"method": "source-cky"})

    total = words.total()

    def binarizer(is_common: bool = False) -> Binarizer:
        def counts(sides: Column) -> pa.Table:
            return counts_for(sides, words, total, host_folder())

        return Binarizer(chosen, settings.lm.order, counts, is_common)

    def split(
        shared: _Shared | None, numbered: tuple[int, StoredFile], is_common: bool = False
    ) -> _SplitShard:
        number, file = numbered
        splitter, counts = binarizer(is_common), shared() if shared else None
        results = [splitter.split(batch, counts) for batch in _batches(file)]
        top = pa.concat_tables(result.top for result in results)
        virtual = pa.concat_tables(result.virtual for result in results)
        rows = np.flatnonzero(np.concatenate([result.is_split for result in results]))
        top = as_splits(top.take(rows), rule=rows)
        return _SplitShard(
            draft.add_table("grammar", number, top),
            write_scratch(draft.scratch / "virtual" / str(number), virtual),
            len(virtual),
            sum((result.statistics for result in results), Counter()),
        )

    def scatter(shard: _SplitShard) -> Iterator[Keyed]:
        virtual = read_scratch(shard.virtual)
        yield virtual, hash_rows(virtual["lhs"])

    first_number = len(rules)

    def keep_one(bucket: int, virtual: pa.Table) -> StoredFile:
        kept = as_splits(distinct_virtual_rules(virtual))
        return draft.add_table("grammar", first_number + bucket, kept)

    shards = _split_shards(cluster, draft.scratch / "shared", rules, binarizer, split)
    has_parts = chosen.method == "by-cost" and any(shard.virtual_rules for shard in shards)
    if has_parts and parts_are_common(_total(shards)):
        for shard in shards:
            shard.top.location.delete()
        shards = cluster.map(partial(split, None, is_common=True), list(enumerate(rules)))
    buckets = math.ceil(sum(shard.virtual_rules for shard in shards) / _ROWS_PER_BUCKET)
    virtual_files = cluster.shuffle(shards, scatter, keep_one, buckets) if buckets else []
    rule_statistics = _total(shards)
    _report(rule_statistics, settings)
    before, added = (sum(file.shard.rows for file in files) for files in (rules, virtual_files))
    statistics: dict[str, object] = {
        "binarized_rules": before + added,
        "virtual_nonterminals": added,
        "growth": round(1 + added / max(1, before), 4),
    }
    return Output(
        {"grammar": [shard.top for shard in shards] + virtual_files},
        statistics | describe_rules(rule_statistics, settings.lm.order),
    )


class Binarize(Stage):
    name, title = "binarize", "Binarizing"
    reads = ("rules", "words", "given_words")
    writes = ("grammar",)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"binarize": settings.binarize, "lm_order": settings.lm.order}

    def run(self, context: Context) -> Output:
        rules = context.parts["rules"]
        words = Vocabulary(context.parts["given_words"] or context.parts["words"])
        return binarize(context.cluster, context.draft, rules, words, context.settings)
