"""Markdown, as CommonMark with tables: only the prose of paragraphs, headings and cells changes."""

import itertools
import re
from collections.abc import Iterator

from markdown_it.token import Token

from hedgerow._io import InputError
from hedgerow._read.documents.document import Decoded, Document, Translate, split_lines
from hedgerow._read.documents.html import Page
from hedgerow._read.documents.limits import too_deep
from hedgerow._read.documents.markdown_inline import MAX_NESTING, Definitions, Inline, parser
from hedgerow._read.documents.skeleton import Passage, Piece, joined, translate_passages

_FRONT_MATTER = re.compile(
    r"(?s)(---|\+\+\+)[ \t]*\r?\n(?=[ \t]*[#\w\"'\[][^\n]*+\n).*?\n(?:\1|\.\.\.)[ \t]*(?:\r?\n|$)"
)
# What common dialects add: lines that are no prose, and marks at the two ends of prose.
_NO_PROSE = re.compile(
    r"""(?::::|!!!|\?\?\?|=== ").*|\[![A-Za-z]+\]|\[TOC\]|\{[%:{].*\}|import .* from .*"""
)
_LEAD = re.compile(r"\[[ xX]\] +|\[\^[^\]\s]+\]: *|: +")
_ANCHOR = re.compile(r" \{[#.:][^{}]*\}$")


class _Reader:
    def __init__(self, text: str, document: Document) -> None:
        self.passages: list[Passage] = []
        self.edits: list[tuple[int, int, Piece]] = []
        self._text, self._document, self._lines = text, document, split_lines(text)
        self._starts = [0, *itertools.accumulate(map(len, self._lines))]
        self._definitions: Definitions = {}
        self._reached = 0  # Within a row of a table.
        matter = _FRONT_MATTER.match(text)
        skipped = len(split_lines(matter[0])) if matter and re.search("[:=]", matter[0]) else 0
        tokens = parser().parse("\n" * skipped + text[self._starts[skipped] :], self._definitions)
        for before, token in itertools.pairwise([Token("", "", 0), *tokens]):
            if token.level > MAX_NESTING and token.map:
                raise too_deep(document.file, token.map[0] + 1, MAX_NESTING)
            if token.type == "tr_open" and token.map:
                self._reached = self._starts[token.map[0]]
            elif token.type == "html_block" and token.map and not token.level:
                self._add_html(*(self._starts[line] for line in token.map))
            elif token.type == "inline" and token.map and token.content:
                if before.tag in ("th", "td"):
                    self._add_cell(token.content, token.map[0])
                elif not token.content.startswith("$$"):
                    for run in self._runs(token.content, token.map[0], before.markup[:1] == "#"):
                        self._add_prose(run, "# " * (before.markup[:1] == "#"))

    def _add_html(self, start: int, end: int) -> None:
        try:
            page = Page(self._text[start:end], self._document)
        except InputError:  # A tag that goes on past a blank line.
            return
        self.passages += page.passages
        self.edits.append((start, end, lambda: joined(page.pieces)))

    def _add(self, inline: Inline, start: int, end: int, prefix: str, is_cell: bool) -> None:
        def written() -> str:
            if not inline.is_changed:
                return self._text[start:end]
            return inline.written(prefix).replace("|", "\\|" if is_cell else "|")

        self.passages += inline.passages
        self.edits.append((start, end, written))

    def _add_cell(self, content: str, line: int) -> None:
        raw = content.replace("|", "\\|")
        if (start := self._text.find(raw, self._reached, self._starts[line + 1])) >= 0:
            self._reached = start + len(raw)
            self._add(Inline(content, self._definitions, " "), start, self._reached, "# ", True)

    def _runs(self, content: str, first: int, is_heading: bool) -> Iterator[list[tuple[int, str]]]:
        """The lines of prose that belong together, each with its place in the file."""
        run: list[tuple[int, str]] = []
        for number, own in enumerate(content.split("\n"), first):
            line, own = self._lines[number], own.lstrip(" \t")
            marks = line.index("#") + len(re.findall("#+", line)[0]) if is_heading else 0
            start = self._starts[number] + (
                line.index(own, marks) if is_heading else line.rindex(own)
            )
            lead = _LEAD.match(own)
            if lead or _NO_PROSE.fullmatch(own.rstrip()):
                yield run
                run = []
            if not _NO_PROSE.fullmatch(own.rstrip()):
                skipped = lead.end() if lead else 0
                run.append((start + skipped, own[skipped:]))
        yield run

    def _add_prose(self, run: list[tuple[int, str]], prefix: str) -> None:
        if not run:
            return
        run[-1] = run[-1][0], _ANCHOR.sub("", run[-1][1].rstrip(" \t"))
        hard_break = " "
        if len(run) > 1:
            gap = self._text[run[0][0] + len(run[0][1]) : run[1][0]]
            hard_break = ("\\" if any(own.endswith("\\") for _, own in run) else "  ") + gap
        inline = Inline("\n".join(own for _, own in run), self._definitions, hard_break)
        self._add(inline, run[0][0], run[-1][0] + len(run[-1][1]), prefix, False)


def translate_markdown(document: Document, translate: Translate) -> bytes:
    decoded = Decoded.of(document.data, document.file)
    reader = _Reader(decoded.text, document)
    translate_passages(reader.passages, translate)
    pieces: list[Piece] = []
    reached = 0
    for start, end, piece in reader.edits:
        pieces += [decoded.text[reached:start], piece]
        reached = end
    return decoded.encoded(joined([*pieces, decoded.text[reached:]]), document.file)
