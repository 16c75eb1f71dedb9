"""Counts the words of a text that stands in for the corpus in terminal-aware binarization."""

from dataclasses import dataclass

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._model.storage.tables import read_scratch
from hedgerow._read.corpus.blocks import cut_text
from hedgerow._read.corpus.segments import texts_to_translate
from hedgerow._read.corpus.sentences import single_spaced, word_counts
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary
from hedgerow._translate.decoder.preprocessing import Preprocessor


@dataclass(frozen=True)
class CountGivenWords(Stage):
    name, title = "count", "Counting the source text"
    writes = ("given_words",)
    uses_spark = False  # Not until the text has been read.

    model: StoredModel
    text: Location | None

    def applies(self, settings: Settings) -> bool:
        return self.text is not None

    def run(self, context: Context) -> Output:
        assert self.text is not None
        texts = texts_to_translate(self.text, context.settings)
        lines = Preprocessor.of(self.model, context.settings).lines(texts)
        blocks = cut_text(lines, self.text, context.draft.scratch / "text")

        def count(block: Location) -> pa.Table:
            return word_counts(single_spaced(read_scratch(block)["text"]))

        words = write_vocabulary(context.cluster, context.draft, blocks, count, "given_words")
        return Output({"given_words": words})
