"""The whole journey from a corpus to a model."""

from contextlib import ExitStack

import pyarrow as pa

from hedgerow._binarize.stage import binarize
from hedgerow._corpus.blocks import CorpusFiles, cut_blocks
from hedgerow._corpus.pairs import word_counts
from hedgerow._corpus.partitions import CorpusPartition, partition_pairs
from hedgerow._corpus.stage import count_words, ingest, total_words
from hedgerow._lm.given import adopt_lm
from hedgerow._lm.stage import estimate_lm
from hedgerow._progress import Stopwatch, log
from hedgerow._rules import extractors
from hedgerow._rules.glue_stage import learn_glue
from hedgerow._rules.stage import score_rules
from hedgerow._sampler.stage import new_chain, sample
from hedgerow._settings import Settings
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.columns import numbers
from hedgerow._storage.draft import draft_model
from hedgerow._storage.location import Location
from hedgerow._storage.tables import read_scratch, read_table
from hedgerow._tuning.tuner import DevText, tune


def _source_words(partition: CorpusPartition) -> pa.Table:
    return word_counts(partition.read(["source"])["source"])


def _targets(partition: CorpusPartition) -> pa.ChunkedArray:
    return partition.read(["target"])["target"]


def train_model(
    files: CorpusFiles,
    given_lm: Location | None,
    dev: DevText | None,
    out: Location,
    settings: Settings,
    master: str | None,
) -> None:
    clock = Stopwatch()
    with draft_model(out) as draft, ExitStack() as stack:
        # Whatever can be checked without Spark is checked before its start is waited for.
        with clock.stage("read", "Reading the corpus"):
            blocks = cut_blocks(files, draft.scratch / "lines")
        if given_lm is not None:
            with clock.stage("lm", "Checking the language model"):
                lm, lm_statistics = adopt_lm(draft, given_lm)
                settings = settings.with_lm_order(lm_statistics["order"])
        with clock.stage("start", "Starting Spark"):
            cluster = stack.enter_context(spark_cluster(master))

        with clock.stage("ingest", "Checking the pairs"):
            corpus = ingest(cluster, draft, files, blocks, settings.corpus)
            partitions = partition_pairs(corpus.pairs, settings.sampler.partitions)
            words = total_words(cluster, draft, partitions, _source_words)
            size = int(numbers(read_table(words.location, "words")["count"]).sum())
        has_trees, history = settings.syntax.side != "none", []
        extractor = (
            extractors.ghkm(settings.syntax) if has_trees else extractors.hiero(settings.hiero)
        )
        if settings.rules.extractor == "sampler":
            vocabularies = (0, 0)
            if settings.sampler.model == "dirichlet":
                targets = count_words(cluster, partitions, _targets, draft.scratch / "target-words")
                vocabularies = (words.shard.rows, len(read_scratch(targets)))
            chain = new_chain(draft.scratch / "sampler", settings, len(partitions), vocabularies)
            with clock.stage("sample", "Sampling", settings.sampler.iterations) as advance:
                extractor, history = (
                    (extractors.sampled_ghkm if has_trees else extractors.sampled)(chain),
                    sample(cluster, chain, partitions, advance),
                )
        with clock.stage("score", "Scoring the rules"):
            rules = score_rules(cluster, draft, partitions, size, extractor, settings.rules)
            glue = learn_glue(cluster, rules.files, partitions[0], settings.syntax)
        with clock.stage("binarize", "Binarizing"):
            grammar = binarize(cluster, draft, rules.files, words.location, settings)
        if given_lm is None:
            with clock.stage("lm", "Estimating the language model"):
                lm, lm_statistics = estimate_lm(cluster, draft, corpus, settings.lm.order)

        parts = {
            "pairs": corpus.pairs,
            "skipped": corpus.skipped,
            "words": [words],
            "rules": rules.files,
            "glue": [draft.add_table("glue", 0, glue)],
            "grammar": grammar.files,
            "lm": [lm],
        }
        statistics = {
            **corpus.statistics(),
            **rules.statistics(),
            **grammar.statistics,
            "lm": lm_statistics,
            "sampler_partitions": len(partitions),
            "sampler_rounds": history,
        }
        stack.close()
        if dev is not None:
            with clock.stage("tune", "Tuning", settings.tuning.rounds) as advance:
                settings, statistics["tuning"] = tune(
                    draft.preview(parts, settings), settings, dev, advance
                )
        draft.finish(parts, settings, statistics, clock.seconds)
    log.info("Wrote %s, with %s rules", out, f"{statistics['rules']:,}")
