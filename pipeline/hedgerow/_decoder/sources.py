"""What a line of input stands for. Lattices and markup are read only when they are asked for."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from hedgerow._errors import InputError, bad_line, quoted, suggestion
from hedgerow._io.lines import read_lines, words
from hedgerow._io.location import Location
from hedgerow._settings import Settings
from hedgerow._trees.files import TreeFile, forest_text

# A longer line is translated in chunks, which bounds the memory and the stack that it needs.
MAX_WORDS = 1000


class Arc(NamedTuple):
    start: int
    end: int
    text: str  # A word or, if `fixed`, a translation.
    cost: float = 0.0
    fixed: bool = False


Source = list[Arc]


class Lattice(list[Arc]):
    """Arcs that need not be one path."""


class ParsedSource(list[Arc]):
    """A sentence with its tree, in the stored form. That is empty if the parse failed."""

    def __init__(self, arcs: Source, tree: str) -> None:
        super().__init__(arcs)
        self.tree = tree


def one_line(text: str) -> str:
    return text.rstrip("\r\n").replace("\n", " ")


def read_plain(line: str) -> Source:
    return [Arc(position, position + 1, word) for position, word in enumerate(words(line))]


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLF_ARC = re.compile(
    rf"""\(\s*(?:'((?:[^'\\]|\\.)+)'|"((?:[^"\\]|\\.)+)")\s*,\s*({_NUMBER})\s*"""
    r"(?:,\s*(\d{1,9})\s*)?,?\s*\)\s*,?\s*"
)
_OPEN, _CLOSE = re.compile(r"\s*\(\s*"), re.compile(r"\)\s*,?\s*")
_EPSILON = "*EPS*"


def read_lattice(line: str) -> Source:
    """cdec's PLF: a column of (word, cost, distance) for each node. As there, text is text."""
    if not re.match(r"\s*\(\s*(\)\s*$|\(\s*[()])", line):
        return read_plain(line)
    at = column = 0

    def take(pattern: re.Pattern[str]) -> re.Match[str] | None:
        nonlocal at
        found = pattern.match(line, at)
        at = found.end() if found else at
        return found

    arcs, closed = [], True
    take(_OPEN)
    while closed and take(_OPEN):
        while arc := take(_PLF_ARC):
            word = re.sub(r"\\(.)", r"\1", arc[1] or arc[2])
            arcs.append(Arc(column, column + int(arc[4] or 1), word, float(arc[3])))
        closed, column = bool(take(_CLOSE)), column + 1
    if not (closed and take(_CLOSE) and at == len(line)):
        raise ValueError(f"the lattice is malformed at character {at + 1}, {quoted(line[at:], 20)}")
    _check_lattice(arcs, column)
    return Lattice(_without_epsilons(arcs, column))


def _check_lattice(arcs: Source, last: int) -> None:
    if last > MAX_WORDS:
        raise ValueError(f"the lattice has more than {MAX_WORDS} nodes")
    reached = {0}
    for arc in arcs:
        if not arc.start < arc.end <= last:
            raise ValueError(f"the arc {quoted(arc.text)} does not lead forward to a node")
        if words(arc.text) != [arc.text] or not math.fabs(arc.cost) < 1e30:
            raise ValueError(f"the arc {quoted(arc.text)} needs one word and a finite cost")
        if arc.start in reached:
            reached.add(arc.end)
    if last not in reached:
        raise ValueError("no path leads through the lattice")


def _without_epsilons(arcs: Source, last: int) -> Source:
    """Removes the epsilon arcs, and moves their costs onto the words' arcs.

    The lattice feature's weight may have either sign, so of the epsilon paths between two nodes
    both the cheapest and the costliest are kept.
    """
    empty: list[dict[int, set[float]]] = [{node: {0.0}} for node in range(last + 1)]
    for arc in reversed(arcs):
        for end, costs in empty[arc.end].items() if arc.text == _EPSILON else ():
            both = empty[arc.start].get(end, set()) | {arc.cost + cost for cost in costs}
            empty[arc.start][end] = {min(both), max(both)}
    # A word takes the empty paths after it, and a first word those before it too.
    return [
        Arc(start, end, arc.text, before + arc.cost + after)
        for arc in arcs
        if arc.text != _EPSILON
        for start, costs_before in ({arc.start: {0.0}} | _from_start(empty, arc.start)).items()
        for before in sorted(costs_before)
        for end, costs_after in empty[arc.end].items()
        for after in sorted(costs_after)
    ]


def _from_start(empty: list[dict[int, set[float]]], node: int) -> dict[int, set[float]]:
    return {0: empty[0][node]} if node in empty[0] else {}


def read_markup(line: str) -> Source:
    """`<term translation="...">words</term>` is fixed. With no attribute, its words stay."""
    try:
        root = ElementTree.fromstring(f"<line>{line}</line>")
    except ElementTree.ParseError as error:
        cause = str(error).rpartition(": line")[0]
        raise ValueError(
            f"the markup is not XML ({cause}); write & as &amp; and < as &lt;"
        ) from None
    tokens = [(word, False) for word in words(root.text or "")]
    for span in root:
        if len(span) or set(span.attrib) - {"translation"}:
            raise ValueError(
                f"<{span.tag}> may hold only words, and only the attribute translation"
            )
        if "translation" not in span.attrib and not span.text:
            raise ValueError(f"<{span.tag}> has neither words nor a translation")
        fixed = span.get("translation", span.text or "")
        tokens += [(" ".join(words(fixed)), True), *((w, False) for w in words(span.tail or ""))]
    if any("\n" in text for text, _ in tokens):
        raise ValueError("the markup holds a line break")
    return [Arc(at, at + 1, text, fixed=fixed) for at, (text, fixed) in enumerate(tokens)]


READERS: dict[str, Callable[[str], Source]] = {
    "text": read_plain,
    "lattice": read_lattice,
    "markup": read_markup,
}


def read_sources(lines: Iterable[str], input_format: str, name: object) -> Iterator[Source]:
    if input_format not in READERS:
        hint = suggestion(input_format, READERS)
        raise InputError(f"there is no input format {quoted(input_format)}. {hint}")
    for number, line in enumerate(lines, 1):
        try:
            yield READERS[input_format](one_line(line))
        except ValueError as error:
            remedy = f"Correct it, or read the input as text if it is not {input_format}"
            raise bad_line(name, number, str(error), remedy) from None


def read_parsed(lines: Iterable[str], trees: Iterable[str], name: object) -> Iterator[Source]:
    """`trees` are the lines of a file of trees, and `name` is that file's."""
    file = TreeFile(trees, name)
    for number, line in enumerate((line.rstrip("\r\n") for line in lines), 1):
        yield ParsedSource(read_plain(line), forest_text(file.take(line), line, name, number))
    file.finish()


def check_trees(needed: bool, given: bool, flag: str = "--source-trees") -> None:
    if needed and not given:
        raise InputError(f"this model translates from parse trees. Give them with {flag}.")
    if given and not needed:
        raise InputError(f"this model has no use for source trees. Leave out {flag}.")


def read_input(
    settings: Settings,
    lines: Iterable[str],
    input_format: str,
    trees: Location | str | None,
    name: object = "the input",
) -> Iterator[Source]:
    """`trees` is a file, or the text of one."""
    check_trees(settings.syntax.side == "source", trees is not None)
    if trees is None:
        return read_sources(lines, input_format, getattr(lines, "name", name))
    if input_format != "text":
        raise InputError(f"source trees go with text, not with {input_format} input.")
    if isinstance(trees, str):
        return read_parsed(lines, trees.split("\n"), "the tree")
    return read_parsed(lines, read_lines(trees), trees)
