"""Phrases, minimal edges and segmented trees, straight from the definitions in Chung et al. 2014.

A phrase is (source begin, source end, target begin, target end).
"""

import itertools


def parse_links(text):
    return [tuple(map(int, link.split("-"))) for link in text.split()]


def tight_phrases(links):
    sources, targets = sorted({i for i, _ in links}), sorted({j for _, j in links})
    return [
        (a, b + 1, c, d + 1)
        for a, b in itertools.combinations_with_replacement(sources, 2)
        for c, d in itertools.combinations_with_replacement(targets, 2)
        if all((a <= i <= b) == (c <= j <= d) for i, j in links)
    ]


def covers(outer, inner):
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def disjoint_sets(phrases):
    yield ()
    for first in phrases:
        for rest in disjoint_sets([p for p in phrases if p[0] >= first[1]]):
            yield (first, *rest)


def minimal_edges(head, phrases):
    """Definition 1: the sets of tails that no other set covers."""
    edges = list(disjoint_sets([p for p in phrases if p != head and covers(head, p)]))
    return [
        edge
        for edge in edges
        if not any(
            other != edge and all(any(covers(o, tail) for o in other) for tail in edge)
            for other in edges
        )
    ]


def forest(row):
    """Edges by node, and the root, which also takes the unaligned words at the edges."""
    source, target, links = row
    phrases = tight_phrases(parse_links(links))
    edges = {phrase: minimal_edges(phrase, phrases) for phrase in phrases}
    top = max(phrases, key=lambda phrase: phrase[1] - phrase[0])
    root = (0, len(source.split()), 0, len(target.split()))
    edges[root] = edges.pop(top)
    return edges, root


def level(edges, node):
    return 1 + sum(level(edges, tail) for tail in edges[node][0])


def segmented_trees(edges, node, may_join=lambda node: True, is_root=True):
    """Every (node, is cut, children)."""
    for tails in edges[node]:
        below = [list(segmented_trees(edges, tail, may_join, False)) for tail in tails]
        for children in itertools.product(*below):
            yield node, True, children
            if not is_root and may_join(node):
                yield node, False, children


def _gaps(tree):
    for child in tree[2]:
        yield from [child[0]] if child[1] else _gaps(child)


def rule_text(row, whole, gaps):
    def side(words, at):
        symbols = dict(list(enumerate(words.split()))[whole[at] : whole[at + 1]])
        for number, gap in enumerate(gaps, 1):
            symbols = {i: word for i, word in symbols.items() if not gap[at] <= i < gap[at + 1]}
            symbols[gap[at]] = f"[X,{number}]"
        return " ".join(symbols[i] for i in sorted(symbols))

    return side(row[0], 0), side(row[1], 2)


def rules_of(row, tree):
    own = [rule_text(row, tree[0], list(_gaps(tree)))] if tree[1] else []
    return own + [rule for child in tree[2] for rule in rules_of(row, child)]


def rule_scope(source):
    gaps = [True, *(symbol.startswith("[") for symbol in source.split()), True]
    return sum(left and right for left, right in itertools.pairwise(gaps))


def rule_length(rule):
    words = sum(not symbol.startswith("[") for side in rule for symbol in side.split())
    return words + rule_scope(rule[0])


def read_tree(described, saved):
    """Decodes a tree as schemas/trees.toml describes it, on the core's own list of nodes."""
    codes = (int.from_bytes(saved[i : i + 2], "little") for i in range(0, len(saved), 2))

    def read(node):
        span, _, edges = described[node]
        edge, cut = divmod(next(codes), 2)
        return span, bool(cut), tuple(read(tail) for tail in edges[edge])

    return read(len(described) - 1)
