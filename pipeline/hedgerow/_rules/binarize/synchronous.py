"""The linear-time synchronous binarizer of Huang et al. 2009, section 4."""

from collections.abc import Sequence

from hedgerow._model.grammar.shapes import Shape, permutation

Span = tuple[int, int]


def shift_reduce(places: Sequence[int]) -> tuple[list[Span], list[int]]:
    """Merges neighbours whose target places are consecutive (Huang et al. 2009, Algorithm 1).

    Returns the merged spans, inner ones first, and the start of each item left on the stack.
    """
    stack: list[tuple[int, int, int]] = []  # First position, lowest place and highest place.
    spans = []
    for position, place in enumerate(places):
        begin, low, high = position, place, place
        while stack and (stack[-1][2] + 1 == low or stack[-1][1] - 1 == high):
            begin, other_low, other_high = stack.pop()
            low, high = min(low, other_low), max(high, other_high)
            spans.append((begin, position + 1))
        stack.append((begin, low, high))
    return spans, [begin for begin, _, _ in stack]


def reductions(places: Sequence[int]) -> list[Span] | None:
    """Returns the spans of the canonical binarization tree, or None if there is no such tree."""
    spans, left = shift_reduce(places)
    return spans if len(left) <= 1 else None


def is_binarizable(shape: Shape) -> bool:
    return reductions(permutation(shape)) is not None
