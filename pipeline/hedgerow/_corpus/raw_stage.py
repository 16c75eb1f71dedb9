"""The Spark stages that tokenize, truecase and align raw text. Each leaves new blocks."""

import math
from collections.abc import Mapping, Sequence

import pyarrow as pa

from hedgerow._corpus.aligner import align_one_way, joined_links
from hedgerow._corpus.blocks import BLOCK_LINES, Block
from hedgerow._corpus.sentences import word_counts
from hedgerow._corpus.stage import total_words
from hedgerow._settings import Settings, TextSettings
from hedgerow._spark.cluster import Cluster
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_scratch, read_table, write_scratch
from hedgerow._text.casing import Truecaser, telling_words
from hedgerow._text.lines import words
from hedgerow._text.tokenizer import tokenizer


def _lines(block: Block, side: str) -> list[str]:
    return read_scratch(block.file)[side].to_pylist()


def _count_cases(cluster: Cluster, draft: Draft, blocks: Sequence[Block], side: str) -> StoredFile:
    def count(block: Block) -> pa.Table:
        telling = [" ".join(telling_words(words(line))) for line in _lines(block, side)]
        return word_counts(pa.array(telling))

    return total_words(cluster, draft, blocks, count, f"{side}_cases")


def tokenize(
    cluster: Cluster, draft: Draft, blocks: list[Block], sides: Sequence[str], text: TextSettings
) -> tuple[list[Block], Mapping[str, list[StoredFile]]]:
    """Only `sides` change. The counts for truecasing are of every side that has a language."""

    def split(block: Block) -> Block:
        columns = {}
        for side in sides:
            own = tokenizer(text.languages[side])
            columns[side] = pa.array([" ".join(own.split(line)) for line in _lines(block, side)])
        return block.rewritten("tokenized", draft.scratch, **columns)

    blocks = cluster.map(split, blocks) if sides else blocks
    if not text.truecase:
        return blocks, {}
    cases = {side: _count_cases(cluster, draft, blocks, side) for side in text.languages}

    def truecase(block: Block) -> Block:
        columns = {}
        for side in sides:
            own = Truecaser(read_table(cases[side].location, "words"))
            columns[side] = pa.array([" ".join(own(words(line))) for line in _lines(block, side)])
        return block.rewritten("truecased", draft.scratch, **columns)

    parts = {f"{side}_cases": [file] for side, file in cases.items()}
    return cluster.map(truecase, blocks) if sides else blocks, parts


def align(cluster: Cluster, draft: Draft, blocks: list[Block], settings: Settings) -> list[Block]:
    """A task aligns an even sample of the corpus in one direction."""
    groups = math.ceil(len(blocks) / (settings.aligner.pairs_at_once // BLOCK_LINES))

    def file(block: Block, given: str) -> Location:
        return draft.scratch / f"given-{given}" / str(block.number)

    def one_way(task: tuple[list[Block], str, str]) -> None:
        own, given, explained = task
        table = pa.concat_tables(read_scratch(b.file).select([given, explained]) for b in own)
        links = align_one_way(table[given], table[explained], settings.corpus.max_words)
        for place, block in enumerate(own):  # Only the last block of all is short.
            part = links[place * BLOCK_LINES : (place + 1) * BLOCK_LINES]
            write_scratch(file(block, given), pa.table({"links": part}))

    def join(block: Block) -> Block:
        ways = (read_scratch(file(block, s))["links"].to_pylist() for s in ("source", "target"))
        method = settings.aligner.symmetrize
        links = [joined_links(one, other, method) for one, other in zip(*ways, strict=True)]
        return block.rewritten("aligned", draft.scratch, links=pa.array(links))

    directions = ("source", "target"), ("target", "source")
    cluster.map(one_way, [(blocks[n::groups], *way) for n in range(groups) for way in directions])
    return cluster.map(join, blocks)
