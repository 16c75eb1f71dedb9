"""The steps of estimating a language model, each on one bucket of the n-grams."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._corpus.sentences import split_words
from hedgerow._io.location import Location
from hedgerow._lm import arpa
from hedgerow._lm import kneser_ney as kn
from hedgerow._progress import log
from hedgerow._storage.columns import Array, Column, Keyed, numbers
from hedgerow._storage.tables import read_scratch, read_table, write_scratch

TextShard = tuple[Location, str]


def target_text(shard: TextShard) -> Column:
    targets = read_table(*shard, ["target"])["target"]
    return targets.filter(pc.not_equal(targets, ""))


def _keyed(ngrams: Array, by: int, **values: Array) -> Keyed:
    """N-grams as a table, to be grouped by the word in column `by`."""
    words = pa.FixedSizeListArray.from_arrays(ngrams.ravel(), ngrams.shape[1])
    return pa.table({"words": words, **values}), ngrams[:, by].astype(np.int64) << 8


def _ngrams(table: pa.Table) -> Array:
    words = table["words"].combine_chunks()
    return numbers(words.flatten()).reshape(-1, words.type.list_size)


@dataclass(frozen=True)
class Counted:
    file: Location
    counts_of_counts: Array
    words: Array
    word_counts: Array


@dataclass(frozen=True)
class Estimation:
    folder: Location
    order: int

    @property
    def vocabulary(self) -> Location:
        return self.folder / "words"

    @property
    def unigrams(self) -> Location:
        return self.folder / "unigrams"

    def find_ngrams(self, shard: TextShard) -> Iterator[Keyed]:
        words = split_words(target_text(shard))
        known = read_scratch(self.vocabulary)["word"].combine_chunks()
        ids = numbers(pc.index_in(words.flatten(), known)) + kn.FIRST_WORD
        yield _keyed(kn.windows(ids, numbers(words.value_lengths()), self.order), by=-1)

    def count(self, bucket: int, occurrences: pa.Table) -> Counted:
        ngrams, counts = kn.adjusted_counts(_ngrams(occurrences))
        single = kn.orders_of(ngrams) == 1
        longer, _ = _keyed(ngrams[~single], by=-1, count=counts[~single])
        file = write_scratch(self.folder / f"counts-{bucket}", longer)
        return Counted(
            file, kn.counts_of_counts(ngrams, counts), ngrams[single, -1], counts[single]
        )

    def by_context(self, file: Location) -> Iterator[Keyed]:
        table = read_scratch(file)
        yield _keyed(_ngrams(table), by=-2, count=numbers(table["count"]))

    def interpolate(self, table: pa.Table, discounts: Sequence[kn.Discounts]) -> Keyed:
        unigrams = numbers(read_scratch(self.unigrams)["probability"])
        found = kn.interpolate(_ngrams(table), numbers(table["count"]), unigrams, discounts)
        return _keyed(
            np.concatenate([found.ngrams, found.contexts]),
            by=-1,
            value=np.concatenate([found.probabilities, found.backoffs]),
            is_backoff=np.repeat([False, True], [len(found.ngrams), len(found.contexts)]),
        )

    def write_entries(self, bucket: int, buckets: int, table: pa.Table) -> list[Location]:
        """Joins each n-gram's probability with its backoff. Returns a file for each order."""
        vocabulary = arpa.spellings(read_scratch(self.vocabulary)["word"])
        rows, values, is_backoff = _ngrams(table), *map(numbers, table.columns[1:])
        orders = kn.orders_of(rows)
        files = []
        for order in range(1, self.order + 1):
            entry, context = (orders == order) & ~is_backoff, (orders == order) & is_backoff
            ngrams, probabilities = rows[entry, -order:], values[entry]
            if order == 1:
                ngrams = np.arange(bucket, len(vocabulary), buckets)[:, None]
                probabilities = numbers(read_scratch(self.unigrams)["probability"])[bucket::buckets]
            backoffs = None
            if order < self.order:
                backoffs = kn.look_up(ngrams, rows[context, -order:], values[context], missing=1)
            files.append(self.folder / f"entries-{order}-{bucket}")
            files[-1].write_bytes(arpa.entries(vocabulary, ngrams, probabilities, backoffs))
        return files


def choose_discounts(counts_of_counts: Array) -> list[kn.Discounts]:
    found = [kn.estimate_discounts(row) for row in counts_of_counts.tolist()]
    if failed := [str(order) for order, discounts in enumerate(found, 1) if discounts is None]:
        log.warning(
            "too little text to estimate the LM's discounts of order %s: using 0.5, 1 and 1.5",
            ", ".join(failed),
        )
    return [discounts or kn.FALLBACK_DISCOUNTS for discounts in found]
