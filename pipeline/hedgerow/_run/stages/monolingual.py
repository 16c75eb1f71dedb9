"""Estimates a second language model, from text in the target language alone."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from hedgerow._io import InputError, Location
from hedgerow._io.lines import words
from hedgerow._io.stretches import Stretch, corpus_lines, is_plain
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.blocks import joined_digest
from hedgerow._read.corpus.formats.row import undecoded
from hedgerow._read.corpus.pieces import PIECE_LINES, divide
from hedgerow._read.corpus.segments import is_lines, read_side
from hedgerow._read.corpus.sentences import single_spaced
from hedgerow._read.text.casing import Truecaser
from hedgerow._read.text.lexicon import read_lexicon
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import model_words, tokenizer, warning_if_raw
from hedgerow._run.stages.lm import estimate_lm
from hedgerow._run.stages.reader import FileReader
from hedgerow._run.stages.stage import Context, Output, Stage


class _Text(NamedTuple):
    file: Location
    lines: int
    digest: str


def _lines(file: Location, stretch: Stretch | None, settings: Settings) -> Iterator[str]:
    if stretch is None:
        yield from read_side(file, "reference", settings)
        return
    for number, line in enumerate(corpus_lines(file, stretch), stretch.first):
        if fault := undecoded([line], file, number):
            raise InputError(fault)
        yield line


def _whole_digest(blocks: Sequence[Location]) -> str:
    """The hash by which formats 1 and 2 knew the text."""
    digest = hashlib.sha256()
    for block in blocks:
        digest.update("\n".join([*read_scratch(block)["text"].to_pylist(), ""]).encode())
    return digest.hexdigest()


class ReadMonolingual(Stage):
    """It comes first, so that a fault in these files shows before any long stage."""

    name, title = "read_monolingual", "Reading the monolingual text"
    writes = ("monolingual_lines",)
    uses_spark, keeps_scratch = False, True

    def __init__(self, files: Sequence[Location], for_earlier_format: bool = False) -> None:
        self.files, self._for_earlier_format = files, for_earlier_format
        self.blocks: list[Location] = []
        self.digest = self.earlier_digest = ""

    def applies(self, settings: Settings) -> bool:
        return bool(self.files)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"digest": self.digest}

    def run(self, context: Context) -> Output:
        files, settings, folder = self.files, context.settings, context.draft.scratch

        def kind_of(number: int) -> str | None:
            return (
                "lines" if is_plain(files[number]) and is_lines(files[number], settings) else None
            )

        def read(piece: tuple[int, Stretch | None]) -> list[_Text]:
            (number, stretch), found = piece, list[_Text]()
            texts = (composed(t) for t in _lines(files[number], stretch, settings) if t.strip())
            first = stretch.first if stretch else 1
            if first == 1 and "target" not in settings.text.languages:
                remedy = "Tokenize it as the target side was"
                texts = (t for t in warning_if_raw(texts, files[number], remedy))
            while lines := list(itertools.islice(texts, PIECE_LINES)):
                file = folder / f"{number}-{first}-{len(found)}"
                write_scratch(file, pa.table({"text": lines}))
                digest = hashlib.sha256("\n".join([*lines, ""]).encode()).hexdigest()
                found.append(_Text(file, len(lines), digest))
            return found

        reader = FileReader(context.connect, files)
        divided = enumerate(divide([[file] for file in files], kind_of, reader))
        pieces = [(number, own[0] if own else None) for number, some in divided for own in some]
        found = reader(read, pieces, lambda piece: [files[piece[0]]])
        reader.check_unchanged()
        filled = {number for (number, _), some in zip(pieces, found, strict=True) if some}
        if empty := next((file for n, file in enumerate(files) if n not in filled), None):
            raise InputError(f"{empty} is empty. Give text in the target language.")
        texts = [text for some in found for text in some]
        self.blocks, self.digest = [t.file for t in texts], joined_digest([t.digest for t in texts])
        if self._for_earlier_format:
            (self.earlier_digest,) = context.cluster.map(_whole_digest, [self.blocks])
        size = {"rows": sum(text.lines for text in texts), "bytes": sum(map(reader.size, files))}
        return Output(size=size)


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
