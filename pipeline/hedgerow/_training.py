"""The whole journey from a corpus to a model. Each stage's key says what it depends on."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property

import pyarrow as pa

from hedgerow._binarize.stage import binarize
from hedgerow._corpus.blocks import Blocks, cut_blocks
from hedgerow._corpus.partitions import CorpusPartition, partition_pairs
from hedgerow._corpus.raw_stage import align, tokenize
from hedgerow._corpus.reading import CorpusFiles
from hedgerow._corpus.sentences import word_counts
from hedgerow._corpus.stage import count_words, ingest, total_words
from hedgerow._lm.given import adopt_lm
from hedgerow._lm.stage import estimate_lm
from hedgerow._progress import Stopwatch, log
from hedgerow._rules.extractors import choose_extractor
from hedgerow._rules.glue_stage import learn_glue
from hedgerow._rules.stage import score_rules
from hedgerow._sampler.resuming import sample
from hedgerow._sampler.stage import new_chain
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.checkpoints import Made, Stages, key_of
from hedgerow._storage.columns import numbers
from hedgerow._storage.draft import Draft, draft_model
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_scratch, read_table
from hedgerow._tuning.dev_text import DevText

_Advance = Callable[[int], None]


def _source_words(file: StoredFile) -> pa.Table:
    return word_counts(read_table(file.location, "pairs", ["source"])["source"])


def _targets(partition: CorpusPartition) -> pa.ChunkedArray:
    return partition.read(["target"])["target"]


class _Training:
    def __init__(self, draft: Draft, settings: Settings, master: str | None) -> None:
        self.draft, self.settings, self._master = draft, settings, master
        self.clock, self.spark = Stopwatch(), ExitStack()
        self.stages = Stages(draft, self.clock)

    @cached_property
    def _cluster(self) -> Cluster:
        with self.clock.stage("start", "Starting Spark"):
            return self.spark.enter_context(spark_cluster(self._master, self.draft.scratch))

    @cached_property
    def partitions(self) -> list[CorpusPartition]:
        return partition_pairs(self.stages.parts["pairs"], self.settings.sampler.partitions)

    @property
    def _words(self) -> StoredFile:
        return self.stages.parts["words"][0]

    def _on_spark(
        self,
        name: str,
        title: str,
        key: str,
        make: Callable[[Cluster, _Advance], Made],
        steps: int | None = None,
    ) -> str:
        def timed() -> Made:
            cluster = self._cluster
            with self.clock.stage(name, title, steps) as advance:
                return make(cluster, advance)

        self.stages.run(name, key, title, timed)
        return key

    def ingest(self, files: CorpusFiles, text: Blocks) -> tuple[str, str]:
        """Returns the keys of the pairs, and of their target side alone."""
        settings, draft = self.settings, self.draft

        def make() -> Made:
            cluster, blocks, parts = self._cluster, text.blocks, {}
            if settings.text.languages:
                with self.clock.stage("tokenize", "Tokenizing and counting cases"):
                    blocks, cases = tokenize(cluster, draft, blocks, text.raw_sides, settings.text)
                    parts = dict(cases)
            if not text.has_links:
                with self.clock.stage("align", "Aligning the words"):
                    blocks = align(cluster, draft, blocks, settings)
            with self.clock.stage("ingest", "Checking the pairs"):
                corpus = ingest(cluster, draft, files, blocks, settings.corpus)
                words = total_words(cluster, draft, corpus.pairs, _source_words)
            parts |= {"pairs": corpus.pairs, "skipped": corpus.skipped, "words": [words]}
            return Made(parts, corpus.statistics())

        tokenizer = [settings.text, text.raw_sides] if settings.text.languages else []
        aligner = [] if text.has_links else [settings.aligner]
        key = key_of(text.digests, files.tree_side, settings.corpus, *tokenizer, *aligner)
        self.stages.run("ingest", key, "Checking the pairs", make)
        target = text.digests["target"]
        return key, key_of(target, *tokenizer) if tokenizer else target

    def sample(self, pairs: str) -> str:
        settings, draft = self.settings, self.draft
        forests = settings.syntax.model_copy(update={"phrase_length": 0, "glue": "monotonic"})
        key = key_of(pairs, settings.seed, settings.sampler, forests)
        folder = draft.checkpoints / f"sampler-{key}"
        for name in draft.checkpoints.names():
            if name.startswith("sampler-") and name != folder.name:
                (draft.checkpoints / name).delete()

        def make(cluster: Cluster, advance: _Advance) -> Made:
            vocabularies = (0, 0)
            if settings.sampler.model == "dirichlet":
                targets = count_words(cluster, self.partitions, _targets, draft.scratch / "targets")
                vocabularies = (self._words.shard.rows, len(read_scratch(targets)))
            chain = new_chain(folder, settings, len(self.partitions), vocabularies)
            return sample(cluster, draft, chain, self.partitions, advance)

        self._on_spark("sample", "Sampling", key, make, settings.sampler.iterations)
        folder.delete()
        return key

    def score(self, found: str) -> str:
        settings = self.settings

        def make(cluster: Cluster, _: _Advance) -> Made:
            size = int(numbers(read_table(self._words.location, "words")["count"]).sum())
            extractor = choose_extractor(settings, self.stages.parts.get("samples", []))
            rules = score_rules(
                cluster, self.draft, self.partitions, size, extractor, settings.rules
            )
            glue = learn_glue(cluster, rules.files, self.partitions[0], settings.syntax)
            parts = {"rules": rules.files, "glue": [self.draft.add_table("glue", 0, glue)]}
            return Made(parts, rules.statistics())

        key = key_of(found, len(self.partitions), settings.rules, settings.hiero, settings.syntax)
        return self._on_spark("score", "Scoring the rules", key, make)

    def binarize(self, rules: str) -> None:
        def make(cluster: Cluster, _: _Advance) -> Made:
            files = self.stages.parts["rules"]
            grammar = binarize(cluster, self.draft, files, self._words.location, self.settings)
            return Made({"grammar": grammar.files}, grammar.statistics)

        key = key_of(rules, self.settings.binarize, self.settings.lm.order)
        self._on_spark("binarize", "Binarizing", key, make)

    def estimate_lm(self, targets: str) -> None:
        def make(cluster: Cluster, _: _Advance) -> Made:
            lm, facts = estimate_lm(cluster, self.draft, self.stages.parts, self.settings.lm.order)
            return Made({"lm": [lm]}, {"lm": facts})

        key = key_of(targets, self.settings.lm.order)
        self._on_spark("lm", "Estimating the language model", key, make)

    def adopt_lm(self, given: Location) -> None:
        with self.clock.stage("lm", "Checking the language model"):
            lm, facts = adopt_lm(self.draft, given)
        self.stages.parts["lm"], self.stages.statistics["lm"] = [lm], facts
        self.settings = self.settings.with_lm_order(facts["order"])

    def tune(self, dev: DevText) -> None:
        settings, stages = self.settings, self.stages

        def make() -> Made:
            from hedgerow._tuning.tuner import tune

            model = self.draft.preview(stages.parts, settings)
            with self.clock.stage("tune", "Tuning", settings.tuning.rounds) as advance:
                tuned, record = tune(model, settings, dev, advance)
            return Made({}, {"tuning": record, "weights": tuned.weights})

        model = stages.records["binarize"].key, stages.parts["lm"][0].shard
        options = settings.seed, settings.tuning, settings.decoder, settings.weights
        stages.run("tune", key_of(*model, *dev.contents(), *options), "Tuning", make)
        self.settings = settings.model_copy(update={"weights": stages.statistics.pop("weights")})


def train_model(
    files: CorpusFiles,
    given_lm: Location | None,
    dev: DevText | None,
    out: Location,
    settings: Settings,
    master: str | None,
) -> None:
    with draft_model(out) as draft:
        run = _Training(draft, settings, master)
        # Whatever can be checked without Spark is checked before its start is waited for.
        with run.clock.stage("read", "Reading the corpus"):
            text = cut_blocks(files, settings, draft.scratch / "lines")
        if given_lm is not None:
            run.adopt_lm(given_lm)
        with run.spark:
            key, targets = run.ingest(files, text)
            if settings.rules.extractor == "sampler":
                key = run.sample(key)
            run.binarize(run.score(key))
            if given_lm is None:
                run.estimate_lm(targets)
        if dev is not None:
            run.tune(dev)
        stages = run.stages
        statistics = dict(stages.statistics)
        statistics.setdefault("sampler_rounds", [])
        statistics["sampler_partitions"] = len(run.partitions)
        draft.finish(stages.parts, run.settings, statistics, run.clock.seconds, stages.records)
    log.info("Wrote %s, with %s rules", out, f"{statistics['rules']:,}")
