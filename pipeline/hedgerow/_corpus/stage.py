"""The Spark stages that ingest a corpus and count its words."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._corpus.blocks import Block, CorpusFiles
from hedgerow._corpus.pairs import parse_pairs, split_words
from hedgerow._errors import InputError
from hedgerow._progress import log
from hedgerow._settings import CorpusSettings
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage.columns import Column, hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_scratch, write_scratch

Item = TypeVar("Item")


@dataclass(frozen=True)
class Corpus:
    pairs: list[StoredFile]
    skipped: list[StoredFile]
    reasons: Counter[str]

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
    def parse(block: Block) -> Corpus:
        lines = read_scratch(block.file)
        pairs, skipped = parse_pairs(lines, block.first_line, str(files.links), settings.max_words)
        return Corpus(
            [draft.add_table("pairs", block.number, pairs)] if len(pairs) else [],
            [draft.add_table("skipped", block.number, skipped)] if len(skipped) else [],
            Counter(skipped["reason"].to_pylist()),
        )

    results = cluster.map(parse, blocks)
    corpus = Corpus(
        [file for result in results for file in result.pairs],
        [file for result in results for file in result.skipped],
        sum((result.reasons for result in results), Counter()),
    )
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in sorted(corpus.reasons.items()))
    if not corpus.pairs:
        raise InputError(
            f"no pair can be used ({reasons}). "
            f"Check {files.source}, {files.target} and {files.links}."
        )
    log.info("Using %s pairs", f"{corpus.statistics()['pairs_used']:,}")
    if reasons:
        log.warning("skipped %s pairs (%s)", f"{corpus.reasons.total():,}", reasons)
    return corpus


def count_words(
    cluster: Cluster, items: Sequence[Item], sentences: Callable[[Item], Column], file: Location
) -> Location:
    """Writes a table of word and count, sorted by word. A vocabulary fits in one task."""

    def count(item: Item) -> Iterator[Keyed]:
        counted = pc.value_counts(split_words(sentences(item)).flatten())
        table = pa.table(counted.flatten(), ["word", "count"])
        yield table, hash_rows(table["word"])

    def total(_: int, table: pa.Table) -> Location:
        summed = table.group_by("word").aggregate([("count", "sum")])
        return write_scratch(file, summed.rename_columns({"count_sum": "count"}).sort_by("word"))

    return cluster.shuffle(items, count, total, buckets=1)[0]
