"""The filters that compare rules with one another. A hash of the rule breaks ties."""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array
from hedgerow._io.grouping import codes, hash_rows, places_in_runs

DIGIT_BITS = 16


def rank_keys(rules: pa.Table, merit: Array) -> Array:
    """64-bit numbers that sort as the rules do, worst first."""
    bits = (merit + 0.0).astype(np.float32).view(np.uint32).astype(np.uint64)
    ordered = np.where(bits >> 31, bits ^ 0xFFFFFFFF, bits | 1 << 31)
    return ordered << 32 | hash_rows(rules["lhs"], rules["source"], rules["target"]) >> 32


def top_of_each_source(rules: pa.Table, keys: Array, limit: int) -> pa.Table:
    """The best of the best of each shard are the best of all, so this can be applied twice."""
    source = codes(rules["source"])
    order = np.lexsort((~keys, source))
    return rules.take(order[places_in_runs(source[order]) < limit])


def digit_counts(shards: Iterable[Array], prefix: int, shift: int) -> tuple[Array, Array]:
    """Among the keys that start with `prefix`: the values of the next digit, and their counts."""
    counts = np.zeros(1 << DIGIT_BITS, np.int64)
    for keys in shards:
        digits = keys >> np.uint64(shift)
        digits = digits[digits >> DIGIT_BITS == prefix] % len(counts)
        counts += np.bincount(digits.astype(np.int64), minlength=len(counts))
    return np.flatnonzero(counts), counts[counts > 0]


def nth_largest(n: int, count: Callable[[int, int], list[tuple[Array, Array]]]) -> tuple[int, int]:
    """Finds the n-th largest key by radix selection, so that no key leaves its shard.

    `count` runs digit_counts on each group of shards. Returns the key, and how many keys equal to
    it are among the n largest.
    """
    prefix = 0
    for shift in range(64 - DIGIT_BITS, -1, -DIGIT_BITS):
        totals = np.zeros(1 << DIGIT_BITS, np.int64)
        for digits, counts in count(prefix, shift):
            totals[digits] += counts
        from_top = np.cumsum(totals[::-1])
        digit = len(totals) - 1 - int(np.searchsorted(from_top, n))
        n -= int(totals[digit + 1 :].sum())
        prefix = prefix << DIGIT_BITS | digit
    return prefix, n
