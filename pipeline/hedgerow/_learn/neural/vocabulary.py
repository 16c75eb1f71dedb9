"""The rows that stand for words in a network's tables."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, Column, numbers, whole
from hedgerow._learn.lm.classes import log_shares
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.sentences import split_words

# As in native/learn/neural/network.h.
BLANK, BEGIN, END, _FIRST_WORD = range(4)
_LEAST_COUNT, _MOST_WORDS = 3, 30_000


@dataclass(frozen=True)
class Text:
    """Sentences end to end, each between BEGIN and END."""

    rows: Array
    starts: Array  # Of each sentence, and then the end.

    def around(self, places: Array, steps: Array) -> Array:
        """For each place, the rows at these steps from it. Past its sentence they are BLANK."""
        sentences = np.searchsorted(self.starts, places, "right") - 1
        found = np.empty((len(places), len(steps)), np.int32)
        first, end = self.starts[sentences], self.starts[sentences + 1]
        for slot, step in enumerate(steps):
            at = places + step
            found[:, slot] = np.where(
                (first <= at) & (at < end), self.rows.take(at, mode="clip"), BLANK
            )
        return found


@dataclass(frozen=True)
class Vocabulary:
    """Common words have rows of their own, the commonest first. Others have one for their class."""

    words: pa.Table  # Of schemas/network_words.toml.
    classes: Array  # Of each row.

    @classmethod
    def of(cls, classes: pa.Table) -> "Vocabulary":
        counts, groups = numbers(classes["count"]), numbers(classes["class"].cast(pa.int32()))
        common, size = min(_MOST_WORDS, int((counts >= _LEAST_COUNT).sum())), groups.max() + 1
        rows = _FIRST_WORD + np.concatenate([np.arange(common), common + groups[common:]])
        own, rows = size + np.arange(_FIRST_WORD), rows.astype(np.int32)
        return cls(
            new_table(
                "network_words", word=classes["word"], row=rows, share=log_shares(rows, counts)
            ),
            np.concatenate([own, groups[:common], np.arange(size)]).astype(np.int32),
        )

    def text(self, sentences: Column) -> Text:
        tokens = split_words(sentences)
        places = pc.index_in(tokens.flatten(), whole(self.words["word"]))
        found = numbers(self.words["row"].take(places.fill_null(len(self.words) - 1)))
        starts = numbers(tokens.offsets) + 2 * np.arange(len(tokens) + 1)
        rows = np.full(starts[-1], END, np.int32)
        rows[starts[:-1]] = BEGIN
        rows[np.arange(len(found)) + 2 * numbers(tokens.value_parent_indices()) + 1] = found
        return Text(rows, starts)
