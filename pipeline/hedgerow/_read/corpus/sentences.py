"""Columns of tokenized sentences."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import columns
from hedgerow._io.columns import Column


def single_spaced(lines: Column) -> pa.Array:
    tidy = pc.replace_substring_regex(lines, r"\t[ \t]*| [ \t]+", " ")
    return columns.whole(pc.utf8_trim(tidy, " "))


def split_words(sentences: Column) -> pa.ListArray:
    """The words of single-spaced sentences. An empty sentence has none."""
    sentences = columns.whole(sentences)
    present = pc.not_equal(sentences, "")
    split = pc.split_pattern(sentences.filter(present), " ")
    lengths = np.zeros(len(sentences), np.int32)
    lengths[columns.numbers(present)] = columns.numbers(pc.list_value_length(split))
    return pa.ListArray.from_arrays(columns.offsets_of(lengths), split.flatten())


def tally(tokens: pa.ListArray) -> pa.Table:
    return pa.table(pc.value_counts(tokens.flatten()).flatten(), ["word", "count"])


def word_counts(sentences: Column) -> pa.Table:
    return tally(split_words(sentences))
