"""Parsing strategies for a permutation that cannot be binarized (Huang et al. 2009, sections 6, 7).

A set of gaps is a bit mask over source positions. A strategy joins two sets at a time, and its
exponent is that of its costliest join: a + b + c, the weighted spans of the result and both parts.
"""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple


class Strategy(NamedTuple):
    exponent: int
    joins: list[tuple[int, int]]  # Inner ones first. A set is named by its first position.


def _runs(mask: int) -> int:
    return (mask & ~(mask << 1)).bit_count()


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _subsets(mask: int) -> Iterator[int]:
    """Yields every subset of `mask` but the empty one."""
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask


class _Chart:
    def __init__(self, places: Sequence[int], lm_order: int) -> None:
        self.singles = [1 << position for position in range(len(places))]
        self.whole = sum(self.singles)
        self.best = dict.fromkeys(self.singles, 0)
        self._part: dict[int, int] = {}

        @functools.cache
        def spans(mask: int) -> int:
            """Counts weighted spans: a_m = a_f + (m - 1) a_e (Huang et al. 2009, equation 18).

            a_f and a_e are the set's source and target spans, and m is the LM's order. An order of
            2 also gives the cost of synchronous parsing.
            """
            return _runs(mask) + (lm_order - 1) * _runs(sum(1 << places[i] for i in _members(mask)))

        self._spans = spans

    def join(self, b: int, c: int) -> bool:
        """Tries building A from the sets B and C. Returns whether that is the best way so far.

        The exponent of A is that of its costliest join (Huang et al. 2009, equations 19 and 21):

            best(A) = min over B, C of max(a_m + b_m + c_m, best(B), best(C))
        """
        spans, best = self._spans, self.best
        cost = max(spans(b | c) + spans(b) + spans(c), best[b], best[c])
        if improves := cost < best.get(b | c, cost + 1):
            best[b | c], self._part[b | c] = cost, b
        return improves

    def _joins(self, mask: int) -> list[tuple[int, int]]:
        if mask not in self._part:
            return []
        b, c = sorted((self._part[mask], mask ^ self._part[mask]), key=lambda part: part & -part)
        return [*self._joins(b), *self._joins(c), (next(_members(b)), next(_members(c)))]

    def strategy(self) -> Strategy:
        return Strategy(self.best[self.whole], self._joins(self.whole))


def _contiguous(places: Sequence[int], lm_order: int, order: Iterable[int]) -> Strategy:
    """Searches as CKY does, over the sets that are contiguous in `order` (Algorithm 2)."""
    chart = _Chart(places, lm_order)
    before = list(itertools.accumulate((1 << position for position in order), initial=0))
    for length in range(2, len(before)):
        for i in range(len(before) - length):
            for k in range(i + length - 1, i, -1):
                chart.join(before[k] - before[i], before[i + length] - before[k])
    return chart.strategy()


def source_cky(places: Sequence[int], lm_order: int) -> Strategy:
    return _contiguous(places, lm_order, range(len(places)))


def target_cky(places: Sequence[int], lm_order: int) -> Strategy:
    return _contiguous(places, lm_order, sorted(range(len(places)), key=places.__getitem__))


def better_cky(places: Sequence[int], lm_order: int) -> Strategy:
    """Takes the cheaper of source-side and target-side CKY, which the paper calls cky-min."""
    return min(source_cky(places, lm_order), target_cky(places, lm_order), key=lambda s: s.exponent)


def _every_set(
    places: Sequence[int], lm_order: int, parts: Callable[[int], Iterable[int]]
) -> Strategy:
    chart = _Chart(places, lm_order)
    for mask in range(1, chart.whole + 1):
        for part in parts(mask) if mask & (mask - 1) else ():
            chart.join(part, mask ^ part)
    return chart.strategy()


def one_at_a_time(places: Sequence[int], lm_order: int) -> Strategy:
    """Finds the best strategy that adds one nonterminal in each join (section 7.3)."""
    return _every_set(places, lm_order, lambda mask: (1 << member for member in _members(mask)))


def full_search(places: Sequence[int], lm_order: int) -> Strategy:
    """Finds the optimal strategy by trying every split of every set, in O(3^n) (Algorithm 3)."""
    return _every_set(places, lm_order, lambda mask: _subsets(mask & (mask - 1)))


def best_first(places: Sequence[int], lm_order: int) -> Strategy:
    """Finds the optimal strategy by best-first search (Algorithm 4).

    Among sets that cost the same the largest is expanded first, to reach the whole rule sooner.
    """
    chart = _Chart(places, lm_order)
    heap = [(0, -1, single) for single in chart.singles]
    done: set[int] = set()
    while (b := heapq.heappop(heap)[2]) != chart.whole:
        if b in done:
            continue
        rest = chart.whole ^ b
        for c in sorted(done) if len(done) < 1 << rest.bit_count() else _subsets(rest):
            if not b & c and c in done and chart.join(b, c):
                heapq.heappush(heap, (chart.best[b | c], -(b | c).bit_count(), b | c))
        done.add(b)
    return chart.strategy()
