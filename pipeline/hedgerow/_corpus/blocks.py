"""Cuts the input files into blocks of matching lines.

The driver does this, as a stream: the files may be on its disk alone, or compressed, and only a
reader of all three can tell which lines belong together.
"""

import hashlib
import itertools
from dataclasses import dataclass

import pyarrow as pa

from hedgerow._errors import InputError
from hedgerow._storage.location import Location
from hedgerow._storage.tables import write_scratch
from hedgerow._syntax.files import TreeFile
from hedgerow._text.lines import read_lines
from hedgerow._text.parallel import read_parallel

_BLOCK_LINES = 10_000


@dataclass(frozen=True)
class CorpusFiles:
    source: Location
    target: Location
    links: Location
    trees: Location | None = None
    tree_side: str = "none"


@dataclass(frozen=True)
class Block:
    number: int
    first_line: int
    file: Location


def cut_blocks(files: CorpusFiles, folder: Location) -> tuple[list[Block], dict[str, str]]:
    """Also returns a hash of the text of each file."""
    digests = {name: hashlib.sha256() for name in ("source", "target", "links", "tree")}
    rows = read_parallel([files.source, files.target, files.links])
    trees = files.trees and TreeFile(read_lines(files.trees), files.trees)
    blocks: list[Block] = []
    while block := list(itertools.islice(rows, _BLOCK_LINES)):
        number = len(blocks)
        table = pa.table(list(map(list, zip(*block, strict=True))), ["source", "target", "links"])
        for name, lines in zip(table.column_names, zip(*block, strict=True), strict=True):
            digests[name].update("\n".join([*lines, ""]).encode())
        if trees:
            records = [trees.take(sentence) for sentence in table[files.tree_side].to_pylist()]
            table = table.append_column("tree", pa.array([r._asdict() for r in records]))
            digests["tree"].update("\0".join([*(r.text for r in records), ""]).encode())
        file = write_scratch(folder / str(number), table)
        blocks.append(Block(number, 1 + number * _BLOCK_LINES, file))
    if trees:
        trees.finish()
    if not blocks:
        raise InputError(f"{files.source} and {files.target} are empty. Give text to learn from.")
    return blocks, {name: digest.hexdigest() for name, digest in digests.items()}


def cut_text(file: Location, folder: Location) -> list[Location]:
    """Scratch tables with the one column text."""
    lines = read_lines(file)
    blocks: list[Location] = []
    while block := list(itertools.islice(lines, 10 * _BLOCK_LINES)):
        blocks.append(write_scratch(folder / str(len(blocks)), pa.table({"text": block})))
    if not blocks:
        raise InputError(f"{file} is empty. Give source text.")
    return blocks
