"""Cuts the input files into blocks of matching lines.

The driver does this, as a stream: the files may be on its disk alone, or compressed, and only a
reader of them all can tell which lines belong together.
"""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.columns import token_counts
from hedgerow._io.lines import read_lines
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import Parts
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.formats.row import Row
from hedgerow._read.corpus.habits import (
    Titles,
    is_escaped_by_moses,
    unescaped,
    writes_euros_by_code,
)
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.corpus.starred import StarredWords
from hedgerow._read.text.spacing import spacing_of
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import looks_raw, warning_if_raw
from hedgerow._read.trees.files import read_trees

BLOCK_LINES = 10_000


@dataclass(frozen=True)
class Block:
    """A scratch table with the fields of a Row, and perhaps the column tree."""

    number: int
    first_line: int
    file: Location

    def sides(self, parts: Parts) -> pa.Table:
        """The columns source and target, as words."""
        if files := parts.get("tokens"):
            return read_table(files[self.number].location, "tokens")
        return read_scratch(self.file).select(["source", "target"])

    def alignments(self, parts: Parts) -> list[pa.Table]:
        """The block under each alignment, the input's own first. Made tokens replace its text."""
        table = read_scratch(self.file)
        if parts.get("tokens"):
            for name, column in zip(("source", "target"), self.sides(parts).columns, strict=True):
                table = table.drop_columns(name).append_column(name, column)
        found = [] if table["links"].null_count else [table]
        if files := parts.get("links"):
            made, size = read_table(files[self.number].location, "links")["links"], len(table)
            for start in range(0, len(made), size):
                found.append(
                    table.drop_columns("links").append_column("links", made[start:][:size])
                )
        return found


@dataclass(frozen=True)
class Blocks:
    blocks: list[Block]
    digests: dict[str, str]  # A hash of the text of each column.
    has_links: bool
    pairs: int
    words: int  # Of the source side, as spaces separate them before any tokenizing.
    bytes: int  # Of both sides.
    raw_sides: list[str]  # The sides that are still to be tokenized.
    kept_words: str | None = None  # A pattern for words that the corpus leaves untranslated.
    was_escaped: bool = False  # Whether it came as Moses' tokenizer writes it, and is now plain.
    keeps_titles: bool | None = None  # Whether its targets have Title Case, if it shows.
    spacing: dict[str, object] = field(default_factory=dict)  # What it shows of text.*.
    has_euro_codes: bool = False


def _check_sides(table: pa.Table, raw_sides: Sequence[str], settings: Settings) -> None:
    """Checks the tokenization of the first lines, so that a fault shows before Spark starts."""
    for side in "source", "target":
        lines = table[side][:100].to_pylist()
        if side not in raw_sides and not settings.corpus.tokenized:
            if table["links"].null_count and side != settings.syntax.side and looks_raw(lines):
                raise InputError(
                    f"the {side} text looks raw, and has no language to be tokenized by. Give "
                    f"--{side}-language or, if it is tokenized, --set corpus.tokenized=true."
                )
            remedy = "Text that comes with links or trees must be tokenized as they were"
            list(warning_if_raw(lines, f"the {side} text", remedy))


def cut_blocks(files: CorpusFiles, settings: Settings, folder: Location) -> Blocks:
    digests = {name: hashlib.sha256() for name in ("source", "target", "links", "tree")}
    rows = read_rows(files, settings)
    trees = None
    if files.trees:
        rows, again = itertools.tee(rows)
        sentences = (getattr(row, files.tree_side) for row in again)
        trees = read_trees(read_lines(files.trees), files.trees, sentences)
    blocks: list[Block] = []
    starred, titles, escaped = StarredWords(), Titles(), list[str]()
    has_links, pairs, words, size = False, 0, 0, 0
    while block := list(itertools.islice(rows, BLOCK_LINES)):
        number, sound = len(blocks), [row for row in block if not row.fault] or block
        has_links = has_links if blocks else sound[0].links is not None
        block = [row._replace(links="") if row.fault and has_links else row for row in block]
        if odd := next((row for row in block if (row.links is not None) != has_links), None):
            cause = f"this file {'lacks' if has_links else 'has'} links, unlike the first"
            raise bad_line(odd.file, odd.line, cause, "Give links in all files or in none")
        fields = dict(zip(Row._fields, map(list, zip(*block, strict=True)), strict=True))
        for name in "source", "target":
            fields[name] = list(map(composed, fields[name]))
        for name in Row._fields[: 2 + has_links]:
            digests[name].update("\n".join([*fields[name], ""]).encode())
        if not blocks and any(
            is_escaped_by_moses(fields[side]) for side in settings.text.languages
        ):
            escaped = list(settings.text.languages)
        fields |= {side: list(map(unescaped, fields[side])) for side in escaped}
        starred.count(table := pa.table(fields))
        titles.count(table)
        pairs, words = pairs + len(table), words + int(token_counts(table["source"]).sum())
        size += table["source"].nbytes + table["target"].nbytes
        if not blocks:
            is_split = has_links or escaped or settings.corpus.tokenized
            raw = [
                side
                for side in settings.text.languages
                if not (is_split or side == files.tree_side)
            ]
            _check_sides(table, raw, settings)
            has_euro_codes = writes_euros_by_code(fields["target"])
            spacing = spacing_of({side: fields[side] for side in settings.text.languages}, raw)
        if trees:
            records = list(itertools.islice(trees, len(block)))
            table = table.append_column("tree", pa.array([r._asdict() for r in records]))
            digests["tree"].update("\0".join([*(r.text for r in records), ""]).encode())
        file = write_scratch(folder / str(number), table)
        blocks.append(Block(number, 1 + number * BLOCK_LINES, file))
    if trees:
        next(trees, None)  # It refuses any that are left.
    if not blocks:
        raise InputError(f"there is no text in {files}. Give text to learn from.")
    hashes = {name: digest.hexdigest() for name, digest in digests.items()}
    habits = starred.pattern(), bool(escaped), titles.are_kept(), spacing, has_euro_codes
    return Blocks(blocks, hashes, has_links, pairs, words, size, raw, *habits)


def cut_text(lines: Iterator[str], name: object, folder: Location) -> list[Location]:
    """Scratch tables with the one column text."""
    blocks: list[Location] = []
    while block := list(itertools.islice(lines, 10 * BLOCK_LINES)):
        blocks.append(write_scratch(folder / str(len(blocks)), pa.table({"text": block})))
    if not blocks:
        raise InputError(f"{name} is empty. Give source text.")
    return blocks
