"""The Spark stages that ingest a corpus and count its words."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._corpus.blocks import Block
from hedgerow._corpus.links import Survey, check_links, split_at_every_space
from hedgerow._corpus.pairs import parse_pairs
from hedgerow._corpus.reading import CorpusFiles
from hedgerow._corpus.sentences import word_counts
from hedgerow._errors import InputError
from hedgerow._progress import log
from hedgerow._settings import CorpusSettings
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import Column, hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.schemas import new_table
from hedgerow._storage.tables import read_scratch, write_scratch
from hedgerow._syntax.files import Record, forest_text

Item = TypeVar("Item")
Result = TypeVar("Result")

_LISTED = 5


@dataclass(frozen=True)
class Corpus:
    pairs: list[StoredFile]
    skipped: list[StoredFile]
    reasons: Counter[str]
    places: list[str]  # Of the first pairs that were skipped.
    survey: Survey

    def statistics(self) -> dict[str, object]:
        return {
            "pairs_used": sum(file.shard.rows for file in self.pairs),
            "pairs_skipped": self.reasons.total(),
            "skipped_by_reason": dict(sorted(self.reasons.items())),
        }


def ingest(
    cluster: Cluster,
    draft: Draft,
    files: CorpusFiles,
    blocks: Sequence[Block],
    settings: CorpusSettings,
) -> Corpus:
    def parse(settings: CorpusSettings, block: Block) -> Corpus:
        lines = read_scratch(block.file)
        if files.trees:
            rows = zip(lines["tree"].to_pylist(), lines[files.tree_side].to_pylist(), strict=True)
            trees = [
                forest_text(Record(**record), sentence, files.trees, line)
                for line, (record, sentence) in enumerate(rows, block.first_line)
            ]
            lines = lines.drop_columns("tree").append_column("tree", pa.array(trees))
        pairs, skipped, survey = parse_pairs(lines, block.first_line, settings)
        return Corpus(
            [draft.add_table("pairs", block.number, pairs)] if len(pairs) else [],
            [draft.add_table("skipped", block.number, skipped)] if len(skipped) else [],
            Counter(skipped["reason"].to_pylist()),
            skipped["place"][:_LISTED].to_pylist(),
            survey,
        )

    results = cluster.map(partial(parse, settings), blocks)
    if split_at_every_space(sum((result.survey for result in results), Survey()), settings):
        settings = settings.model_copy(update={"link_spaces": "unicode"})
        results = cluster.map(partial(parse, settings), blocks)
    corpus = Corpus(
        [file for result in results for file in result.pairs],
        [file for result in results for file in result.skipped],
        sum((result.reasons for result in results), Counter()),
        [place for result in results for place in result.places][:_LISTED],
        sum((result.survey for result in results), Survey()),
    )
    check_links(corpus.survey, settings)
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in sorted(corpus.reasons.items()))
    if not corpus.pairs:
        raise InputError(f"no pair can be used ({reasons}). Check {files}.")
    log.info("Using %s pairs", f"{corpus.statistics()['pairs_used']:,}")
    if reasons:
        count, places = f"{corpus.reasons.total():,}", "; ".join(corpus.places)
        log.warning(
            "skipped %s pairs (%s), first at: %s. MODEL/skipped lists them.", count, reasons, places
        )
    return corpus


def _sum_words(
    cluster: Cluster,
    items: Sequence[Item],
    words: Callable[[Item], pa.Table],
    write: Callable[[pa.Table], Result],
) -> Result:
    """A vocabulary fits in one task."""

    def scatter(item: Item) -> Iterator[Keyed]:
        table = words(item).select(["word", "count"])
        yield table, hash_rows(table["word"])

    def total(_: int, table: pa.Table) -> Result:
        summed = table.group_by("word").aggregate([("count", "sum")]).sort_by("word")
        counts = pc.ceil(summed["count_sum"]).cast(pa.int64(), safe=False)
        return write(new_table("words", word=summed["word"], count=counts))

    return cluster.shuffle(items, scatter, total, buckets=1)[0]


def total_words(
    cluster: Cluster,
    draft: Draft,
    items: Sequence[Item],
    words: Callable[[Item], pa.Table],
    part: str = "words",
) -> StoredFile:
    """Writes a part of the model from the word counts of each item."""
    return _sum_words(cluster, items, words, lambda table: draft.add_table(part, 0, table))


def count_words(
    cluster: Cluster, items: Sequence[Item], sentences: Callable[[Item], Column], file: Location
) -> Location:
    """Writes a scratch table of words and their counts, sorted by word."""
    return _sum_words(
        cluster, items, lambda item: word_counts(sentences(item)), lambda t: write_scratch(file, t)
    )
