"""Puts marks that were taken out of the source back between the words of its translation.

A pair goes around the stretch that has the most words linked into it and the fewest linked out of
it. It is placed within its parent and apart from its siblings, so pairs nest as they did.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from hedgerow._translate.lines.target import TargetWord

Item = TypeVar("Item")

# What a word adds to a stretch that is linked both ways, or that only comes from the same rule.
_BOTH_WAYS, _SAME_RULE, _UNLINKED = 0.3, 0.1, -0.01


@dataclass
class Node(Generic[Item]):
    """A pair, or else a single mark. Its bounds are gaps: gap i lies before word i."""

    opener: Item
    start: int
    end: int
    closer: Item | None = None
    children: list["Node[Item]"] = field(default_factory=list)
    # Which way a single mark leans: -1 to the word before, 1 to the next, and 0 if it parts them.
    side: int = 0


class Projection:
    def __init__(self, words: Sequence[TargetWord], starts: dict[int, int]) -> None:
        """`starts` maps each gap between sentences, the first and last too, to the target's."""
        self._words, self._starts, self._edges = words, starts, sorted(starts)

    def _sentence(self, word: int) -> tuple[int, int]:
        """The target's bounds of the sentence that has this source word."""
        at = bisect.bisect_right(self._edges, word)
        return self._starts[self._edges[at - 1]], self._starts[self._edges[at]]

    def _gain(self, at: int, node: Node[Item]) -> float:
        word = self._words[at]
        inside = sum(node.start <= source < node.end for source in word.sources)
        if word.sources:
            return 1 if inside == len(word.sources) else _BOTH_WAYS if inside else -1
        is_own = word.rule and all(node.start <= source < node.end for source in word.rule)
        return _SAME_RULE if is_own else _UNLINKED

    def _core(self, node: Node[Item]) -> tuple[int, int] | None:
        """The ends of sentences that a node must reach, as the target's gaps."""
        first, last = (
            bisect.bisect_left(self._edges, node.start),
            bisect.bisect_right(self._edges, node.end),
        )
        edges = self._edges[first:last]
        if len(edges) > 1 or (
            edges and (node.start == node.end or node.start < edges[0] < node.end)
        ):
            return self._starts[edges[0]], self._starts[edges[-1]]
        return next(filter(None, map(self._core, node.children)), None)

    def _reach(self, node: Node[Item], places: Sequence[int]) -> int:
        """How many of these words, in this order, it pays to take."""
        sums = [0.0, *itertools.accumulate(self._gain(at, node) for at in places)]
        return sums.index(max(sums))

    def _grown(
        self, node: Node[Item], core: tuple[int, int], low: int, high: int
    ) -> tuple[int, int]:
        start, end = (min(max(bound, low), high) for bound in core)
        if node.start not in self._starts:
            start -= self._reach(
                node, range(start - 1, max(low, self._sentence(node.start)[0]) - 1, -1)
            )
        if node.end not in self._starts:
            end += self._reach(node, range(end, min(high, self._sentence(node.end)[1])))
        return start, end

    def _best_stretch(self, node: Node[Item], free: Sequence[int]) -> tuple[int, int] | None:
        best, found, total, start = 0.0, None, 0.0, 0
        for previous, at in itertools.pairwise([-2, *free]):
            if total <= 0 or previous != at - 1:
                total, start = 0.0, at
            if (total := total + self._gain(at, node)) > best:
                best, found = total, (start, at + 1)
        if found or not free:
            return found

        # Its words have no translation of their own. It gets the word that comes nearest.
        def distance(at: int) -> tuple[float, bool]:
            word = self._words[at]
            sources = word.sources or word.rule
            far = min((max(node.start - s, s + 1 - node.end, 0) for s in sources), default=1e9)
            return far + 1e6 * (not (word.placeholder or word.text[:1].isalnum())), not word.sources

        return (at := min(free, key=distance)), at + 1

    def _best_gap(self, node: Node[Item], gaps: Sequence[int], bounds: tuple[int, int]) -> int:
        """The gap that the fewest links cross."""
        words, crossings = self._words, {bounds[0]: 0.0}
        for at in range(*bounds):
            sources = words[at].sources
            lean = sum(1 if s >= node.start else -1 for s in sources) / max(1, len(sources))
            crossings[at + 1] = crossings[at] + lean

        def cost(gap: int) -> float:
            neighbour = gap - (node.side < 0)
            if node.side and bounds[0] <= neighbour < bounds[1]:
                return crossings[gap] - 100 * (
                    node.start - (node.side < 0) in words[neighbour].sources
                )
            is_between = bounds[0] < gap < bounds[1] and bool(words[gap].space)
            return crossings[gap] + 100 * (not node.side and not is_between)

        return min(gaps, key=cost)

    def _spans(self, nodes: Sequence[Node[Item]], low: int, high: int) -> list[tuple[int, int]]:
        spans: dict[int, tuple[int, int]] = {}
        taken: set[int] = set()  # Words.
        inside: set[int] = set()  # Gaps.

        def take(number: int, start: int, end: int) -> None:
            spans[number] = start, end
            taken.update(range(start, end))
            inside.update(range(start + 1, end))

        cores = [(n, core) for n, node in enumerate(nodes) if (core := self._core(node))]
        reached = low
        for (number, core), (_, following) in itertools.pairwise([*cores, (0, (high, high))]):
            limit = max(reached, min(high, following[0]))
            take(number, *self._grown(nodes[number], core, reached, limit))
            reached = spans[number][1]
        rest = [number for number in range(len(nodes)) if number not in spans]
        floor = low  # Single marks keep their order.
        for number in sorted(
            rest, key=lambda n: (nodes[n].start == nodes[n].end, nodes[n].end - nodes[n].start)
        ):
            node = nodes[number]
            first, last = (min(max(bound, low), high) for bound in self._sentence(node.start))
            free = [at for at in range(first, last) if at not in taken]
            if node.start < node.end and (stretch := self._best_stretch(node, free)):
                take(number, *stretch)
                continue
            least = max(first, min(floor, last)) if node.start == node.end else first
            if gaps := [gap for gap in range(least, last + 1) if gap not in inside]:
                gap = self._best_gap(node, gaps, (first, last))
            else:
                gap = next(gap for gap in range(last, high + 1) if gap not in inside)
            take(number, gap, gap)
            floor = gap if node.start == node.end else floor
        return [spans[number] for number in range(len(nodes))]

    def place(
        self, nodes: Sequence[Node[Item]], bounds: tuple[int, int] | None = None
    ) -> Iterator[tuple[int, Item]]:
        """Yields each mark with its gap, in the order in which they are written."""
        spans = self._spans(nodes, *(bounds or (0, len(self._words))))
        for span, node in sorted(zip(spans, nodes, strict=True), key=lambda placed: placed[0]):
            yield span[0], node.opener
            yield from self.place(node.children, span)
            if node.closer is not None:
                yield span[1], node.closer
