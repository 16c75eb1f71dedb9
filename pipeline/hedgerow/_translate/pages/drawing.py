"""Where the parts of the pages' pictures go. The templates draw them, in pixels."""

import itertools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from hedgerow._translate.pages.derivation import Step

_COLUMN, _SPACE, _LEVEL, _BETWEEN_SIDES = 8.5, 16, 26, 70
CHART_WIDTH, CHART_HEIGHT = 340, 150

Point = tuple[float, float]


@dataclass
class Side:
    """A sentence, and the tree of its rules. Each mark has the number of its rule."""

    words: list[tuple[Point, str, int]] = field(default_factory=list)
    nodes: list[tuple[Point, Step]] = field(default_factory=list)
    branches: list[tuple[Point, Point, int]] = field(default_factory=list)


@dataclass
class Picture:
    source: Side
    target: Side
    links: list[tuple[Point, Point, int]]
    width: float
    height: float


def _width(word: str) -> float:
    columns = sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in word)
    return max(2, columns) * _COLUMN + _SPACE


def _centres(words: Sequence[str], width: float) -> list[float]:
    edges = list(itertools.accumulate(map(_width, words), initial=0.0))
    return [(width - edges[-1] + left + right) / 2 for left, right in itertools.pairwise(edges)]


def draw_derivation(
    steps: Sequence[Step],
    sentences: tuple[Sequence[str], Sequence[str]],
    links: Sequence[tuple[int, int, int]],
) -> Picture:
    """`steps` are those to draw, parents first. A link is its two words and its rule."""
    levels: dict[Step, int] = {}
    for step in reversed(steps):
        levels[step] = 1 + max((levels.get(child, 0) for child in step.children), default=0)
    top = 30.0 + _LEVEL * max(levels.values(), default=0)
    width = max(sum(map(_width, words)) for words in sentences)
    sides = Side(), Side()
    for side, words, y, away in zip(
        sides, sentences, (top, top + _BETWEEN_SIDES), (-1, 1), strict=True
    ):
        xs, owners, places = _centres(words, width), [0] * len(words), dict[Step, Point]()
        for step in reversed(steps):
            symbols = step.source if away < 0 else step.target
            below = [(xs[s], y + 11 * away) for s in symbols if isinstance(s, int)]
            below += [places[s] for s in symbols if isinstance(s, Step) and s in places]
            for symbol in symbols:
                if isinstance(symbol, int):
                    owners[symbol] = step.number
            if below:  # A rule may translate words as nothing.
                places[step] = fmean(x for x, _ in below), y + away * (8 + _LEVEL * levels[step])
                side.nodes.append((places[step], step))
                side.branches += [(places[step], end, step.number) for end in below]
        side.words = [((x, y), word, n) for x, word, n in zip(xs, words, owners, strict=True)]
    source, target = ([point[0] for point, _, _ in side.words] for side in sides)
    lines = [
        ((source[i], top + 11), (target[j], top + _BETWEEN_SIDES - 11), n) for i, j, n in links
    ]
    return Picture(*sides, lines, width, 2 * top + _BETWEEN_SIDES)


@dataclass
class Curve:
    points: list[tuple[Point, float, float]]  # Each with its own x and y.
    low: float
    high: float


def draw_curve(xs: Sequence[float], ys: Sequence[float]) -> Curve:
    def scaled(value: float, values: Sequence[float]) -> float:
        low, high = min(values), max(values)
        return (value - low) / (high - low) if high > low else 0.5

    points = [
        ((CHART_WIDTH * scaled(x, xs), CHART_HEIGHT * (1 - scaled(y, ys))), x, y)
        for x, y in zip(xs, ys, strict=True)
    ]
    return Curve(points, min(ys), max(ys))
