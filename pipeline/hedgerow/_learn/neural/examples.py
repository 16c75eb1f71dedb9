"""What each kind of network learns to predict, read off word-aligned pairs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array, numbers, whole
from hedgerow._learn.neural.vocabulary import BEGIN, BLANK, END, Text, Vocabulary

HISTORY = 3


@dataclass(frozen=True)
class AlignedText:
    source: Text
    target: Text
    links: tuple[Array, Array]  # Places in the two texts. BEGIN is linked, and so is END.

    @classmethod
    def of(cls, pairs: pa.Table, source: Vocabulary, target: Vocabulary) -> "AlignedText":
        def places(side: str, text: Text) -> Array:
            positions = whole(pairs[f"{side}_positions"])
            starts = text.starts[numbers(positions.value_parent_indices())]
            words = starts + 1 + numbers(positions.flatten())
            return np.concatenate([words, text.starts[:-1], text.starts[1:] - 1])

        texts = source.text(pairs["source"]), target.text(pairs["target"])
        return cls(*texts, (places("source", texts[0]), places("target", texts[1])))

    def affiliations(self) -> Array:
        """The source word that each target word is taken to translate (Devlin et al. 2014).

        That is the middle one of its links. A word with none follows the nearest word that has one,
        and of two as near, the later.
        """
        sources, targets = self.links
        order = np.lexsort((sources, targets))
        linked, firsts, counts = np.unique(targets[order], return_index=True, return_counts=True)
        middles, places = sources[order][firsts + (counts - 1) // 2], np.arange(linked[-1] + 1)
        after = np.searchsorted(linked, places)
        is_behind = np.abs(places - linked[after - 1]) < linked[after] - places
        return middles[after - is_behind]


class Examples(NamedTuple):
    contexts: Array  # A row for each: the source window, and then any history.
    answers: Array


def _window(size: int) -> Array:
    return np.arange(size) - size // 2


def joint_examples(text: AlignedText, window: int, backward: bool) -> Examples:
    """Each target word, from the words before it or after it and those around its affiliation."""
    places = np.flatnonzero(text.target.rows != (END if backward else BEGIN))
    steps = (1 + np.arange(HISTORY)) * (1 if backward else -1)
    sides = (
        text.source.around(text.affiliations()[places], _window(window)),
        text.target.around(places, steps),
    )
    return Examples(np.hstack(sides), text.target.rows[places])


def lexical_examples(text: AlignedText, window: int) -> Examples:
    """For each source word, the rarest word that it is linked to, or BLANK."""
    answers = np.full(len(text.source.rows), BLANK, np.int32)
    np.maximum.at(answers, text.links[0], text.target.rows[text.links[1]])
    places = np.flatnonzero((text.source.rows != BEGIN) & (text.source.rows != END))
    contexts = text.source.around(places, _window(window))
    return Examples(contexts, answers[places])
