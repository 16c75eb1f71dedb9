"""The tasks that estimate an interpolated modified Kneser-Ney model (Heafield et al. 2013).

1. Words are shuffled into word shards, which give them their ids.
2. Each task counts the longest n-grams of its text, and sends them to the bucket of the two words
   before their last. The 4-gram `a b c d` goes to that of `b c`, where it meets all that is needed
   for its context `a b c`, for the adjusted count of `b c d`, and for that one's context.
3. N-grams and contexts go on to the bucket of their last two words. There `a b c d` meets `b c d`
   and `c d`, which it is interpolated with, and its own backoff. That bucket becomes a shard.
4. What each bucket's bigrams say of single words is summed in the word shards.
5. With the discounts known, each shard is interpolated and written.

No bucket is keyed by one word, so the largest holds only what ends in the commonest pair of words.
A task maps the vocabulary and its counts, which the processes of a host share.
"""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import Location, columns
from hedgerow._io.columns import Array, Column, Lists
from hedgerow._io.grouping import Keyed, hash_rows
from hedgerow._io.host_cache import cached_file
from hedgerow._learn.align.screening import REASONS
from hedgerow._learn.lm.classes import as_classes
from hedgerow._learn.lm.kneser_ney import Discounts
from hedgerow._learn.lm.shards import mapped, shard_files
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.sentences import word_counts

TextFiles = Sequence[tuple[Location, str]]  # Each with the name of its schema.

_OWN_WORDS = ["<unk>", "<s>", "</s>"]


def _targets(file: Location, schema: str) -> pa.Table:
    """That of a skipped pair is still good text, unless the pair was left out for what it says."""
    if schema != "skipped":
        return read_table(file, schema, ["target"])
    table = read_table(file, schema, ["target", "reason"])
    return table.filter(pc.invert(pc.is_in(table["reason"], pa.array(REASONS)))).select(["target"])


def _message_table(messages: Lists) -> pa.Table:
    return pa.table({"message": columns.from_strings(messages, pa.binary())})


def _addressed(messages: pa.Table) -> Keyed:
    """Row n is for bucket n."""
    return messages, np.arange(len(messages), dtype=np.int64) << 8


def _messages(table: pa.Table) -> Lists:
    return columns.strings(table["message"])


@dataclass(frozen=True)
class Estimation:
    folder: Location
    host_folder: Callable[[], Path]
    order: int
    word_shards: int  # A power of two.
    buckets: int = 0  # Known once the words are counted.
    classes: Location | None = None  # A table of them, for a model over classes.

    def _text(self, files: TextFiles) -> Column:
        targets = pa.concat_tables(_targets(*file) for file in files)["target"]
        targets = targets.filter(pc.not_equal(targets, ""))
        return as_classes(targets, read_table(self.classes, "classes")) if self.classes else targets

    def on_host(self, file: Location) -> Location:
        """A scratch file that every task reads."""
        if file.local:
            return file
        own = self.host_folder() / hashlib.sha256(os.fsencode(self.folder.identity)).hexdigest()
        return cached_file(own, file.name, "copy", file.download)

    def _of_each_word_shard(self, kind: str) -> list[Location]:
        return [self.on_host(self.folder / f"{kind}-{n}") for n in range(self.word_shards)]

    def _words(self) -> _core.LmWords:
        return _core.LmWords(shard_files(self._of_each_word_shard("words")))

    def find_words(self, files: TextFiles) -> Iterator[Keyed]:
        found = word_counts(self._text(files))
        spelled = columns.from_strings(_core.lm_spellings(columns.strings(found["word"])))
        words = pa.concat_arrays([spelled, pa.array(_OWN_WORDS)])
        counts = np.append(columns.numbers(found["count"]), [0] * len(_OWN_WORDS))
        yield pa.table({"word": words, "count": counts}), hash_rows(words)

    def number_words(self, shard: int, found: pa.Table) -> tuple[int, int]:
        """Returns the numbers of distinct words and of their occurrences."""
        words = columns.whole(pc.unique(found["word"])).sort()
        file = _core.write_lm_words(shard, self.word_shards, self.order, columns.strings(words))
        (self.folder / f"words-{shard}").write_bytes(pa.py_buffer(file))
        return len(words), int(columns.numbers(found["count"]).sum())

    def count_windows(self, files: TextFiles) -> Iterator[Keyed]:
        messages = self._words().count_windows(columns.strings(self._text(files)), self.buckets)
        yield _addressed(_message_table(messages))

    def count_contexts(self, windows: pa.Table) -> Keyed:
        return _addressed(_message_table(_core.count_lm_contexts(_messages(windows), self.buckets)))

    def count_bigrams(self, bucket: int, ngrams: pa.Table) -> Array:
        """Returns the counts of counts, with a row for each order. That of order 1 is empty."""
        records, by_word, counts_of_counts = self._words().count_bigrams(_messages(ngrams))
        write_scratch(self.folder / f"records-{bucket}", _message_table(records))
        write_scratch(self.folder / f"by-word-{bucket}", _message_table(by_word))
        return counts_of_counts.reshape(self.order, 5)

    def send_word_counts(self, buckets: range) -> Iterator[Keyed]:
        for bucket in buckets:
            yield _addressed(read_scratch(self.folder / f"by-word-{bucket}"))

    def sum_word_counts(self, shard: int, parts: pa.Table) -> Array:
        """Returns the counts of counts of order 1."""
        file, counts = self._words().sum_counts(_messages(parts), shard)
        (self.folder / f"counts-{shard}").write_bytes(pa.py_buffer(file))
        return np.bincount(np.minimum(counts, 5), minlength=6)[1:]

    def write_shard(self, number: int, totals: "Totals") -> bytes:
        """The word shards are numbered first, and then the n-gram shards."""
        once, twice, *more = totals.counts_of_counts[0]
        interpolator = _core.LmInterpolator(
            self._words(),
            tuple(map(mapped, self._of_each_word_shard("counts"))),
            totals.discounts,
            totals.ngrams[1],  # The words' adjusted counts add up to the number of bigrams.
            (once, twice, sum(more)),
            totals.ngrams[0],
            totals.stamp,
        )
        if (bucket := number - self.word_shards) < 0:
            return interpolator.word_shard(number).tobytes()
        records = _messages(read_scratch(self.folder / f"records-{bucket}"))
        return interpolator.ngram_shard(bucket, self.buckets, records).tobytes()


@dataclass(frozen=True)
class Totals:
    """All that the driver learns of the model. Each list has an item for each order."""

    ngrams: list[int]
    counts_of_counts: list[list[int]]
    discounts: list[Discounts]

    @property
    def stamp(self) -> int:
        """Tells this model's shards from another's."""
        return int.from_bytes(hashlib.sha256(repr(self).encode()).digest()[:8])
