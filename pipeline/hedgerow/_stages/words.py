"""Counts words on Spark, for the stages that need a vocabulary."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._corpus.sentences import word_counts
from hedgerow._io.location import Location
from hedgerow._spark.cluster import Cluster
from hedgerow._storage.columns import Column, Keyed, hash_rows
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredFile
from hedgerow._storage.schemas import new_table
from hedgerow._storage.tables import write_scratch

Item = TypeVar("Item")
Result = TypeVar("Result")


def _sum_words(
    cluster: Cluster,
    items: Sequence[Item],
    words: Callable[[Item], pa.Table],
    write: Callable[[pa.Table], Result],
) -> Result:
    """Sums the items' word counts in one task, which is enough to hold a vocabulary."""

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
