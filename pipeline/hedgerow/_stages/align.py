"""Aligns the words of a corpus that came without links."""

import math
from dataclasses import dataclass

import pyarrow as pa

from hedgerow._align.eflomal import align_one_way
from hedgerow._align.symmetrize import joined_links
from hedgerow._corpus.blocks import BLOCK_LINES, Block
from hedgerow._io.location import Location
from hedgerow._settings import Settings
from hedgerow._stages.read import ReadCorpus
from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._storage.model import Parts, StoredFile
from hedgerow._storage.schemas import new_table
from hedgerow._storage.tables import read_scratch, write_scratch


@dataclass(frozen=True)
class Align(Stage):
    """A task aligns an even sample of the corpus in one direction."""

    name, title = "align", "Aligning the words"
    reads = ("lines", "tokens")
    writes = ("links",)
    checkpoint = Checkpoint.TEMPORARY

    corpus: ReadCorpus

    def applies(self, settings: Settings) -> bool:
        return not self.corpus.text.has_links

    def depends_on(self, settings: Settings, parts: Parts) -> tuple[object, ...]:
        return (settings.aligner,)

    def run(self, context: Context) -> Output:
        draft, settings, parts = context.draft, context.settings, context.parts
        blocks = self.corpus.text.blocks
        groups = math.ceil(len(blocks) / (settings.aligner.pairs_at_once // BLOCK_LINES))

        def file(block: Block, given: str) -> Location:
            return draft.scratch / f"given-{given}" / str(block.number)

        def one_way(task: tuple[list[Block], str, str]) -> None:
            group, given, explained = task
            table = pa.concat_tables(b.read(parts).select([given, explained]) for b in group)
            links = align_one_way(table[given], table[explained], settings.corpus.max_words)
            for place, block in enumerate(group):  # Only the last block of all is short.
                block_links = links[place * BLOCK_LINES : (place + 1) * BLOCK_LINES]
                write_scratch(file(block, given), pa.table({"links": block_links}))

        def join(block: Block) -> StoredFile:
            ways = (read_scratch(file(block, s))["links"].to_pylist() for s in ("source", "target"))
            method = settings.aligner.symmetrize
            links = [joined_links(one, other, method) for one, other in zip(*ways, strict=True)]
            return draft.add_table("links", block.number, new_table("links", links=links))

        directions = ("source", "target"), ("target", "source")
        tasks = [(blocks[n::groups], *way) for n in range(groups) for way in directions]
        context.cluster.map(one_way, tasks)
        return Output({"links": context.cluster.map(join, blocks)})
