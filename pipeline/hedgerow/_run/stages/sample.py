"""Runs the sampler from its last checkpoint to its end, and stores the samples."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from hedgerow._io import DamagedError, log
from hedgerow._learn.sampler.chain import Chain, Round, new_chain
from hedgerow._learn.sampler.counts import Histogram, Totals, histogram
from hedgerow._learn.sampler.schedule import rounds, sampled_iterations
from hedgerow._model.settings import Settings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.records import Record, read_record, write_record
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.partitions import CorpusPartition, aligned_pairs, partition_pairs
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import vocabulary_size

_CHECKPOINT = "rounds.json"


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
    kept = sampled_iterations(settings)
    for iterations in [range(1), *rounds(settings)]:
        if iterations[-1] <= done:
            continue
        job = Round(chain, iterations, current, host_folder)
        shards = cluster.shuffle(partitions, job.sample, job.add_changes, chain.counts.shards)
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
        for iteration in {done, *sampled_iterations(chain.settings.sampler)}:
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


def sample(
    cluster: Cluster,
    draft: Draft,
    chain: Chain,
    partitions: Sequence[CorpusPartition],
    advance: Callable[[int], None],
) -> Output:
    saved, totals = _restore(cluster, chain, len(partitions))
    last = saved.rounds[-1] if saved.rounds else {"iteration": -1, "seconds": 0}
    start, settings = time.perf_counter() - last["seconds"], chain.settings.sampler
    for end in run_rounds(cluster, chain, partitions, last["iteration"], totals):
        saved.rounds.append(
            {
                "iteration": end.iteration,
                "log_likelihood": round(end.totals.log_likelihood, 1),
                "rules": end.totals.rule_types,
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

    def store(number: int) -> StoredFile:
        tables = (chain.tree_table(i, number) for i in sampled_iterations(settings))
        return draft.add_table("samples", number, pa.concat_tables(tables))

    files = cluster.map(store, range(len(partitions)))
    return Output({"samples": files}, {"sampler_rounds": saved.rounds})


def _targets(partition: CorpusPartition) -> pa.ChunkedArray:
    return partition.read(["target"])["target"]


class Sample(Stage):
    name, title = "sample", "Sampling"
    reads = ("pairs", "realigned", "words")
    writes = ("samples",)
    keeps_progress = True

    def applies(self, settings: Settings) -> bool:
        return settings.rules.extractor == "sampler"

    def depends_on(self, settings: Settings) -> dict[str, object]:
        forests = settings.syntax.model_dump(exclude={"phrase_length", "glue"})
        return {"seed": settings.seed, "sampler": settings.sampler, "syntax": forests}

    def steps(self, settings: Settings) -> int:
        return settings.sampler.iterations

    def run(self, context: Context) -> Output:
        cluster, draft, settings = context.cluster, context.draft, context.settings
        partitions = partition_pairs(aligned_pairs(context.parts), settings.sampler.partitions)
        vocabularies = (0, 0)
        if settings.sampler.model == "dirichlet":
            targets = vocabulary_size(cluster, partitions, _targets)
            vocabularies = (Vocabulary(context.parts["words"]).size, targets)
        chain = new_chain(context.progress_folder, settings, len(partitions), vocabularies)
        return sample(cluster, draft, chain, partitions, context.advance)
