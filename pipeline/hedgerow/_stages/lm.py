"""Estimates a language model from the target side, or takes the one that was given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from hedgerow._io.location import Location
from hedgerow._lm import arpa
from hedgerow._lm import kneser_ney as kn
from hedgerow._lm.estimation import Estimation, choose_discounts, target_text
from hedgerow._lm.given import adopt_lm
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._stages.read import ReadCorpus
from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._stages.words import count_words
from hedgerow._storage.checkpoints import key_of
from hedgerow._storage.columns import numbers
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import Parts, StoredFile
from hedgerow._storage.tables import read_scratch, write_scratch

_WORDS_PER_BUCKET = 500_000


def estimate_lm(
    cluster: Cluster, draft: Draft, corpus: Parts, order: int
) -> tuple[StoredFile, dict[str, object]]:
    """Returns the ARPA file and its statistics."""
    shards = [(file.location, part) for part in ("pairs", "skipped") for file in corpus[part]]
    job = Estimation(draft.scratch / "lm", order)
    occurrences = numbers(
        read_scratch(count_words(cluster, shards, target_text, job.vocabulary))["count"]
    )
    buckets = 1 + int(occurrences.sum()) // _WORDS_PER_BUCKET

    counted = cluster.shuffle(shards, job.find_ngrams, job.count, buckets)
    counts_of_counts = np.sum([bucket.counts_of_counts for bucket in counted], axis=0)
    discounts = choose_discounts(counts_of_counts)
    word_counts = np.zeros(kn.FIRST_WORD + len(occurrences), np.int64)
    for bucket in counted:
        word_counts[bucket.words] = bucket.word_counts
    probabilities = kn.unigram_probabilities(word_counts, discounts[0])
    write_scratch(job.unigrams, pa.table({"probability": probabilities}))

    entries = cluster.shuffle(
        [bucket.file for bucket in counted],
        job.by_context,
        lambda bucket, table: job.write_entries(bucket, buckets, table),
        buckets,
        regroup=lambda table: job.interpolate(table, discounts),
    )
    ngrams = [len(word_counts), *counts_of_counts.sum(axis=1)[1:].tolist()]
    sections = (map(Location.read_bytes, files) for files in zip(*entries, strict=True))
    file = draft.add_file("lm", ".arpa", arpa.document(ngrams, sections))
    return file, {"order": order, "ngrams": ngrams, "discounts": discounts}


@dataclass(frozen=True)
class EstimateLm(Stage):
    name, title = "lm", "Estimating the language model"
    reads = ("pairs", "skipped")
    keyed_by = ()  # It depends on the target text alone, so new links do not redo it.
    writes = ("lm",)

    corpus: ReadCorpus
    is_given: bool

    def applies(self, settings: Settings) -> bool:
        return not self.is_given

    def depends_on(self, settings: Settings, parts: Parts) -> tuple[object, ...]:
        target = self.corpus.text.digests["target"]
        if settings.text.languages:
            target = key_of(target, settings.text, self.corpus.text.raw_sides)
        return target, settings.lm.order

    def run(self, context: Context) -> Output:
        order = context.settings.lm.order
        file, statistics = estimate_lm(context.cluster, context.draft, context.parts, order)
        return Output({"lm": [file]}, {"lm": statistics})


@dataclass(frozen=True)
class AdoptLm(Stage):
    name, title = "lm", "Checking the language model"
    writes = ("lm",)
    checkpoint, uses_spark = Checkpoint.NONE, False

    given: Location | None

    def applies(self, settings: Settings) -> bool:
        return self.given is not None

    def run(self, context: Context) -> Output:
        assert self.given is not None
        file, statistics = adopt_lm(context.draft, self.given)
        return Output({"lm": [file]}, {"lm": statistics})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return settings.with_lm_order(statistics["lm"]["order"])
