import itertools
import random

import pytest

from support.trees import as_brackets, nodes_of, random_tree

# Figure 3 of Zhang et al. 2011.
FIGURE = "(VP (VBD was) (VPC (VBN built) (PP (P by) (NPC us))))"


@pytest.mark.parametrize(
    ("degree", "added"),
    [(1, set()), (2, {"VBD+VBN", "VBN+P"}), (3, {"VBD+VBN", "VBN+P", "VBD+VBN+P"})],
)
def test_cyk_adds_the_nodes_of_the_papers_figure(degree, added):
    nodes = nodes_of(FIGURE, "was built by us", binarize="cyk", cyk_degree=degree)
    assert {label for label, *_ in nodes if "+" in label} == added


@pytest.mark.parametrize(
    ("method", "tree"),
    [
        ("left", "(VP (VP+ (VP+ (A a) (V b)) (C c)) (D d))"),
        ("right", "(VP (A a) (VP+ (V b) (VP+ (C c) (D d))))"),
        ("head-out", "(VP (A a) (VP+ (VP+ (V b) (C c)) (D d)))"),
    ],
)
def test_a_flat_phrase_is_split_in_the_order_of_its_method(method, tree):
    assert as_brackets("(VP (A a) (V b) (C c) (D d))", "a b c d", binarize=method) == tree


def algorithm_1(tree, length, degree):
    """The paper's, with explicit sets of ancestors. Returns each edge as (begin, split, end)."""
    ancestors = {}

    def visit(node, above):
        _, begin, end, (tails,) = tree[node]
        ancestors.setdefault((begin, end), set(above[-degree:]))
        for tail in tails:
            visit(tail, [*above, node])

    visit(len(tree) - 1, [])
    edges = set()
    for width in range(2, length + 1):
        for i in range(length - width + 1):
            for j in range(i + 1, i + width):
                if both := ancestors.get((i, j), set()) & ancestors.get((j, i + width), set()):
                    ancestors[i, i + width] = ancestors.get((i, i + width), set()) | both
                    edges.add((i, j, i + width))
    return edges


@pytest.mark.parametrize("seed", range(25))
def test_cyk_builds_the_edges_of_the_papers_algorithm(seed):
    words = list("abcdefg")
    text, sentence = random_tree(random.Random(seed), words), " ".join(words)

    def edges(degree):
        nodes = nodes_of(text, sentence, binarize="cyk", cyk_degree=degree)
        return {(b, nodes[t[1]][1], e) for _, b, e, some in nodes for t in some if len(t) == 2}

    for degree in (1, 2, 3):
        assert edges(degree) == algorithm_1(nodes_of(text, sentence), 7, degree)
    assert edges(0) == set(itertools.combinations(range(8), 3))
