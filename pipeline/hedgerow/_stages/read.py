"""Reads the corpus on the driver, and cuts it into blocks for the tasks."""

from typing import Any

from hedgerow._corpus.blocks import Blocks, cut_blocks
from hedgerow._corpus.reading import CorpusFiles
from hedgerow._errors import InputError
from hedgerow._settings import Settings
from hedgerow._stages.defaults import SettingsFor, adapted_settings
from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._storage.checkpoints import Checkpoints
from hedgerow._storage.model import Parts

# The aligner counts the links of two words in 31 bits, and an estimated LM has 32-bit states.
_MOST_WORDS = 10_000_000_000


class ReadCorpus(Stage):
    name, title = "read", "Reading the corpus"
    writes = ("lines",)
    checkpoint, uses_spark, keeps_scratch = Checkpoint.NONE, False, True

    text: Blocks  # Once it has run.

    def __init__(self, files: CorpusFiles, settings_for: SettingsFor, lm_is_given: bool) -> None:
        self.files, self._settings_for, self.lm_is_given = files, settings_for, lm_is_given

    def depends_on(self, settings: Settings, parts: Parts) -> tuple[object, ...]:
        return self.text.digests, self.files.tree_side, settings.corpus

    def run(self, context: Context) -> Output:
        self.text = cut_blocks(self.files, context.settings, context.draft.scratch / "lines")
        if self.text.words > _MOST_WORDS and not (self.text.has_links and self.lm_is_given):
            raise InputError(
                f"the corpus has {self.text.words:,} source words, and Hedgerow aligns and "
                f"estimates a language model on {_MOST_WORDS:,} at most. Use a part of it, or give "
                "both --alignment and --lm."
            )
        found = self.text, self.files.tree_side, Checkpoints(context.draft), self.lm_is_given
        return Output({}, {"settings": adapted_settings(self._settings_for, *found)})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return statistics.pop("settings")
