"""Reads the corpus on the driver, and cuts it into blocks for the tasks."""

from hedgerow._io import InputError
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.blocks import Blocks, cut_blocks
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._run.stages.stage import Context, Output, Stage

# The aligner counts the links of two words in 31 bits, and an estimated LM has 32-bit states.
_MOST_WORDS = 10_000_000_000


class ReadCorpus(Stage):
    name, title = "read", "Reading the corpus"
    writes = ("lines",)
    uses_spark, keeps_scratch = False, True

    text: Blocks  # Once it has run.

    def __init__(self, files: CorpusFiles, lm_is_given: bool) -> None:
        self.files, self.lm_is_given = files, lm_is_given

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {
            "digests": self.text.digests,
            "tree_side": self.files.tree_side,
            "corpus": settings.corpus.model_dump(exclude={"clean", "max_skipped"}),
        } | ({"was_escaped": True} if self.text.was_escaped else {})

    def run(self, context: Context) -> Output:
        self.text = cut_blocks(self.files, context.settings, context.draft.scratch / "lines")
        if self.text.words > _MOST_WORDS and not (self.text.has_links and self.lm_is_given):
            raise InputError(
                f"the corpus has {self.text.words:,} source words, and Hedgerow aligns and "
                f"estimates a language model on {_MOST_WORDS:,} at most. Use a part of it, or give "
                "both --alignment and --lm."
            )
        return Output()
