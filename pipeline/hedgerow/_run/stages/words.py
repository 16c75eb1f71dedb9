"""Counts words on Spark, for the stages that need a vocabulary."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Column
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._run.spark.cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")


# An item is a block of text or of rules, with some tens of thousands of distinct words.
_ITEMS_PER_TASK, _ITEMS_PER_SHARD = 8, 32


def sum_by_word(table: pa.Table) -> pa.Table:
    sums = table.group_by("word", use_threads=False).aggregate([("count", "sum")])
    return pa.table({"word": sums["word"], "count": sums["count_sum"]})


def _sum_words(
    cluster: Cluster,
    items: Sequence[Item],
    words: Callable[[Item], pa.Table],
    write: Callable[[int, pa.Table], Result],
) -> list[Result]:
    """Sums the items' word counts into shards, as Vocabulary reads them. Each is sorted by word."""

    def scatter(some: Sequence[Item]) -> Iterator[Keyed]:
        table = sum_by_word(
            pa.concat_tables(words(item).select(["word", "count"]) for item in some)
        )
        yield table, hash_rows(table["word"])

    def total(shard: int, table: pa.Table) -> Result:
        summed = sum_by_word(table).sort_by("word")
        counts = pc.ceil(summed["count"]).cast(pa.int64(), safe=False)
        return write(shard, new_table("words", word=summed["word"], count=counts))

    groups = [items[at : at + _ITEMS_PER_TASK] for at in range(0, len(items), _ITEMS_PER_TASK)]
    shards = math.ceil(len(items) / _ITEMS_PER_SHARD)
    return cluster.shuffle(groups, scatter, total, shards)


def write_vocabulary(
    cluster: Cluster,
    draft: Draft,
    items: Sequence[Item],
    words: Callable[[Item], pa.Table],
    part: str = "words",
) -> list[StoredFile]:
    """Writes a part of the model from the word counts of each item."""
    return _sum_words(cluster, items, words, partial(draft.add_table, part))


def vocabulary_size(
    cluster: Cluster, items: Sequence[Item], sentences: Callable[[Item], Column]
) -> int:
    return sum(
        _sum_words(cluster, items, lambda item: word_counts(sentences(item)), lambda _, t: len(t))
    )
