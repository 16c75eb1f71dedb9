"""The forms that an input takes once it has been read."""

from collections.abc import Iterable
from typing import NamedTuple

from hedgerow._io.lines import words

# A longer line is translated in chunks, which bounds the memory and the stack that it needs.
MAX_WORDS = 1000


class Arc(NamedTuple):
    start: int
    end: int
    text: str  # A word or, if `fixed`, a translation.
    cost: float = 0.0
    fixed: bool = False
    width: int = 1  # What it counts for under decoder.max_span.


Source = list[Arc]


class Lattice(list[Arc]):
    """Arcs that need not be one path."""

    grammars: tuple[str, ...] = ()  # Files of cdec's rules, for this input alone.


class ParsedSource(list[Arc]):
    """A sentence with its tree, in the stored form. That is empty if the parse failed."""

    def __init__(self, arcs: Source, tree: str) -> None:
        super().__init__(arcs)
        self.tree = tree


def one_path(texts: Iterable[str]) -> Source:
    """Arc's own constructor takes three times as long."""
    new = tuple.__new__
    return [new(Arc, (at, at + 1, text, 0.0, False, 1)) for at, text in enumerate(texts)]


def read_plain(line: str) -> Source:
    return one_path(words(line))
