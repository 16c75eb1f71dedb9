"""Cuts a peer's rule tables into blocks of lines, and parses each into a shard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import Location
from hedgerow._io.lines import decode_blocks, open_input
from hedgerow._model.grammar.glue import GlueRule, glue_rules
from hedgerow._model.grammar.table import RuleShard, add_shard, feature_names, source_words
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.tables import write_scratch
from hedgerow._rules.peers.formats import find_format
from hedgerow._rules.peers.rule_text import split_off_glue
from hedgerow._rules.peers.system import PeerTable

_BLOCK_BYTES = 32 << 20


@dataclass(frozen=True)
class Block:
    number: int
    table: PeerTable
    first_line: int
    size: int
    file: Location


@dataclass(frozen=True)
class ParsedBlock:
    shard: RuleShard
    words: Location
    glue: list[GlueRule]
    features: list[str]
    labels: list[str]
    uses_glue_labels: bool


def _runs_of_lines(file: Location) -> Iterator[bytearray]:
    run = bytearray()
    with open_input(file) as stream:
        for text in decode_blocks(stream, file):
            run += text.encode()
            if len(run) >= _BLOCK_BYTES:
                yield run
                run = bytearray()
    yield run


def cut_blocks(tables: Sequence[PeerTable], folder: Location) -> list[Block]:
    """The driver streams each file once, since it may be compressed or on its disk alone."""
    blocks: list[Block] = []
    for table in tables:
        line = 1
        for run in _runs_of_lines(table.file):
            blocks.append(Block(len(blocks), table, line, len(run), folder / str(len(blocks))))
            blocks[-1].file.write_bytes(pa.compress(run, "lz4"))
            line += run.count(b"\n")
    return blocks


def parse_block(draft: Draft, peer: str, glue_labels: list[str], block: Block) -> ParsedBlock:
    text = memoryview(pa.decompress(block.file.read_bytes(), block.size, "lz4", asbytes=True))
    everything = find_format(peer).read_rules(text, block.first_line, block.table)
    rules, glue = split_off_glue(everything)
    uses = (
        pc.any(
            pc.or_(pc.equal(rules["lhs"], label), pc.match_substring(rules["source"], f"[{label},"))
        )
        for label in glue_labels
    )
    return ParsedBlock(
        add_shard(draft, block.number, rules),
        write_scratch(draft.scratch / "words" / str(block.number), source_words(rules)),
        glue_rules(glue),
        feature_names(everything) if len(rules) else [],
        rules["lhs"].unique().to_pylist(),
        any(found.as_py() for found in uses),
    )
