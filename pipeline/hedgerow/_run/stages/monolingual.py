"""Estimates a second language model, from text in the target language alone."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import partial

import pyarrow as pa

from hedgerow._io import InputError, Location
from hedgerow._io.lines import words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_scratch, read_table
from hedgerow._read.corpus.blocks import cut_text
from hedgerow._read.corpus.segments import read_side
from hedgerow._read.corpus.sentences import single_spaced
from hedgerow._read.text.casing import Truecaser
from hedgerow._read.text.lexicon import read_lexicon
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import model_words, tokenizer, warning_if_raw
from hedgerow._run.stages.lm import estimate_lm
from hedgerow._run.stages.stage import Context, Output, Stage


class ReadMonolingual(Stage):
    """It comes first, so that a fault in these files shows before any long stage."""

    name, title = "read_monolingual", "Reading the monolingual text"
    writes = ("monolingual_lines",)
    uses_spark, keeps_scratch = False, True

    blocks: list[Location]  # Once it has run.

    def __init__(self, files: Sequence[Location]) -> None:
        self.files, self.digest = files, hashlib.sha256()

    def applies(self, settings: Settings) -> bool:
        return bool(self.files)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"digest": self.digest.hexdigest()}

    def _lines(self, file: Location, settings: Settings) -> Iterator[str]:
        texts = read_side(file, "reference", settings)
        lines: Iterator[str] = (composed(line) for line in texts if line.strip())
        if "target" not in settings.text.languages:
            lines = iter(warning_if_raw(lines, file, "Tokenize it as the target side was"))
        line = ""
        for line in lines:
            self.digest.update(f"{line}\n".encode())
            yield line
        if not line:
            raise InputError(f"{file} is empty. Give text in the target language.")

    def run(self, context: Context) -> Output:
        lines = (line for file in self.files for line in self._lines(file, context.settings))
        self.blocks = cut_text(lines, self.files[0], context.draft.scratch / "lines")
        return Output()


class EstimateMonolingualLm(Stage):
    name, title = "monolingual_lm", "Estimating the monolingual language model"
    reads = ("monolingual_lines", "target_cases", "target_lexicon")
    writes = ("monolingual_lm",)

    def __init__(self, text: ReadMonolingual) -> None:
        self._text = text

    def applies(self, settings: Settings) -> bool:
        return self._text.applies(settings)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"text": settings.text, "order": settings.lm.order}

    def run(self, context: Context) -> Output:
        draft, text, cases = context.draft, context.settings.text, context.parts["target_cases"]
        lexicon = [file.location for file in context.parts["target_lexicon"]]

        def tokenize(block: tuple[int, Location]) -> StoredFile:
            lines = read_scratch(block[1])["text"]
            if "target" in text.languages:
                shards = [partial(read_table, file.location, "words") for file in cases]
                truecased = Truecaser(shards, text.base("target")) if text.truecase else list
                splitter = tokenizer(
                    text, "target", partial(read_lexicon, lexicon, text.base("target"))
                )
                tokens = (
                    words(model_words(line, text, "target", splitter)) for line in lines.to_pylist()
                )
                lines = pa.array([" ".join(truecased(line)) for line in tokens])
            table = new_table("tokens", source=[""] * len(lines), target=single_spaced(lines))
            return draft.add_table("monolingual_lines", block[0], table)

        tokens = {"tokens": context.cluster.map(tokenize, list(enumerate(self._text.blocks)))}
        settings = context.settings.lm.model_copy(update={"format": "shards"})
        files, facts = estimate_lm(context.cluster, draft, tokens, settings, self.name)
        return Output({self.name: files}, {self.name: facts})
