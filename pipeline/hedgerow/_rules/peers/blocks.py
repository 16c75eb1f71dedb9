"""Cuts a peer's rule tables into blocks of lines, which tasks then read and parse."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.columns import from_strings, offsets_of
from hedgerow._io.lines import clean_lines, decode_blocks, open_input
from hedgerow._io.stretches import is_plain
from hedgerow._model.grammar.glue import GlueRule, glue_rules
from hedgerow._model.grammar.table import RuleShard, add_shard, feature_names, source_words
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.tables import write_scratch
from hedgerow._rules.peers.formats import find_format
from hedgerow._rules.peers.rule_text import are_glue
from hedgerow._rules.peers.system import PeerTable

Result = TypeVar("Result")

_BLOCK_BYTES = 32 << 20


@dataclass(frozen=True)
class Block:
    """The lines that start in a range of the table's own file, or else a copy of some lines."""

    table: PeerTable
    start: int  # A byte, or in a copy the number of lines before it.
    size: int
    copy: Location | None = None

    @property
    def inputs(self) -> list[Location]:
        return [] if self.copy else [self.table.file]

    def _read(self) -> tuple[bytes, int]:
        """With the byte at which it starts."""
        if self.copy:
            return pa.decompress(self.copy.read_bytes(), self.size, "lz4", asbytes=True), 0
        with open_input(self.table.file) as stream:
            ends = []
            for byte in self.start, self.start + self.size:
                stream.seek(max(0, byte - 1))
                ends.append(byte and byte - 1 + len(stream.readline()))
            stream.seek(ends[0])
            return stream.read(max(0, ends[1] - ends[0])), ends[0]

    def _lines_before(self, byte: int) -> int:
        if self.copy:
            return self.start
        with open_input(self.table.file) as stream:
            sizes = [*[_BLOCK_BYTES] * (byte // _BLOCK_BYTES), byte % _BLOCK_BYTES]
            return sum(stream.read(size).count(b"\n") for size in sizes)

    def _check_encoding(self, text: bytes, line: int) -> None:
        try:
            whole = offsets_of([len(text)]), np.frombuffer(text, np.uint8)
            from_strings(whole).validate(full=True)
        except pa.ArrowInvalid:
            lines = (own != own.decode(errors="ignore").encode() for own in text.split(b"\n"))
            remedy = "If the file is in another encoding, name it, such as --encoding cp1252"
            line += list(lines).index(True)
            raise bad_line(self.table.file, line, "it is not valid UTF-8", remedy) from None

    def _cleaned(self, text: bytes, line: int) -> memoryview:
        """Line for line, as any other input is read. Most blocks need nothing."""
        if b"\r" in text or b"\0" in text or (b"\xef" in text and b"\xef\xbb\xbf" in text):
            text = clean_lines(text.decode() + "\n", self.table.file, line).encode()
        return memoryview(text)

    def parsed(
        self,
        parse: Callable[[memoryview, int, PeerTable], Result],
        skim: Callable[[bytes], bytes] = bytes,
    ) -> tuple[bytes, Result]:
        """The lines that `skim` leaves, as the file has them, and what they say.

        Only a fault is worth counting the lines before the block.
        """
        text, byte = self._read()
        try:
            self._check_encoding(text, 1)
            return (kept := skim(text)), parse(self._cleaned(kept, 1), 1, self.table)
        except InputError:
            self._check_encoding(text, line := 1 + self._lines_before(byte))
            parse(self._cleaned(text, line), line, self.table)
            raise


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


def cut_table(table: PeerTable, size: int, folder: Location) -> list[Block]:
    """Only a pipe, a compressed file or one in another encoding has to be read for this."""
    if size and is_plain(table.file):
        return [Block(table, start, _BLOCK_BYTES) for start in range(0, size, _BLOCK_BYTES)]
    blocks, lines = list[Block](), 0
    for number, run in enumerate(_runs_of_lines(table.file)):
        (copy := folder / str(number)).write_bytes(pa.compress(run, "lz4"))
        blocks.append(Block(table, lines, len(run), copy))
        lines += run.count(b"\n")
    return blocks


def parse_block(
    draft: Draft, peer: str, glue_labels: list[str], numbered: tuple[int, Block]
) -> ParsedBlock:
    number, everything = numbered[0], numbered[1].parsed(find_format(peer).read_rules)[1]
    is_glue = are_glue(everything)
    rules = everything.filter(~is_glue) if is_glue.any() else everything
    uses = (
        pc.any(
            pc.or_(pc.equal(rules["lhs"], label), pc.match_substring(rules["source"], f"[{label},"))
        )
        for label in glue_labels
    )
    return ParsedBlock(
        add_shard(draft, number, rules),
        write_scratch(draft.scratch / "words" / str(number), source_words(rules)),
        glue_rules(everything.filter(is_glue)),
        feature_names(everything) if len(rules) else [],
        rules["lhs"].unique().to_pylist(),
        any(found.as_py() for found in uses),
    )
