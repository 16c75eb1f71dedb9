"""Checks the pairs and their links, and stores them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from hedgerow._io import InputError, log
from hedgerow._model.settings.recipe import CorpusSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.tables import read_table
from hedgerow._read.corpus.blocks import Block
from hedgerow._read.corpus.links import LinkStatistics, check_links, split_at_every_space
from hedgerow._read.corpus.pairs import parse_pairs
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._read.trees.files import Record, forest_text
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary

_LISTED = 5


@dataclass(frozen=True)
class Corpus:
    pairs: list[StoredFile]
    realigned: list[StoredFile]
    skipped: list[StoredFile]
    reasons: Counter[str]
    places: list[str]  # The file and line of the first pairs that were skipped.
    link_statistics: LinkStatistics

    def statistics(self) -> dict[str, object]:
        return {
            "pairs_used": sum(file.shard.rows for file in self.pairs),
            "pairs_skipped": self.reasons.total(),
            "skipped_by_reason": dict(sorted(self.reasons.items())),
        }


def _check_pairs(
    cluster: Cluster,
    draft: Draft,
    files: CorpusFiles,
    blocks: Sequence[Block],
    settings: CorpusSettings,
    replacements: Parts,
) -> Corpus:
    def parse(settings: CorpusSettings, block: Block) -> Corpus:
        lines, *others = block.alignments(replacements)
        if files.trees:
            rows = zip(lines["tree"].to_pylist(), lines[files.tree_side].to_pylist(), strict=True)
            trees = pa.array(
                forest_text(Record(**record), sentence, files.trees, line)
                for line, (record, sentence) in enumerate(rows, block.first_line)
            )
            lines, *others = (
                t.drop_columns("tree").append_column("tree", trees) for t in (lines, *others)
            )
        pairs, skipped, link_statistics = parse_pairs(lines, block.first_line, settings)
        own = CorpusSettings(max_words=settings.max_words, link_spaces="ascii")
        realigned = [parse_pairs(other, block.first_line, own)[0] for other in others]
        return Corpus(
            [draft.add_table("pairs", block.number, pairs)] if len(pairs) else [],
            [
                draft.add_table("realigned", block.number, table)
                for table in realigned
                if len(table)
            ],
            [draft.add_table("skipped", block.number, skipped)] if len(skipped) else [],
            Counter(skipped["reason"].to_pylist()),
            skipped["place"][:_LISTED].to_pylist(),
            link_statistics,
        )

    results = cluster.map(partial(parse, settings), blocks)
    if split_at_every_space(
        sum((result.link_statistics for result in results), LinkStatistics()), settings
    ):
        settings = settings.model_copy(update={"link_spaces": "unicode"})
        results = cluster.map(partial(parse, settings), blocks)
    corpus = Corpus(
        [file for result in results for file in result.pairs],
        [file for result in results for file in result.realigned],
        [file for result in results for file in result.skipped],
        sum((result.reasons for result in results), Counter()),
        [place for result in results for place in result.places][:_LISTED],
        sum((result.link_statistics for result in results), LinkStatistics()),
    )
    check_links(corpus.link_statistics, settings)
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in sorted(corpus.reasons.items()))
    if not corpus.pairs:
        raise InputError(f"no pair can be used ({reasons}). Check {files}.")
    log.info("Using %s pairs", f"{corpus.statistics()['pairs_used']:,}")
    if reasons:
        count, places = f"{corpus.reasons.total():,}", "; ".join(corpus.places)
        listed = "MODEL.training/skipped lists them"
        log.warning("skipped %s pairs (%s), first at: %s. %s.", count, reasons, places, listed)
    return corpus


def _source_words(file: StoredFile) -> pa.Table:
    return word_counts(read_table(file.location, "pairs", ["source"])["source"])


_PASSED_ON = ("source_cases", "target_cases", "aligner")


@dataclass(frozen=True)
class Ingest(Stage):
    name, title = "ingest", "Checking the pairs"
    reads = ("lines", "tokens", "links", *_PASSED_ON)
    writes = ("pairs", "realigned", "skipped", "words", *_PASSED_ON)

    corpus: ReadCorpus

    def run(self, context: Context) -> Output:
        cluster, draft, given = context.cluster, context.draft, context.parts
        files, blocks = self.corpus.files, self.corpus.text.blocks
        corpus = _check_pairs(cluster, draft, files, blocks, context.settings.corpus, given)
        words = write_vocabulary(cluster, draft, corpus.pairs, _source_words)
        # The temporary stages leave no record, so this one's lists what the model keeps of theirs.
        parts = {part: given[part] for part in _PASSED_ON if given[part]}
        parts |= {"pairs": corpus.pairs, "skipped": corpus.skipped, "words": words}
        parts |= {"realigned": corpus.realigned} if corpus.realigned else {}
        return Output(parts, corpus.statistics())
