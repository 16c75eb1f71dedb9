"""Word alignment by Gibbs sampling. pipeline/native/align has the model.

It runs as the rule sampler does. In a round, each block of the corpus is sampled against the counts
of the whole corpus plus its own changes, and then the changes are summed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array
from hedgerow._learn.align.symmetrize import symmetrize
from hedgerow._read.corpus.sentences import single_spaced

_MODEL_1, _HMM, _FERTILITY = _core.AlignmentModel
Round = Sequence[_core.AlignmentModel]  # The model of each sweep.

_LARGE_PAIRS = 200_000
CHAINS_FOR_NEW_TEXT = 4
_GUIDED_PAIRS, _FEWEST_IN_GUIDE, _WIDEST_STEP = 300_000, 50_000, 20
# Those of a corpus whose first links come from a guide. The first round only counts them.
GUIDED_ROUNDS: list[Round] = [[], [_FERTILITY]]


def guide_step(pairs: int) -> int:
    """Every so many pairs of a large corpus are aligned first, as its guide. 0 is none.

    Most sweeps go to learning the common words, for which a sample is enough.
    """
    return min(_WIDEST_STEP, pairs // _FEWEST_IN_GUIDE) if pairs >= _GUIDED_PAIRS else 0


def rounds(pairs: int, counted: int = 0) -> list[Round]:
    """A large corpus needs fewer sweeps, since each word occurs more often in one.

    Pairs that join many more `counted` ones have little to tell one another between rounds.
    """
    if counted >= 4 * pairs:
        return [[_MODEL_1], [_MODEL_1, _HMM, _HMM], [_FERTILITY] * 3]
    first = [_MODEL_1, _MODEL_1, _HMM]
    if pairs >= _LARGE_PAIRS:
        return [first, *[[_HMM]] * 2, *[[_FERTILITY]] * 3]
    return [first, [_MODEL_1] * 2, *[[_HMM] * 2] * 2, *[[_FERTILITY] * 3] * 3]


def chains(pairs: int) -> int:
    """How many chains of each pair are averaged for its final links."""
    return 1 if pairs >= _LARGE_PAIRS else 2


def vocabulary_sizes(counts: pa.Table) -> Array:
    """The source and target words in one shard of the counts. See native/learn/align/counts.h."""
    return np.bincount(columns.numbers(counts["key"]) & 15, minlength=2)[:2]


@dataclass(frozen=True)
class AlignmentCounts:
    snapshot: _core.CountSnapshot | None = None  # None before the first round.
    vocabularies: tuple[int, int] = (0, 0)


class BlockAligner:
    """A pair with an empty side, or one of over `max_words`, gets no links.

    With `letters`, words that agree in so many first characters are taken as one.
    """

    def __init__(
        self,
        pairs: pa.Table,
        lines: Array,
        seed: int,
        counts: AlignmentCounts,
        max_words: int,
        letters: int = 0,
    ) -> None:
        sides = [single_spaced(pc.utf8_lower(pairs[side])) for side in ("source", "target")]
        if letters:
            stem = rf"([^ ]{{{letters}}})[^ ]+"
            sides = [pc.replace_substring_regex(side, stem, r"\1") for side in sides]
        lengths = np.stack([columns.token_counts(side) for side in sides])
        usable = (lengths.min(axis=0) > 0) & (lengths.max(axis=0) <= max_words)
        source, target = (columns.strings(pc.if_else(usable, side, "")) for side in sides)
        self._is_first_round = counts.snapshot is None
        self.core = _core.Aligner(source, target, lines, seed, counts.snapshot, counts.vocabularies)

    def sample(self, number: int, models: Round) -> tuple[Array, Array]:
        """Makes the sweeps of round `number`. Returns the keys whose counts change, and by what."""
        for sweep, model in enumerate(models, 1):
            self.core.sweep(model, 100 * number + sweep, self._is_first_round or len(models) > 1)
        return self.core.changes()

    def links(self, method: str, chains: int, draw: int = 0) -> pa.Array:
        """Each `draw` has random numbers of its own, so doubtful links differ between them."""
        return symmetrize(*self.core.best_links(-1 - draw, chains), method)
