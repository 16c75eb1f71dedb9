"""Every strategy for one permutation, side by side."""

from collections.abc import Iterable, Sequence
from typing import Any

from hedgerow._io import InputError
from hedgerow._rules.binarize import strategies
from hedgerow._rules.binarize.factoring import Factor, factors
from hedgerow._rules.binarize.plans import CUBIC_RANK, OPTIMAL_RANK

_SEARCHES = {
    "source-cky": (strategies.source_cky, CUBIC_RANK),
    "target-cky": (strategies.target_cky, CUBIC_RANK),
    "one-at-a-time": (strategies.one_at_a_time, OPTIMAL_RANK),
    "full-search": (strategies.full_search, OPTIMAL_RANK),
    "best-first": (strategies.best_first, OPTIMAL_RANK),
}


def _bracketed(places: Sequence[int], groups: Iterable[tuple[Sequence[int], str]]) -> str:
    """Writes a tree. Each group gives the first position of each child, and a pair of brackets."""
    texts = dict(enumerate(map(str, places)))
    for starts, pair in groups:
        texts[starts[0]] = pair[0] + " ".join([texts.pop(start) for start in starts]) + pair[1]
    return texts[0]


def _brackets(places: Sequence[int], factor: Factor) -> str:
    return "()" if len(factor) > 3 else "[]" if places[factor[0]] < places[factor[1]] else "<>"


def analyze_permutation(permutation: Sequence[int], *, lm_order: int = 2) -> dict[str, Any]:
    """How a rule with this order of gaps can be parsed, as `hedgerow permutation --json` prints.

    An `lm_order` of 2 also gives the exponents of synchronous parsing.
    """
    places = list(permutation)
    if not places or sorted(places) != list(range(1, len(places) + 1)):
        raise InputError("a permutation holds each number from 1 to its length once, as 2 4 1 3.")
    if lm_order < 2:
        raise InputError("the order of the language model must be at least 2.")
    parts = factors(places)
    found = {
        name: search(places, lm_order)
        for name, (search, limit) in _SEARCHES.items()
        if len(places) <= limit
    }
    return {
        "binarizable": all(len(factor) == 3 for factor in parts),
        "tree": _bracketed(places, ((f[:-1], _brackets(places, f)) for f in parts)),
        "strategies": {
            name: {"exponent": exponent, "tree": _bracketed(places, ((j, "()") for j in joins))}
            for name, (exponent, joins) in found.items()
        },
        "past_rank_limit": [name for name in _SEARCHES if name not in found],
    }
