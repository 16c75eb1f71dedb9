"""Factors a permutation into the smallest ones that compose it (Huang et al. 2009, section 7.4)."""

from collections.abc import Sequence

import numpy as np

from hedgerow._rules.binarize.synchronous import reductions

# A run of positions whose places are consecutive: where each of its parts starts, then its end.
Factor = tuple[int, ...]


def _from_reductions(spans: list[tuple[int, int]]) -> list[Factor]:
    ends: dict[int, int] = {}
    found: list[Factor] = []
    for begin, end in spans:
        found.append((begin, ends.get(begin, begin + 1), end))
        ends[begin] = end
    return found


def factors(places: Sequence[int]) -> list[Factor]:
    """Returns the factors, inner ones first.

    This is shift-reduce in which a reduction may take more than two items, but takes as few as it
    can.
    """
    if (spans := reductions(places)) is not None:
        return _from_reductions(spans)
    begins, lows, highs = np.zeros((3, len(places)), np.int64)
    found, depth = [], 0
    for position, place in enumerate(places):
        begins[depth], lows[depth], highs[depth] = position, place, place
        while depth:
            low = np.minimum.accumulate(lows[depth::-1])
            high = np.maximum.accumulate(highs[depth::-1])
            whole = np.flatnonzero(high - low == position - begins[depth::-1])
            if len(whole) == 1:
                break
            taken = whole[1]
            found.append((*begins[depth - taken : depth + 1].tolist(), position + 1))
            depth -= taken
            lows[depth], highs[depth] = low[taken], high[taken]
        depth += 1
    return found


def pattern(places: Sequence[int], factor: Factor) -> tuple[int, ...]:
    """The permutation of a factor's parts, from 1."""
    first_places = [places[start] for start in factor[:-1]]
    ranks = {place: rank for rank, place in enumerate(sorted(first_places), 1)}
    return tuple(ranks[place] for place in first_places)
