"""A fingerprint of rules and their counts that no order or sharding can change."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.grouping import hash_rows

# Two sums of 64-bit hashes of the rows. A table's fingerprint is the sum of its shards'.
Fingerprint = tuple[int, int]


def rule_keys(rules: pa.Table, seed: int = 0) -> columns.Array:
    """A hash of what makes each the rule that it is: its label, its sides and any tree."""
    keys = hash_rows(rules["lhs"], rules["source"], rules["target"], seed=seed)
    trees = pc.coalesce(rules["source_tree"], rules["target_tree"], "")
    if (has_tree := columns.numbers(pc.not_equal(trees, ""))).any():
        return np.where(has_tree, _core.hash_strings(columns.strings(trees), keys), keys)
    return keys


def fingerprint(rules: pa.Table) -> Fingerprint:
    counts = np.array(columns.numbers(rules["count"].fill_null(-1.0)), "<f8")
    count_bytes = (columns.offsets_of(np.full(len(rules), 8)), counts.view(np.uint8))
    one, two = (_core.hash_strings(count_bytes, rule_keys(rules, seed)).sum() for seed in (1, 2))
    return int(one), int(two)


def combined(shards: Iterable[Fingerprint]) -> str:
    halves = zip((0, 0), *shards, strict=True)
    return "".join(f"{sum(half) % 2**64:016x}" for half in halves)
