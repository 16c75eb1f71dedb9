import random

import pytest

from hedgerow import _core
from hedgerow._read.corpus.pairs import native_pairs
from support import phrase_oracle
from support.corpora import pairs_table, random_pair


def built(row):
    nodes = _core.describe_forest(native_pairs(pairs_table([row])), 0)
    edges = {
        span: sorted(tuple(nodes[tail][0] for tail in edge) for edge in node_edges)
        for span, _, node_edges in nodes
    }
    assert len(edges) == len(nodes)
    return edges, {span: level for span, level, _ in nodes}


@pytest.mark.parametrize("seed", range(6))
def test_forest_equals_brute_force_on_random_alignments(seed):
    rng = random.Random(seed)
    for _ in range(100):
        row = random_pair(rng, longest=7)
        expected, _ = phrase_oracle.forest(row)
        edges, levels = built(row)
        assert edges == {node: sorted(found) for node, found in expected.items()}, row
        assert levels == {node: phrase_oracle.level(expected, node) for node in expected}, row


def test_a_permutation_that_cannot_be_split_has_one_edge_of_rank_four():
    edges, levels = built(("a b c d", "w x y z", "0-1 1-3 2-0 3-2"))
    assert edges[0, 4, 0, 4] == [((0, 1, 1, 2), (1, 2, 3, 4), (2, 3, 0, 1), (3, 4, 2, 3))]
    assert levels[0, 4, 0, 4] == 5


def test_only_the_root_takes_unaligned_words_at_the_edges():
    edges, _ = built(("u a u b u", "v x y v", "1-1 3-2"))
    assert edges == {
        (0, 5, 0, 4): [((1, 2, 1, 2), (3, 4, 2, 3))],
        (1, 2, 1, 2): [()],
        (3, 4, 2, 3): [()],
    }
