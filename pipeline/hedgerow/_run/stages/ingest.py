"""Checks the pairs and their links, and stores them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, log
from hedgerow._learn.align.screening import FEWEST_PAIRS
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import CorpusSettings
from hedgerow._model.settings.search import SHORT_GAP, DecoderSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import TEXT_PARTS
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_table
from hedgerow._read.corpus.blocks import Block
from hedgerow._read.corpus.copying import why_it_only_copies
from hedgerow._read.corpus.formats.row import LACKS_LANGUAGE, Row
from hedgerow._read.corpus.links import LinkStatistics, check_links, split_at_every_space
from hedgerow._read.corpus.pairs import parse_pairs
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._read.trees.files import Record, forest_text
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.screening import Verdicts, screen
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary

_LISTED, _FEWEST_JUDGED, _MOST_BY_CHANCE = 5, 50, 0.5
# French and English swap 6% of their words that stand a few apart, and German and English 12%.
# Longer gaps gain the first pair nothing, and the second over half a point of BLEU.
_FEW_SWAPS = 0.08


@dataclass(frozen=True)
class Corpus:
    pairs: list[StoredFile]
    realigned: list[StoredFile]
    skipped: list[StoredFile]
    reasons: Counter[str]
    places: list[str]  # The file and line of the first pairs that were skipped.
    link_statistics: LinkStatistics
    blank_rows: int

    def statistics(self) -> dict[str, object]:
        return {
            "pairs_used": sum(file.shard.rows for file in self.pairs),
            "pairs_skipped": self.reasons.total(),
            "skipped_by_reason": dict(sorted(self.reasons.items())),
            "swapped_share": self.link_statistics.swapped_share,
        }


def _check_most_are_used(
    corpus: Corpus, reasons: str, verdicts: Verdicts | None, settings: CorpusSettings
) -> None:
    """Blank lines between documents, and units in other languages, are no pairs."""
    used = sum(file.shard.rows for file in corpus.pairs)
    skipped = corpus.reasons.total() - max(corpus.blank_rows, corpus.reasons[LACKS_LANGUAGE])
    remedy = "or, to learn from the rest, give --set corpus.max_skipped=1"
    if used + skipped >= _FEWEST_JUDGED and skipped > settings.max_skipped * (used + skipped):
        raise InputError(
            f"{skipped:,} of {used + skipped:,} pairs cannot be used ({reasons}), first at: "
            f"{'; '.join(corpus.places)}. Mend the corpus {remedy}."
        )
    if verdicts and min(1, verdicts.share_by_chance) > max(settings.max_skipped, _MOST_BY_CHANCE):
        raise InputError(
            "most pairs match no better than sentences that are paired by chance. Check that the "
            f"two sides match line by line {remedy}."
        )


def _check_pairs(
    cluster: Cluster,
    draft: Draft,
    given: ReadCorpus,
    settings: CorpusSettings,
    replacements: Parts,
    verdicts: Verdicts | None,
    lines_before: int,
) -> Corpus:
    """Pairs that join earlier ones name their files in full, since names may repeat."""
    files, blocks, root = given.files, given.text.blocks, "" if lines_before else given.text.root
    tree_file, tree_side = files.trees, files.tree_side

    def stored(part: str, block: Block, tables: Iterable[pa.Table]) -> list[StoredFile]:
        lines = ((t, pc.add(t["line"], lines_before)) for t in tables if len(t))
        return [
            draft.add_table(part, block.number, t.set_column(0, t.field(0), own))
            for t, own in lines
        ]

    def parse(settings: CorpusSettings, block: Block) -> Corpus:
        lines, *others = block.alignments(replacements)
        if tree_file:
            rows = zip(lines["tree"].to_pylist(), lines[tree_side].to_pylist(), strict=True)
            trees = pa.array(
                forest_text(Record(**record), sentence, tree_file, line)
                for line, (record, sentence) in enumerate(rows, block.first_line)
            )
            lines, *others = (
                t.drop_columns("tree").append_column("tree", trees) for t in (lines, *others)
            )
        dirty = verdicts.of(block) if verdicts else {}
        pairs, skipped, link_statistics = parse_pairs(
            lines, block.first_line, settings, dirty, root
        )
        own = CorpusSettings(max_words=settings.max_words, link_spaces="ascii")
        realigned = [parse_pairs(other, block.first_line, own, dirty, root)[0] for other in others]
        return Corpus(
            stored("pairs", block, [pairs]),
            stored("realigned", block, realigned),
            stored("skipped", block, [skipped]),
            Counter(skipped["reason"].to_pylist()),
            skipped["place"][:_LISTED].to_pylist(),
            link_statistics,
            pc.sum(
                pc.equal(pc.binary_join_element_wise(lines["source"], lines["target"], ""), "")
            ).as_py(),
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
        sum(result.blank_rows for result in results),
    )
    check_links(corpus.link_statistics, settings)
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in sorted(corpus.reasons.items()))
    if not corpus.pairs:
        raise InputError(f"no pair can be used ({reasons}). Check {files}.")
    _check_most_are_used(corpus, reasons, verdicts, settings)
    log.info("Using %s pairs", f"{corpus.statistics()['pairs_used']:,}")
    if reasons:
        count, places = f"{corpus.reasons.total():,}", "; ".join(corpus.places)
        listed = "MODEL.training/skipped lists them"
        log.warning("skipped %s pairs (%s), first at: %s. %s.", count, reasons, places, listed)
    return corpus


def _source_words(given: tuple[str, StoredFile]) -> pa.Table:
    if given[0] == "words":
        return read_table(given[1].location, "words")
    counts = word_counts(read_table(given[1].location, "pairs", ["source"])["source"])
    return new_table("words", word=counts["word"], count=counts["count"])


_PASSED_ON = (*TEXT_PARTS, "aligner")
_ADDED_TO = ("pairs", "realigned", "skipped", "words")


@dataclass(frozen=True)
class Ingest(Stage):
    name, title = "ingest", "Checking the pairs"
    reads = ("lines", "tokens", "links", *_PASSED_ON, *_ADDED_TO)
    writes = (*_ADDED_TO, *_PASSED_ON)

    corpus: ReadCorpus
    if_alike: DecoderSettings | None = None  # The search for a corpus whose words stay near.

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"clean": settings.corpus.clean}

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        """The stored pairs name the files of the run that stored them."""
        self.corpus.inputs = statistics.pop("inputs", self.corpus.inputs)
        if settings.decoder.max_gap != "auto":
            return settings
        share = statistics.get("swapped_share")
        if share is None or share >= _FEW_SWAPS or settings.syntax.side != "none":
            return override(settings, {"decoder.max_gap": 0})
        search = (self.if_alike or settings.decoder).model_copy(update={"max_gap": SHORT_GAP})
        return settings.model_copy(update={"decoder": search})

    def run(self, context: Context) -> Output:
        cluster, draft, given = context.cluster, context.draft, context.parts
        files, blocks = self.corpus.files, self.corpus.text.blocks
        settings, size, verdicts = context.settings.corpus, self.corpus.text.pairs, None

        def pairs_of(block: Block) -> pa.Table:
            lines = block.alignments(given)[0].select(Row._fields)
            return parse_pairs(lines, block.first_line, settings)[0]

        if settings.clean and size >= FEWEST_PAIRS:
            try:
                verdicts = screen(cluster, draft.scratch / "screening", blocks, pairs_of, size)
            except InputError:
                # A shuffle reports whichever task fails first, and a map the first bad block.
                cluster.map(lambda block: len(pairs_of(block)), blocks)
                raise
        before = sum(file.shard.rows for part in ("pairs", "skipped") for file in given[part])
        corpus = _check_pairs(cluster, draft, self.corpus, settings, given, verdicts, before)
        first = corpus.pairs[0].location
        if cause := cluster.map(lambda f: why_it_only_copies(read_table(f, "pairs")), [first])[0]:
            raise InputError(f"a model of {files} could only copy its input: {cause}.")
        counted = [*(("words", f) for f in given["words"]), *(("pairs", f) for f in corpus.pairs)]
        words = write_vocabulary(cluster, draft, counted, _source_words)
        # The temporary stages leave no record, so this one's lists what the model keeps of theirs.
        parts = {part: given[part] for part in _PASSED_ON if given[part]}
        parts |= {part: [*given[part], *getattr(corpus, part)] for part in _ADDED_TO[:3]}
        parts = {p: some for p, some in parts.items() if some or p == "skipped"} | {"words": words}
        return Output(parts, corpus.statistics() | {"inputs": self.corpus.inputs})
