"""The plans that depend only on a rule's shape. native/rules/binarize/split.h defines a step."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hedgerow._model.grammar.shapes import Shape, permutation, rank
from hedgerow._rules.binarize import strategies
from hedgerow._rules.binarize.factoring import factors, pattern
from hedgerow._rules.binarize.strategies import Strategy
from hedgerow._rules.binarize.synchronous import reductions, shift_reduce

# The highest rank for the searches that take 3^n steps, and for those that take n^3.
OPTIMAL_RANK, CUBIC_RANK = 12, 100

Step = tuple[int, int]
Search = Callable[[Sequence[int], int], Strategy]


class Plan(NamedTuple):
    steps: list[Step]
    fell_back: bool = False  # Whether the rule was past its method's rank limit.


def _with_words(shape: Shape, over_gaps: Sequence[Step], fell_back: bool = False) -> Plan:
    """Turns steps over a rule's gaps into a plan over all its source symbols.

    The last of the given steps builds the whole rule. Source words first join the gap on their
    left, and leading ones the first gap (Huang et al. 2009, section 4.2).
    """
    if not over_gaps:
        return Plan([], fell_back)
    gaps = [position for position, place in enumerate(shape) if place]
    bounds = [0, *gaps[1:], len(shape)]
    leaves = [(begin, end) for begin, end in itertools.pairwise(bounds) if end - begin > 1]
    steps = [(bounds[a], bounds[b]) if a >= 0 else (~bounds[~a], ~bounds[~b]) for a, b in over_gaps]
    return Plan(leaves + steps[:-1], fell_back)


def none(shape: Shape, lm_order: int) -> Plan:
    return Plan([])


def synchronous(shape: Shape, lm_order: int) -> Plan:
    return _with_words(shape, reductions(permutation(shape)) or [])


def monolingual(shape: Shape, lm_order: int) -> Plan:
    """Binarizes the source side from left to right.

    Every virtual rule lists all its gaps, so the rank has a limit.
    """
    if rank(shape) > CUBIC_RANK:
        return Plan([], fell_back=True)
    return _with_words(shape, [(0, end) for end in range(2, rank(shape) + 1)])


@functools.lru_cache(maxsize=10_000)
def _joins(search: Search, places: tuple[int, ...], lm_order: int) -> list[Step]:
    return search(places, lm_order).joins


def _factored(shape: Shape, lm_order: int, *searches: tuple[Search, int]) -> Plan:
    """Factors the permutation, and plans each factor by the first search whose limit allows it.

    A factor that no search takes stays whole.
    """
    places, steps, fell_back = permutation(shape), [], False
    for factor in factors(places):
        parts = len(factor) - 1
        search = next((search for search, limit in searches if 2 < parts <= limit), None)
        fell_back |= bool(searches) and parts > searches[0][1]
        joins = _joins(search, pattern(places, factor), lm_order) if search else None
        steps += (
            [(~factor[a], ~factor[b]) for a, b in joins] if joins else [(factor[0], factor[-1])]
        )
    return _with_words(shape, steps, fell_back)


def factored(shape: Shape, lm_order: int) -> Plan:
    return _factored(shape, lm_order)


def source_cky(shape: Shape, lm_order: int) -> Plan:
    return _factored(shape, lm_order, (strategies.source_cky, CUBIC_RANK))


def target_cky(shape: Shape, lm_order: int) -> Plan:
    return _factored(shape, lm_order, (strategies.target_cky, CUBIC_RANK))


def optimal(shape: Shape, lm_order: int) -> Plan:
    searches = (strategies.best_first, OPTIMAL_RANK), (strategies.better_cky, CUBIC_RANK)
    return _factored(shape, lm_order, *searches)


def chomsky(shape: Shape, lm_order: int) -> Plan:
    """Every source side becomes one word or two gaps. A unary rule stays as it is."""
    if len(shape) == 1:
        return Plan([])
    words = [(at, at + 1) for at, place in enumerate(shape) if not place]
    gaps = [at for at, place in enumerate(shape) if place]
    leaves = [
        (begin, stop)
        for begin, end in itertools.pairwise([0, *gaps[1:], len(shape)])
        for stop in range(begin + 2, end + 1)
    ]
    if len(gaps) < 2:
        return Plan(words + leaves[:-1])
    above, known = source_cky(shape, lm_order), set(leaves)
    return Plan(
        words + leaves + [step for step in above.steps if step not in known], above.fell_back
    )


def lexical(shape: Shape, lm_order: int) -> Plan:
    """No two gaps are neighbours, unless they are the whole source side (DeNero et al. 2009)."""
    if rank(shape) > CUBIC_RANK:
        return source_cky(shape, lm_order)._replace(fell_back=True)
    steps, begin = [], 0
    for is_gap, symbols in itertools.groupby(shape, bool):
        places = list(symbols)
        if is_gap:
            # What the target keeps together is joined first, and the rest from left to right.
            inner, left = shift_reduce(places)
            joined = inner + [(0, end) for end in [*left, len(places)][2:]]
            steps += [(begin + start, begin + end) for start, end in joined]
        begin += len(places)
    return Plan([step for step in steps if step != (0, len(shape))])
