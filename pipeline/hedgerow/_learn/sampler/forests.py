"""Sampling trees from any weighted forest."""

import graphlib
import math
from collections.abc import Hashable, Iterable, Sequence

from hedgerow import _core
from hedgerow._io import InputError
from hedgerow._io.columns import to_python_lists

_MAX_DEPTH = 2000

Edge = tuple[Hashable, Sequence[Hashable], float]


def _bottom_up(edges: Sequence[Edge], root: Hashable) -> list[Hashable]:
    """Returns the nodes under the root, with each edge's tails before its head."""
    tails_of: dict[Hashable, list[Hashable]] = {}
    for head, tails, _ in edges:
        tails_of.setdefault(head, []).extend(tails)
    reached, pending = {root: None}, [root]
    while pending:
        if (node := pending.pop()) not in tails_of:
            raise InputError(f"the node {node!r} has no edge. Give a leaf an edge with no tails.")
        pending += [tail for tail in dict.fromkeys(tails_of[node]) if tail not in reached]
        reached |= dict.fromkeys(tails_of[node])
    try:
        return list(graphlib.TopologicalSorter({n: tails_of[n] for n in reached}).static_order())
    except graphlib.CycleError as error:
        raise InputError(f"the forest has a cycle: {error.args[1]}.") from None


def _check_trees(edges: Sequence[tuple[int, list[int], float]], nodes: Sequence[Hashable]) -> None:
    """A node has one variable, so it must not occur twice in a tree."""
    below, depth = [1 << node for node in range(len(nodes))], [1] * len(nodes)
    for head, tails, _ in sorted(edges):
        covered = 0
        for tail in tails:
            if shared := covered & below[tail]:
                raise InputError(
                    f"a tree could hold the node {nodes[shared.bit_length() - 1]!r} twice."
                )
            covered |= below[tail]
            depth[head] = max(depth[head], depth[tail] + 1)
        below[head] |= covered
    if depth[-1] > _MAX_DEPTH:
        raise InputError(f"the forest is more than {_MAX_DEPTH} nodes deep.")


def sample_trees(
    edges: Iterable[Edge], root: Hashable, sweeps: int, *, seed: int = 1
) -> list[tuple[int, ...]]:
    """Samples trees in proportion to the product of their edges' weights.

    An edge is (head, tails, weight), and a leaf has an edge with no tails. Returns the tree after
    each sweep of the top-down Gibbs sampler, as the places of its edges in `edges`, in preorder.
    The distribution is equation 1 of Chung et al. 2014, and a sweep is their Algorithm 1.
    """
    given = list(edges)
    if not all(0 < weight < math.inf for _, _, weight in given):
        raise InputError("every edge needs a positive, finite weight.")
    nodes = _bottom_up(given, root)
    number = {node: place for place, node in enumerate(nodes)}
    places = [place for place, edge in enumerate(given) if edge[0] in number]
    used = [
        (number[h], [number[t] for t in tails], w) for h, tails, w in (given[p] for p in places)
    ]
    _check_trees(used, nodes)
    try:
        trees = _core.sample_weighted_forest(used, sweeps, seed, True)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    return [tuple(places[edge] for edge in tree) for tree in to_python_lists(trees)]
