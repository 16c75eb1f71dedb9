"""A segment is text with inline codes. It is all that passes between a format and the decoder.

A code stands for something that is not text, such as a tag. Whoever made the segment knows what.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

# Pairs inside more pairs than this only keep their places, which bounds the stack.
MAX_NESTING = 100


class Kind(IntEnum):
    WORD = 0  # Goes through the decoder as a word.
    ORDERED = 1  # The same, but those of a segment keep their order, as %s and %d must.
    OPEN = 2  # A pair is taken out, and put back around the translation of its words.
    CLOSE = 3
    POINT = 4  # Is taken out, and put back between two words.
    SPACE = 5  # The same, where it also separates them, as a line break does.
    BOUNDARY = 6  # Ends a sentence.

    @property
    def is_word(self) -> bool:
        return self <= Kind.ORDERED


class Code(NamedTuple):
    kind: Kind
    number: int  # Of its own, but that the two codes of a pair share one.


Segment = tuple[str | Code, ...]


def segment_of(parts: Iterable[str | Code]) -> Segment:
    """Joins neighbouring texts, so that equal segments compare equal."""
    joined: list[str | Code] = []
    texts: list[str] = []
    for part in (*parts, None):
        if isinstance(part, str):
            texts.append(part)
            continue
        joined += filter(None, ("".join(texts), part))
        texts.clear()
    return tuple(joined)


def text_of(segment: Segment) -> str:
    return "".join(part for part in segment if isinstance(part, str))


def match_pairs(marks: Sequence[tuple[Kind, object]]) -> dict[int, int]:
    """Takes kinds and names, and maps the places of both halves of each pair to its OPEN's.

    Those that have no partner, or that would cross another pair, are left out.
    """
    pairs: dict[int, int] = {}
    stack: list[int] = []
    for at, (kind, name) in enumerate(marks):
        if kind is Kind.OPEN:
            stack.append(at)
        elif kind is Kind.CLOSE:
            near = range(len(stack) - 1, max(-1, len(stack) - 1 - MAX_NESTING), -1)
            if (depth := next((d for d in near if marks[stack[d]][1] == name), None)) is not None:
                if depth < MAX_NESTING:
                    pairs[at] = pairs[stack[depth]] = stack[depth]
                del stack[depth:]
    return pairs
