"""Runs the sampler from its last checkpoint to its end, and stores the samples."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa

from hedgerow._io import DamagedError, log
from hedgerow._learn.sampler.chain import Chain, Round, new_chain
from hedgerow._learn.sampler.counts import Histogram, Totals, histogram
from hedgerow._learn.sampler.schedule import (
    last_whole_round,
    rounds,
    sampled_iterations,
    stored_iterations,
)
from hedgerow._learn.sampler.settling import drift, has_settled
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import SamplerSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import Delivery, MadeFrom, StageRecord
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.records import Record, read_record, write_record
from hedgerow._model.storage.tables import read_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.partitions import CorpusPartition, partition_deliveries
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import vocabulary_size

_CHECKPOINT = "rounds.json"
# If such a share of the pairs keep their trees, the rest change too few counts to exchange them.
_MOSTLY_SETTLED = 0.8


class _Progress(Record):
    rounds: list[dict[str, Any]] = []


@dataclass(frozen=True)
class RoundEnd:
    iteration: int
    totals: Totals
    shuffled_bytes: int  # The changes that partitions sent.
    count_bytes: int  # The table, which each host then reads once.


def run_rounds(
    cluster: Cluster,
    chain: Chain,
    partitions: Sequence[CorpusPartition],
    done: int = -1,
    current: Totals | None = None,
) -> Iterator[RoundEnd]:
    """Runs the rounds after iteration `done`.

    A round's files are deleted once the next round has been yielded.
    """
    settings = chain.settings.sampler
    kept = stored_iterations(settings)
    for iterations in [range(1), *rounds(settings)]:
        if iterations[-1] <= done:
            continue
        job = Round(chain, iterations, current, host_folder)
        own = partitions[len(chain.settled) :] if current else partitions
        with cluster.named(f"to iteration {iterations[-1]}"):
            shards = cluster.shuffle(own, job.sample, job.add_changes, chain.counts.shards)
        current = chain.totals(sum((shard.cells for shard in shards), Counter()))
        moved = sum(s.shuffled_bytes for s in shards), sum(s.stored_bytes for s in shards)
        yield RoundEnd(iterations[-1], current, *moved)
        if (previous := iterations.start - 1) >= 0:
            chain.counts.files(previous).delete()
            if previous not in kept:
                chain.trees(previous).delete()


def _restore(cluster: Cluster, chain: Chain, partitions: int) -> tuple[_Progress, Totals | None]:
    """Loads the last checkpoint, if any. It reads every file still needed, to check for damage."""
    if not (chain.folder / _CHECKPOINT).exists():
        return _Progress(), None

    def check(number: int) -> Histogram:
        for iteration in {done, *stored_iterations(chain.settings.sampler)}:
            if iteration <= done:
                chain.tree_table(iteration, number)
        if number >= chain.counts.shards:
            return Counter()
        return histogram(chain.counts.read(done, number), chain.is_dirichlet)

    try:
        saved = read_record(chain.folder / _CHECKPOINT, _Progress, "")
        done = saved.rounds[-1]["iteration"]
        totals = chain.totals(sum(cluster.map(check, range(partitions)), Counter()))
    except DamagedError:
        log.warning("the checkpoint in %s is damaged, so sampling starts again", chain.folder)
        chain.folder.delete()
        return _Progress(), None
    log.info("Resuming after iteration %d", done)
    return saved, totals


def _take_up(
    cluster: Cluster,
    chain: Chain,
    partitions: Sequence[CorpusPartition],
    record: StageRecord,
    parts: Parts,
) -> tuple[_Progress, Totals | None]:
    """Makes the checkpoint that this run would have had, from a shorter run's stored trees."""
    shorter = SamplerSettings(**record.made_from["sample"]["sampler"])
    samples, done = sampled_iterations(shorter), last_whole_round(shorter)
    if not done or not (done in samples or "last_round" in parts):
        return _Progress(), None
    wanted = {done, *(n for n in sampled_iterations(chain.settings.sampler) if n < done)}

    def unpack(number: int) -> None:
        table = read_table(parts["samples"][number].location, "trees")
        for iteration in wanted:
            if iteration in samples:
                pairs = len(table) // len(samples)
                trees = table.slice(samples.index(iteration) * pairs, pairs)
            else:
                trees = read_table(parts["last_round"][number].location, "trees")
            chain.write_trees(iteration, number, trees)

    cluster.map(unpack, range(len(partitions)))
    job = Round(chain, range(done, done + 1), None, host_folder)
    shards = cluster.shuffle(partitions, job.sample, job.add_changes, chain.counts.shards)
    log.info("Going on after iteration %d", done)
    made = [each for each in record.statistics["sampler_rounds"] if each["iteration"] <= done]
    return _Progress(rounds=made), chain.totals(sum((shard.cells for shard in shards), Counter()))


def sample(
    cluster: Cluster,
    draft: Draft,
    chain: Chain,
    partitions: Sequence[CorpusPartition],
    advance: Callable[[int], None],
    earlier: tuple[StageRecord, Parts] | None = None,
) -> Output:
    saved, totals = _restore(cluster, chain, len(partitions))
    if earlier and not saved.rounds:
        saved, totals = _take_up(cluster, chain, partitions, *earlier)
    last = saved.rounds[-1] if saved.rounds else {"iteration": -1, "seconds": 0}
    start, settings = time.perf_counter() - last["seconds"], chain.settings.sampler
    for end in run_rounds(cluster, chain, partitions, last["iteration"], totals):
        saved.rounds.append(
            {
                "iteration": end.iteration,
                "log_likelihood": round(end.totals.log_likelihood, 1),
                "rules": end.totals.rule_types,
                "lowest_shared": end.totals.lowest_shared,
                "seconds": round(time.perf_counter() - start, 2),
                "shuffled_bytes": end.shuffled_bytes,
                "count_bytes": end.count_bytes,
            }
        )
        write_record(chain.folder / _CHECKPOINT, saved)
        log.info(
            "Iteration %d of %d: log likelihood %.1f, %s rules",
            end.iteration,
            settings.iterations,
            end.totals.log_likelihood,
            f"{end.totals.rule_types:,}",
        )
        advance(end.iteration)

    def store(part: str, iterations: Sequence[int], number: int) -> StoredFile:
        tables = (chain.tree_table(iteration, number) for iteration in iterations)
        return draft.add_table(part, number, pa.concat_tables(tables))

    samples = sampled_iterations(settings)
    stored = {"samples": samples, "last_round": [*stored_iterations(settings) - {*samples}]}
    parts = {
        part: cluster.map(
            partial(store, part, iterations), range(len(chain.settled), len(partitions))
        )
        for part, iterations in stored.items()
        if iterations
    }
    if chain.settled:
        return Output({"samples": [*chain.settled, *parts["samples"]]})
    if (rise := drift(saved.rounds)) is not None:
        verdict = "has settled" if has_settled(rise) else "has not settled"
        log.info("The chain %s: a sweep changes its log likelihood by %+.2f%%", verdict, 100 * rise)
    facts = {"sampler_rounds": saved.rounds, "sampler_drift": rise}
    return Output(parts, facts | {"sampler_settled": has_settled(rise)})


def _targets(partition: CorpusPartition) -> pa.ChunkedArray:
    return partition.read(["target"])["target"]


@dataclass(frozen=True)
class Sample(Stage):
    name, title = "sample", "Sampling"
    reads = ("pairs", "realigned", "words", "samples")
    writes = ("samples", "last_round")
    keeps_progress = True

    earlier: Sequence[Delivery] = ()  # Their pairs keep their trees.

    def applies(self, settings: Settings) -> bool:
        return settings.rules.extractor == "sampler"

    def depends_on(self, settings: Settings) -> dict[str, object]:
        forests = settings.syntax.model_dump(exclude={"phrase_length", "glue"})
        return {"seed": settings.seed, "sampler": settings.sampler, "syntax": forests}

    def extends(self, own: MadeFrom, earlier: MadeFrom) -> bool:
        """A run that differs only in having fewer iterations."""
        if self.name not in earlier:
            return False
        wanted, made = (each[self.name]["sampler"] for each in (own, earlier))
        longer = earlier[self.name] | {"sampler": made | {"iterations": wanted["iterations"]}}
        return made["iterations"] < wanted["iterations"] and earlier | {self.name: longer} == own

    def steps(self, settings: Settings) -> int:
        return settings.sampler.iterations

    def run(self, context: Context) -> Output:
        cluster, draft, settings = context.cluster, context.draft, context.settings
        partitions = partition_deliveries(context.parts, self.earlier, settings.sampler.partitions)
        sizes = [sum(rows for *_, rows in partition.slices) for partition in partitions]
        if sum(sizes[: len(context.parts["samples"])]) >= _MOSTLY_SETTLED * sum(sizes):
            settings = override(settings, {"sampler.sync_every": settings.sampler.iterations or 1})
        vocabularies = (0, 0)
        if settings.sampler.model == "dirichlet":
            targets = vocabulary_size(cluster, partitions, _targets)
            vocabularies = (Vocabulary(context.parts["words"]).size, targets)
        chain = new_chain(
            context.progress_folder,
            settings,
            len(partitions),
            vocabularies,
            context.parts["samples"],
        )
        return sample(cluster, draft, chain, partitions, context.advance, context.earlier)
