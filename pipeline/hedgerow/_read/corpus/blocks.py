"""Cuts the runs that tasks have read into blocks of equal size, and notes the corpus's habits."""

import hashlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.columns import token_counts
from hedgerow._io.progress import LogLine, captured_log, log
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import Parts
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.formats.row import CHECKED_EVERY, check_faults
from hedgerow._read.corpus.habits import (
    Titles,
    is_escaped_by_moses,
    unescaped,
    writes_euros_by_code,
)
from hedgerow._read.corpus.pieces import Run
from hedgerow._read.corpus.starred import StarredWords
from hedgerow._read.text.spacing import spacing_of
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import looks_raw, warning_if_raw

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
    root: str = ""  # What the names of its files start with.


def _check_sides(
    fields: Mapping[str, list[Any]], raw_sides: Sequence[str], settings: Settings
) -> None:
    """Checks the tokenization of the first lines."""
    for side in "source", "target":
        lines = fields[side][:100]
        if side not in raw_sides and not settings.corpus.tokenized:
            if fields["links"][0] is None and side != settings.syntax.side and looks_raw(lines):
                raise InputError(
                    f"the {side} text looks raw, and has no language to be tokenized by. Give "
                    f"--{side}-language or, if it is tokenized, --set corpus.tokenized=true."
                )
            remedy = "Text that comes with links or trees must be tokenized as they were"
            list(warning_if_raw(lines, f"the {side} text", remedy))


_Slices = list[tuple[Location, int, int]]  # A run's file, a first row and a number of rows.
_HASHED = "source", "target", "links", "tree"


def _cuts(runs: Sequence[Run]) -> list[_Slices]:
    blocks, room = list[_Slices](), 0
    for run in runs:
        start = 0
        while start < run.rows:
            if not room:
                blocks.append([])
                room = BLOCK_LINES
            blocks[-1].append((run.file, start, rows := min(room, run.rows - start)))
            start, room = start + rows, room - rows
    return blocks


def _fields(slices: _Slices, has_links: bool | None) -> tuple[dict[str, list[Any]], bool]:
    """The columns of some rows, and whether they have links, if that is not known yet."""
    table = pa.concat_tables(read_scratch(file).slice(*rows) for file, *rows in slices)
    fields = table.to_pydict()
    rows = list(zip(fields["links"], fields["fault"], strict=True))
    if has_links is None:
        has_links = next((links for links, fault in rows if not fault), rows[0][0]) is not None
    fields["links"] = [("" if has_links else None) if fault else links for links, fault in rows]
    for links, file, line in zip(fields["links"], fields["file"], fields["line"], strict=True):
        if (links is not None) != has_links:
            cause = f"this file {'lacks' if has_links else 'has'} links, unlike the first"
            raise bad_line(file, line, cause, "Give links in all files or in none")
    return fields | {side: list(map(composed, fields[side])) for side in _HASHED[:2]}, has_links


def _hashed(fields: Mapping[str, list[Any]], name: str) -> bytes:
    if name == "tree":
        return "".join(f"{record['text']}\0" for record in fields.get(name, ())).encode()
    return b"" if fields[name][0] is None else "\n".join([*fields[name], ""]).encode()


def whole_digest(runs: Sequence[Run], has_links: bool, name: str) -> str:
    """The hash of a column by which formats 1 and 2 knew it. It takes one reader."""
    digest = hashlib.sha256()
    for slices in _cuts(runs):
        digest.update(_hashed(_fields(slices, has_links)[0], name))
    return digest.hexdigest()


def joined_digest(digests: Sequence[str]) -> str:
    return (
        digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
    )


class _Opening(NamedTuple):
    """What the first block shows."""

    has_links: bool
    escaped: list[str]  # The sides that are written as Moses' tokenizer writes.
    raw: list[str]
    spacing: dict[str, object]
    has_euro_codes: bool


def _opening(tree_side: str, settings: Settings, slices: _Slices) -> _Opening:
    (fields, has_links), sides = _fields(slices, None), list(settings.text.languages)
    escaped = sides if any(is_escaped_by_moses(fields[side]) for side in sides) else []
    fields |= {side: list(map(unescaped, fields[side])) for side in escaped}
    is_split = has_links or escaped or settings.corpus.tokenized
    raw = [side for side in sides if not (is_split or side == tree_side)]
    _check_sides(fields, raw, settings)
    spacing = spacing_of({side: fields[side] for side in sides}, raw)
    return _Opening(has_links, escaped, raw, spacing, writes_euros_by_code(fields["target"]))


class _Made(NamedTuple):
    digests: list[str]
    words: int
    bytes: int
    starred: StarredWords
    titles: Titles


def _make_block(opening: _Opening, given: tuple[Block, _Slices]) -> _Made:
    block, fields = given[0], _fields(given[1], opening.has_links)[0]
    digests = [hashlib.sha256(_hashed(fields, name)).hexdigest() for name in _HASHED]
    fields |= {side: list(map(unescaped, fields[side])) for side in opening.escaped}
    if not fields["line"][0]:  # A DataFrame's rows are numbered only now.
        fields["line"] = list(range(block.first_line, block.first_line + len(fields["line"])))
        for record, line in zip(fields.get("tree", ()), fields["line"], strict=False):
            record["line"] = line
    write_scratch(block.file, table := pa.table(fields))
    (starred := StarredWords()).count(table)
    (titles := Titles()).count(table)
    words, size = token_counts(table["source"]).sum(), table.select(_HASHED[:2]).nbytes
    return _Made(digests, int(words), size, starred, titles)


def _check_faults(runs: Sequence[Run]) -> None:
    first, faults, rows = "", 0, 0
    for number, run in enumerate(runs, 1):
        first, faults, rows = first or run.first_fault, faults + run.faults, rows + run.rows
        if rows >= CHECKED_EVERY or number == len(runs):
            check_faults(first, faults, rows)


def make_blocks(
    runs: Sequence[Run],
    tree_side: str,
    settings: Settings,
    folder: Location,
    root: str,
    each: Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]],
) -> Blocks:
    """`each` maps a task over items."""

    def look_at_start(slices: _Slices) -> tuple[_Opening, list[LogLine]]:
        with captured_log() as lines:
            return _opening(tree_side, settings, slices), lines

    _check_faults(runs)
    cuts = _cuts(runs)
    ((opening, lines),) = each(look_at_start, cuts[:1])
    for level, line in lines:
        log.log(level, "%s", line)
    blocks = [Block(n, 1 + n * BLOCK_LINES, folder / "lines" / str(n)) for n in range(len(cuts))]
    made: list[_Made] = each(partial(_make_block, opening), list(zip(blocks, cuts, strict=True)))
    starred, titles = StarredWords(), Titles()
    for block in made:
        starred.add(block.starred)
        titles.add(block.titles)
    digests = map(joined_digest, zip(*(block.digests for block in made), strict=True))
    return Blocks(
        blocks,
        dict(zip(_HASHED, digests, strict=True)),
        opening.has_links,
        sum(run.rows for run in runs),
        sum(block.words for block in made),
        sum(block.bytes for block in made),
        opening.raw,
        starred.pattern(),
        bool(opening.escaped),
        titles.are_kept(),
        opening.spacing,
        opening.has_euro_codes,
        root,
    )


def cut_text(lines: Iterator[str], name: object, folder: Location) -> list[Location]:
    """Scratch tables with the one column text."""
    blocks: list[Location] = []
    while block := list(itertools.islice(lines, 10 * BLOCK_LINES)):
        blocks.append(write_scratch(folder / str(len(blocks)), pa.table({"text": block})))
    if not blocks:
        raise InputError(f"{name} is empty. Give source text.")
    return blocks
