"""The linear-time synchronous binarizer of Huang et al. 2009, section 4."""

from collections.abc import Sequence

from hedgerow._rules.shapes import Shape, permutation

Span = tuple[int, int]


def reductions(places: Sequence[int]) -> list[Span] | None:
    """Algorithm 1: the spans of the canonical tree, inner ones first. None if there is no tree."""
    stack: list[tuple[int, int, int]] = []  # First position, lowest place and highest place.
    spans = []
    for position, place in enumerate(places):
        begin, low, high = position, place, place
        while stack and (stack[-1][2] + 1 == low or stack[-1][1] - 1 == high):
            begin, other_low, other_high = stack.pop()
            low, high = min(low, other_low), max(high, other_high)
            spans.append((begin, position + 1))
        stack.append((begin, low, high))
    return spans if len(stack) <= 1 else None


def is_binarizable(shape: Shape) -> bool:
    return reductions(permutation(shape)) is not None


def plan(shape: Shape) -> list[Span]:
    """Source words join the gap on their left, and leading ones the first gap (section 4.2)."""
    gaps = [position for position, place in enumerate(shape) if place]
    joined = reductions(permutation(shape))
    if not joined:
        return []
    bounds = [0, *gaps[1:], len(shape)]
    leaves = [(bounds[i], bounds[i + 1]) for i in range(len(gaps)) if bounds[i + 1] - bounds[i] > 1]
    return leaves + [(bounds[begin], bounds[end]) for begin, end in joined[:-1]]
