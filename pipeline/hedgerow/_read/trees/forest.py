"""A sentence's parses, whatever file they came from."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_DEPTH = 2000
_ESCAPES = {"(": "-LRB-", ")": "-RRB-", '"': "''", "+": "|", " ": "_", "\t": "_"}


class Edge(NamedTuple):
    tails: list[int]
    score: float = 0.0


class Node(NamedTuple):
    label: str
    begin: int
    end: int
    head: int  # The position of its head word.
    edges: list[Edge]
    depth: int


def _safe(label: str) -> str:
    """Rewrites a label that would clash with tree notation, glue or binarization."""
    label = re.sub(r'[()"+ \t]', lambda found: _ESCAPES[found[0]], label)
    return f"X{label}" if label in ("", "GOAL") or label[0] in "_@" else label


def _head_child(label: str, children: list[str]) -> int:
    """A guess for treebank labels: the first verb or preposition, or else the last of its kind."""
    first = {"V": ("V", "MD", "TO"), "P": ("IN", "TO", "P"), "S": ("V", "S")}.get(label[0])
    if first:
        return next((i for kind in first for i, c in enumerate(children) if c.startswith(kind)), 0)
    same = (i for i, child in enumerate(children) if child[0] == label[0])
    return max(same, default=len(children) - 1)


@dataclass
class Forest:
    """Tails come before their heads, and the last node is the root. A failed parse has no nodes."""

    words: list[str] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)

    def add_word(self, label: str, position: int) -> int:
        self.nodes.append(Node(_safe(label), position, position + 1, position, [Edge([])], 1))
        return len(self.nodes) - 1

    def add_phrase(self, label: str, edges: list[Edge], head: int | None = None) -> int:
        tails = [self.nodes[tail] for tail in edges[0].tails]
        label = _safe(label)
        if head is None:
            head = tails[_head_child(label, [tail.label for tail in tails])].head
        depth = 1 + max(self.nodes[tail].depth for edge in edges for tail in edge.tails)
        if depth > MAX_DEPTH:
            raise ValueError(f"the tree is more than {MAX_DEPTH:,} nodes deep")
        self.nodes.append(Node(label, tails[0].begin, tails[-1].end, head, edges, depth))
        return len(self.nodes) - 1

    def text(self) -> str:
        """As schemas/pairs.toml describes it."""
        tokens: list[object] = []
        for node in self.nodes:
            tokens += (*node[:4], len(node.edges))
            for tails, score in node.edges:
                tokens += (score or 0, len(tails), *tails)
        return " ".join(map(str, tokens))
