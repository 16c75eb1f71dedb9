"""Estimates a language model from the target side, or takes the one that was given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hedgerow._io import Location
from hedgerow._learn.lm import shards
from hedgerow._learn.lm.arpa_index import check_index_fits
from hedgerow._learn.lm.estimation import Estimation, TextFiles, Totals
from hedgerow._learn.lm.given import adopt_lm
from hedgerow._learn.lm.kneser_ney import choose_discounts
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import LmSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import Shard
from hedgerow._model.storage.model import Parts, StoredFile, StoredModel
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.stage import Context, Output, Stage

# These two decide the shards, which therefore depend on the text alone.
_LINES_PER_WORD_SHARD = 250_000
_WORDS_PER_BUCKET = 1_000_000
# Of stored pairs, which is about a million words. The more that a task reads, the less it sends.
_BYTES_PER_TASK = 8 << 20
_BUCKETS_PER_TASK = 16  # For the small tables that each bucket has for the word shards.


def _text_of_tasks(corpus: Parts) -> list[TextFiles]:
    tasks: list[list[tuple[Location, str]]] = []
    room = 0
    for part, files in corpus.items():
        for file in files:
            if file.shard.bytes > room:
                tasks.append([])
                room = _BYTES_PER_TASK
            tasks[-1].append((file.location, part))
            room -= file.shard.bytes
    return list(tasks)


def _count(
    cluster: Cluster, folder: Location, corpus: Parts, order: int, classes: Location | None
) -> tuple[Estimation, Totals]:
    text = _text_of_tasks(corpus)
    lines = sum(file.shard.rows for files in corpus.values() for file in files)
    word_shards = 1 << (lines // _LINES_PER_WORD_SHARD).bit_length()
    job = Estimation(folder, host_folder, order, word_shards, classes=classes)
    numbered = cluster.shuffle(text, job.find_words, job.number_words, job.word_shards)
    distinct, occurrences = zip(*numbered, strict=True)
    shards.check_word_ids(distinct)

    job = replace(job, buckets=1 + sum(occurrences) // _WORDS_PER_BUCKET)
    counted = cluster.shuffle(
        text, job.count_windows, job.count_bigrams, job.buckets, regroup=job.count_contexts
    )
    buckets = range(job.buckets)
    groups = [buckets[first:][:_BUCKETS_PER_TASK] for first in buckets[::_BUCKETS_PER_TASK]]
    of_words = cluster.shuffle(groups, job.send_word_counts, job.sum_word_counts, job.word_shards)

    seen = [np.sum(of_words, axis=0).tolist(), *np.sum(counted, axis=0)[1:].tolist()]
    # Classes are all common, so their lowest orders never give discounts.
    discounts = choose_discounts(seen, warns=classes is None)
    return job, Totals([sum(distinct), *map(sum, seen[1:])], seen, discounts)


def estimate_lm(
    cluster: Cluster,
    draft: Draft,
    corpus: Parts,
    settings: LmSettings,
    part: str = "lm",
    classes: Location | None = None,
) -> tuple[list[StoredFile], dict[str, object]]:
    """Returns the model's files and its statistics. The keys of `corpus` name its schemas."""
    job, totals = _count(cluster, draft.scratch / "lm", corpus, settings.order, classes)
    shards.check_states(totals.ngrams, job.buckets)
    numbers = range(job.word_shards + job.buckets)

    def suffix(number: int) -> str:
        return f"-{number:05}{shards.WORDS if number < job.word_shards else shards.NGRAMS}"

    def store(number: int) -> StoredFile:
        return draft.add_file(part, suffix(number), [job.write_shard(number, totals)])

    def put_aside(number: int) -> Location:
        (file := job.folder / f"shard{suffix(number)}").write_bytes(job.write_shard(number, totals))
        return file

    def store_arpa(parts: list[Location]) -> StoredFile:
        return draft.add_file(part, ".arpa", shards.arpa_text(list(map(job.on_host, parts))))

    if settings.format == "shards":
        files = cluster.map(store, numbers)
    else:
        check_index_fits(sum(totals.ngrams), "the language model", "Set lm.format=shards")
        files = cluster.map(store_arpa, [cluster.map(put_aside, numbers)])
    job.folder.delete()
    return files, {"order": job.order, "ngrams": totals.ngrams, "discounts": totals.discounts}


def has_own_lm(model: StoredModel) -> bool:
    """Whether it was estimated from the model's corpus."""
    return "discounts" in model.manifest.statistics.get("lm", {})


@dataclass(frozen=True)
class EstimateLm(Stage):
    name, title = "lm", "Estimating the language model"
    reads = ("pairs", "skipped")
    keyed_by = ()  # It depends on the target text alone, so new links do not redo it.
    writes = ("lm",)

    corpus: ReadCorpus | None  # A run that keeps no checkpoint needs none.
    is_given: bool

    def applies(self, settings: Settings) -> bool:
        return not self.is_given

    def depends_on(self, settings: Settings) -> dict[str, object]:
        if self.corpus is None:
            return {}
        text = self.corpus.text
        return {
            "target": text.digests["target"],
            "text": [settings.text, text.raw_sides] if settings.text.languages else None,
            "lm": settings.lm.model_dump(include={"order", "format"}),
        }

    def run(self, context: Context) -> Output:
        settings = context.settings.lm
        files, statistics = estimate_lm(context.cluster, context.draft, context.parts, settings)
        return Output({"lm": files}, {"lm": statistics})


@dataclass
class AdoptLm(Stage):
    name, title = "lm", "Checking the language model"
    writes = ("lm",)
    uses_spark, takes_host = False, True

    given: Location | None
    shards: Sequence[Shard] = ()  # Once it has run.

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"given": self.shards}

    def applies(self, settings: Settings) -> bool:
        return self.given is not None

    def run(self, context: Context) -> Output:
        assert self.given is not None
        file, statistics = adopt_lm(context.draft, self.given)
        self.shards = [file.shard]
        return Output({"lm": [file]}, {"lm": statistics})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return settings.with_lm_order(statistics["lm"]["order"])
