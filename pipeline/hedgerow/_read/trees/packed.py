"""A parser's packed forest, as one JSON object. docs/syntax.md gives the format."""

import graphlib
import itertools
from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, Field, NonNegativeInt, ValidationError

from hedgerow._read.trees.forest import Edge, Forest


class _Node(BaseModel, extra="forbid"):
    label: str
    span: tuple[NonNegativeInt, NonNegativeInt]


class _Edge(BaseModel, extra="forbid"):
    head: NonNegativeInt
    tails: Annotated[list[NonNegativeInt], Field(min_length=1)]
    score: Annotated[float, Field(gt=-1e20, lt=1e20)] = 0.0


class _Packed(BaseModel):
    words: list[str]
    nodes: list[_Node]
    edges: list[_Edge]


def _edges_by_head(packed: _Packed) -> dict[int, list[_Edge]]:
    incoming: dict[int, list[_Edge]] = {node: [] for node in range(len(packed.nodes))}
    for number, edge in enumerate(packed.edges):
        if max(edge.head, *edge.tails) >= len(packed.nodes):
            raise ValueError(f"edge {number} names a node that is not listed")
        spans = [packed.nodes[tail].span for tail in edge.tails]
        if (spans[0][0], spans[-1][1]) != packed.nodes[edge.head].span or any(
            left[1] != right[0] for left, right in itertools.pairwise(spans)
        ):
            raise ValueError(f"the tails of edge {number} do not tile the span of its head")
        incoming[edge.head].append(edge)
    return incoming


def read_packed(text: str, sentence: Sequence[str]) -> Forest:
    if text.strip() in ("{}", "null"):
        return Forest()
    try:
        packed = _Packed.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(
            f"{'.'.join(map(str, first['loc'])) or 'the forest'}: {first['msg']}"
        ) from None
    if not packed.nodes:
        return Forest()
    incoming, forest = _edges_by_head(packed), Forest(packed.words)
    tails = {
        node: [tail for edge in edges for tail in edge.tails] for node, edges in incoming.items()
    }
    roots = set(incoming).difference(*tails.values())
    if [packed.nodes[root].span for root in roots] != [(0, len(packed.words))]:
        raise ValueError("exactly one node must be no edge's tail, and it must cover every word")
    try:
        order = list(graphlib.TopologicalSorter(tails).static_order())
    except graphlib.CycleError:
        raise ValueError("the edges form a cycle") from None
    numbers: dict[int, int] = {}
    for node in order:
        label, (begin, end) = packed.nodes[node].label, packed.nodes[node].span
        if edges := [Edge([numbers[t] for t in edge.tails], edge.score) for edge in incoming[node]]:
            numbers[node] = forest.add_phrase(label, edges)
        elif end == begin + 1:
            numbers[node] = forest.add_word(label, begin)
        else:
            raise ValueError(f"node {node} has no edge, so it must cover one word")
    return forest
