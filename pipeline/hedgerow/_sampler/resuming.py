"""Runs the chain from its last checkpoint to its end, and stores the samples."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._errors import InputError
from hedgerow._progress import log
from hedgerow._sampler.counts import Histogram, Totals, histogram
from hedgerow._sampler.schedule import sampled_iterations
from hedgerow._sampler.stage import Chain, run_rounds
from hedgerow._spark.cluster import Cluster
from hedgerow._storage.checkpoints import Made
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredFile
from hedgerow._storage.records import DamagedError, Versioned, read_record, write_record

_CHECKPOINT = "rounds.json"


class _Checkpoint(Versioned):
    rounds: list[dict[str, Any]] = []


def _restore(cluster: Cluster, chain: Chain, partitions: int) -> tuple[_Checkpoint, Totals | None]:
    """Reading every file that is still needed also checks it."""
    if not (chain.folder / _CHECKPOINT).exists():
        return _Checkpoint(), None

    def check(number: int) -> Histogram:
        try:
            for iteration in {done, *sampled_iterations(chain.settings.sampler)}:
                if iteration <= done:
                    chain.tree_table(iteration, number)
            if number >= chain.count_shards:
                return Counter()
            return histogram(chain.read_counts(done, number), chain.is_dirichlet)
        except InputError as error:
            raise DamagedError(str(error)) from None

    try:
        saved = read_record(chain.folder / _CHECKPOINT, _Checkpoint, "")
        done = saved.rounds[-1]["iteration"]
        totals = chain.totals(sum(cluster.map(check, range(partitions)), Counter()))
    except DamagedError:
        log.warning("the checkpoint in %s is damaged, so sampling starts again", chain.folder)
        chain.folder.delete()
        return _Checkpoint(), None
    log.info("Resuming after iteration %d", done)
    return saved, totals


def sample(
    cluster: Cluster,
    draft: Draft,
    chain: Chain,
    partitions: Sequence[CorpusPartition],
    advance: Callable[[int], None],
) -> Made:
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
    return Made({"samples": files}, {"sampler_rounds": saved.rounds})
