"""Reads the corpus into blocks of matching lines."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyspark.sql import DataFrame

from hedgerow._io import InputError
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.blocks import Blocks, make_blocks, whole_digest
from hedgerow._read.corpus.frames import FRAME, frame_rows
from hedgerow._read.corpus.pieces import Piece, Run, plan_pieces, read_piece, write_runs
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._run.stages.reader import READ_HERE_BYTES, FileReader, described
from hedgerow._run.stages.stage import Context, Output, Stage

# The aligner counts the links of two words in 31 bits, and an estimated LM has 32-bit states.
_MOST_WORDS = 10_000_000_000
_BYTES_A_ROW = 200


@dataclass(frozen=True)
class CorpusFrame:
    """Its columns are the source, the target, any links, and any trees."""

    frame: DataFrame
    columns: Sequence[str]  # Their names in the user's DataFrame.
    tree_side: str = "none"

    def __str__(self) -> str:
        return FRAME

    @property
    def trees(self) -> str | None:
        return None if self.tree_side == "none" else f"the column {self.columns[-1]}"


class ReadCorpus(Stage):
    name, title = "read", "Reading the corpus"
    writes = ("lines",)
    uses_spark, keeps_scratch = False, True

    text: Blocks  # Once it has run.
    inputs: dict[str, object]
    earlier_digests: dict[str, str] | None = None

    def __init__(
        self, files: CorpusFiles | CorpusFrame, lm_is_given: bool, for_earlier_format: bool = False
    ) -> None:
        self.files, self.lm_is_given = files, lm_is_given
        self._for_earlier_format = for_earlier_format

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {
            "digests": self.text.digests,
            "tree_side": self.files.tree_side,
            "corpus": settings.corpus.model_dump(exclude={"clean", "max_skipped"}),
        } | ({"was_escaped": True} if self.text.was_escaped else {})

    def _read_files(self, files: CorpusFiles, context: Context) -> list[list[Run]]:
        settings, folder = context.settings, context.draft.scratch / "runs"
        reader = FileReader(context.connect, files.locations())

        def read(given: tuple[int, Piece]) -> list[Run]:
            return read_piece(given[1], settings, folder / str(given[0]))

        pieces = list(enumerate(plan_pieces(files, settings, reader)))
        found = reader(read, pieces, lambda p: p[1].inputs)
        reader.check_unchanged()
        self.inputs = {role: described(some) for role, some in files.by_role.items()}
        return found

    def _read_frame(self, corpus: CorpusFrame, context: Context) -> list[list[Run]]:
        folder, has_trees = context.draft.scratch / "runs", bool(corpus.trees)

        def read(number: int, rows: Iterator[tuple[Any, ...]]) -> list[Run]:
            # A second attempt need not get the rows in the same order.
            return write_runs(*frame_rows(number, rows, has_trees), folder / uuid.uuid4().hex)

        self.inputs = {"dataframe": {"columns": list(corpus.columns)}}
        return context.cluster.map_partitions(read, corpus.frame)

    def run(self, context: Context) -> Output:
        if isinstance(files := self.files, CorpusFrame):
            found = self._read_frame(files, context)
        else:
            found = self._read_files(files, context)
        if not (runs := [run for some in found for run in some]):
            raise InputError(f"there is no text in {files}. Give text to learn from.")

        def each(task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            is_small = _BYTES_A_ROW * sum(run.rows for run in runs) <= READ_HERE_BYTES
            return list(map(task, items)) if is_small else context.cluster.map(task, items)

        folder, root = context.draft.scratch, "" if isinstance(files, CorpusFrame) else files.root()
        self.text = make_blocks(runs, files.tree_side, context.settings, folder, root, each)
        if self._for_earlier_format:
            digest, names = partial(whole_digest, runs, self.text.has_links), [*self.text.digests]
            self.earlier_digests = dict(zip(names, each(digest, names), strict=True))
        (folder / "runs").delete()
        if self.text.words > _MOST_WORDS and not (self.text.has_links and self.lm_is_given):
            raise InputError(
                f"the corpus has {self.text.words:,} source words, and Hedgerow aligns and "
                f"estimates a language model on {_MOST_WORDS:,} at most. Use a part of it, or give "
                "both --alignment and --lm."
            )
        return Output(size={"rows": self.text.pairs, "bytes": self.text.bytes})
