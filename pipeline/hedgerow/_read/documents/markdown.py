"""Markdown, as CommonMark with tables: only the prose of paragraphs, headings and cells changes."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from markdown_it.token import Token

from hedgerow._io import InputError
from hedgerow._read.documents.document import Decoded, Document, Translate, line_end, split_lines
from hedgerow._read.documents.html import Page
from hedgerow._read.documents.limits import too_deep
from hedgerow._read.documents.markdown_inline import MAX_NESTING, Definitions, Inline, parser
from hedgerow._read.documents.skeleton import Passage, joined, translate_passages

_FRONT_MATTER = re.compile(
    r"(?s)(---|\+\+\+)[ \t]*\r?\n(?=[ \t]*[#\w\"'\[][^\n]*+\n).*?\n(?:\1|\.\.\.)[ \t]*(?:\r?\n|$)"
)
# What common dialects add: lines that are no prose, and marks at the two ends of prose.
_NO_PROSE = re.compile(
    r""":::+ *[\w{][^\s\[]*|:::+.*\}|:::+|\[![A-Za-z]+\]|\[TOC\]|\{[%:{].*\}|import .* from .*"""
)
_LEAD = re.compile(r"\[[ xX]\] +|\[\^[^\]\s]+\]: *|: +")
# The first line of an admonition, with its title. Docusaurus has the first kind.
_FENCED = re.compile(r":::+ *\w+(?: +(.*\S)|\[(.*)\])\s*")
_INDENTED = re.compile(r"""([ >]*)(?:(?:!!!|\?\?\?\+?) +[\w -]+?|===\+?)(?: +"(.*)")?\s*""")
# The parser is shown this in place of the second kind, so that it takes the body for an item's.
_ITEM = "-   <!--admonition-->\n"
_ANCHOR = re.compile(r" \{[#.:][^{}]*\}$")


# Some passages, and where their text stands in the file, with what then replaces it.
_Part = tuple[Sequence[Passage], Callable[[], tuple[int, int, str]]]


class _Reader:
    def __init__(self, text: str, document: Document) -> None:
        self._text, self._document, self._lines = text, document, split_lines(text)
        self._starts = [0, *itertools.accumulate(map(len, self._lines))]
        self._definitions: Definitions = {}
        self._reached = 0  # Within a row of a table.

    def parts(self) -> Iterator[_Part]:
        matter = _FRONT_MATTER.match(self._text)
        skipped = len(split_lines(matter[0])) if matter and re.search("[:=]", matter[0]) else 0
        shown = (
            found[1] + _ITEM
            if (found := _INDENTED.fullmatch(line)) and line.strip(" >=\r\n")
            else line
            for line in self._lines[skipped:]
        )
        tokens = parser().parse("\n" * skipped + "".join(shown), self._definitions)
        for before, token in itertools.pairwise([Token("", "", 0), *tokens]):
            if not token.map:
                continue
            line, is_heading = token.map[0], before.markup[:1] == "#"
            if token.level > MAX_NESTING:
                raise too_deep(self._document.file, line + 1, MAX_NESTING)
            if token.type == "tr_open":
                self._reached = self._starts[line]
            elif token.type == "html_block" and (title := _INDENTED.fullmatch(self._lines[line])):
                yield from self._prose(
                    [(self._starts[line] + title.start(2), title[2])] * bool(title[2]), "# "
                )
            elif token.type == "html_block":
                yield from self._html(token.content, line)
            elif token.type == "inline" and token.content and before.tag in ("th", "td"):
                yield from self._cell(token.content, line)
            elif token.type == "inline" and token.content and not token.content.startswith("$$"):
                for run in self._runs(token.content, line, is_heading):
                    yield from self._prose(run, "# " * is_heading)

    def _html(self, content: str, first: int) -> Iterator[_Part]:
        """Inside a list or a quote, each of its lines has a margin, which `content` lacks."""
        own = split_lines(content.rstrip("\n"))
        lines = [line.rstrip("\r\n") for line in self._lines[first : first + len(own)]]
        margins = [
            line[: max(0, len(line) - len(text.rstrip("\n")))]
            for line, text in zip(lines, own, strict=True)
        ]
        margin = max(margins[1:], key=len, default=re.sub("[^>]", " ", margins[0]))
        start, end = (
            self._starts[first] + len(margins[0]),
            self._starts[first + len(own) - 1] + len(lines[-1]),
        )
        try:
            page = Page("".join(own), self._document, first + 1)
        except InputError:  # A tag that goes on past a blank line.
            return

        def written() -> tuple[int, int, str]:
            if not any(passage.is_changed for passage in page.passages):
                return start, start, ""
            return (
                start,
                end,
                joined(page.pieces).replace("\n", line_end(self._lines[first]) + margin),
            )

        yield page.passages, written

    def _inline(self, inline: Inline, start: int, end: int, prefix: str, is_cell: bool) -> _Part:
        def written() -> tuple[int, int, str]:
            if not inline.is_changed or (text := inline.written(prefix)) is None:
                return start, start, ""
            return start, end, text.replace("|", "\\|" if is_cell else "|")

        inline.passage.reads_back = lambda _: inline.written(prefix) is not None
        return inline.passages, written

    def _line_at(self, place: int) -> int:
        return bisect.bisect_right(self._starts, place)

    def _cell(self, content: str, line: int) -> Iterator[_Part]:
        raw = content.replace("|", "\\|")
        if (start := self._text.find(raw, self._reached, self._starts[line + 1])) >= 0:
            self._reached = start + len(raw)
            inline = Inline(content, self._definitions, " ", line + 1)
            yield self._inline(inline, start, self._reached, "# ", True)

    def _runs(self, content: str, first: int, is_heading: bool) -> Iterator[list[tuple[int, str]]]:
        """The lines of prose that belong together, each with its place in the file."""
        run: list[tuple[int, str]] = []
        # Some releases of the parser strip a first line of no-break spaces.
        while not self._lines[first].strip().strip("> \xa0") and not content[0].isspace():
            first += 1
        for number, own in enumerate(content.split("\n"), first):
            line, own = self._lines[number], own.lstrip(" \t")
            marks = line.index("#") + len(re.findall("#+", line)[0]) if is_heading else 0
            start = self._starts[number] + (
                line.index(own, marks) if is_heading else line.rindex(own)
            )
            if fence := _FENCED.fullmatch(own):
                yield from (run, [(start + fence.start(at := fence.lastindex or 0), fence[at])])
                run = []
                continue
            lead = _LEAD.match(own)
            if lead or _NO_PROSE.fullmatch(own.rstrip()):
                yield run
                run = []
            if not _NO_PROSE.fullmatch(own.rstrip()):
                skipped = lead.end() if lead else 0
                run.append((start + skipped, own[skipped:]))
        yield run

    def _prose(self, run: list[tuple[int, str]], prefix: str) -> Iterator[_Part]:
        if not run:
            return
        run[-1] = run[-1][0], _ANCHOR.sub("", run[-1][1].rstrip(" \t"))
        hard_break = " "
        if len(run) > 1:
            gap = self._text[run[0][0] + len(run[0][1]) : run[1][0]]
            hard_break = ("\\" if any(own.endswith("\\") for _, own in run) else "  ") + gap
        inline = Inline(
            "\n".join(own for _, own in run),
            self._definitions,
            hard_break,
            self._line_at(run[0][0]),
        )
        yield self._inline(inline, run[0][0], run[-1][0] + len(run[-1][1]), prefix, False)


def translate_markdown(document: Document, translate: Translate) -> bytes:
    decoded = Decoded.of(document.data, document.file)
    parts = _Reader(decoded.text, document).parts()
    texts, reached = [], 0
    for start, end, text in translate_passages(parts, translate, document):
        texts += [decoded.text[reached:start], text]
        reached = end
    return decoded.encoded("".join([*texts, decoded.text[reached:]]), document.file)
