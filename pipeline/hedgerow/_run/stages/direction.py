"""Checks that pairs which join a model go the same way as its own."""

from dataclasses import dataclass

import numpy as np

from hedgerow._io import InputError
from hedgerow._model.settings import Settings
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.blocks import Block
from hedgerow._read.corpus.sentences import single_spaced, split_words
from hedgerow._run.spark.cluster import host_folder
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.stage import Context, Output, Stage

_FEWEST_PAIRS = 20
_LEAD = 1.0  # In the mean natural log of the counts.


@dataclass(frozen=True)
class CheckDirection(Stage):
    """Swapped files are sound among themselves, so only the model's source words can tell."""

    name, title = "direction", "Checking the languages"
    reads = ("tokens", "words")

    corpus: ReadCorpus

    def applies(self, settings: Settings) -> bool:
        return settings.corpus.clean and self.corpus.text.pairs >= _FEWEST_PAIRS

    def run(self, context: Context) -> Output:
        parts, known = context.parts, Vocabulary(context.parts["words"])

        def is_swapped(block: Block) -> bool:
            sides = (
                split_words(single_spaced(side)).flatten() for side in block.sides(parts).columns
            )
            logs = [np.log1p(np.maximum(0, known.counts(words, host_folder()))) for words in sides]
            source, target = (own.sum() / max(1, len(own)) for own in logs)
            return bool(target > source + _LEAD)

        for block, swapped in zip(
            blocks := self.corpus.text.blocks, context.cluster.map(is_swapped, blocks), strict=True
        ):
            if swapped:
                raise InputError(
                    f"from pair {block.first_line:,} of {self.corpus.files}, the target side has "
                    "the model's source language. Exchange the two sides or, if they are right, "
                    "give --set corpus.clean=false."
                )
        return Output()
