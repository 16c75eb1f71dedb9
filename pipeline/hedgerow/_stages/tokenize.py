"""Tokenizes and truecases the sides that have a language."""

from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from hedgerow._corpus.blocks import Block
from hedgerow._corpus.sentences import word_counts
from hedgerow._io.lines import words
from hedgerow._io.location import Location
from hedgerow._settings import Settings
from hedgerow._stages.read import ReadCorpus
from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._stages.words import total_words
from hedgerow._storage.model import Parts, StoredFile
from hedgerow._storage.schemas import new_table
from hedgerow._storage.tables import read_scratch, read_table, write_scratch
from hedgerow._text.casing import Truecaser, non_initial_words
from hedgerow._text.tokenizer import tokenizer

_SIDES = ("source", "target")


@dataclass(frozen=True)
class Tokenize(Stage):
    """A side that came with links or trees stays as it is, but its cases are counted too."""

    name, title = "tokenize", "Tokenizing and counting cases"
    reads = ("lines",)
    writes = ("tokens", "source_cases", "target_cases")
    checkpoint = Checkpoint.TEMPORARY

    corpus: ReadCorpus

    def applies(self, settings: Settings) -> bool:
        return bool(settings.text.languages)

    def depends_on(self, settings: Settings, parts: Parts) -> tuple[object, ...]:
        return settings.text, self.corpus.text.raw_sides

    def run(self, context: Context) -> Output:
        cluster, draft, text = context.cluster, context.draft, context.settings.text
        blocks, raw_sides = self.corpus.text.blocks, self.corpus.text.raw_sides

        def split(block: Block) -> Location:
            table = read_scratch(block.file)
            sides = {side: table[side].to_pylist() for side in _SIDES}
            for side in raw_sides:
                side_tokenizer = tokenizer(text.languages[side])
                sides[side] = [" ".join(side_tokenizer.split(line)) for line in sides[side]]
            return write_scratch(draft.scratch / "split" / str(block.number), pa.table(sides))

        def count_cases(side: str, file: Location) -> pa.Table:
            lines = read_scratch(file)[side].to_pylist()
            return word_counts(pa.array([" ".join(non_initial_words(words(x))) for x in lines]))

        files = cluster.map(split, blocks)
        cases = {
            side: total_words(cluster, draft, files, partial(count_cases, side), f"{side}_cases")
            for side in (text.languages if text.truecase else ())
        }

        def truecase(number: int) -> StoredFile:
            sides = read_scratch(files[number]).to_pydict()
            for side in set(raw_sides) & set(cases):
                truecaser = Truecaser(read_table(cases[side].location, "words"))
                sides[side] = [" ".join(truecaser(words(line))) for line in sides[side]]
            return draft.add_table("tokens", number, new_table("tokens", **sides))

        parts = {f"{side}_cases": [file] for side, file in cases.items()}
        return Output(parts | {"tokens": cluster.map(truecase, range(len(files)))})
