"""How the rules of two tables differ."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import numbers
from hedgerow._model.grammar.fingerprint import rule_keys
from hedgerow._rules.filter.measures import Measures


def judged(rules: pa.Table, measures: Measures, by: str, is_second: bool) -> pa.Table:
    """Each rule's key, sides and count, and its value: its probability, or else its score."""
    values = measures.merit(rules, by)
    own = {"source": rules["source"], "target": rules["target"], "count": rules["count"]}
    own |= {"value": np.exp(values) if by == "probability" else values}
    return pa.table({"key": rule_keys(rules), **own, "is_second": np.full(len(rules), is_second)})


@dataclass(frozen=True)
class Differences:
    counts: tuple[int, int, int]  # The rules of the first alone, of the second alone, and of both.
    largest: list[dict[str, Any]]


def differences(rows: pa.Table, by: str, limit: int) -> Differences:
    """Takes both tables' rows of some rules. A change weighs as much as the rule's larger count."""
    keys, first, rule = np.unique(numbers(rows["key"]), return_index=True, return_inverse=True)
    values, counts = np.full((2, len(keys)), np.nan), np.zeros(len(keys))
    values[numbers(rows["is_second"]).astype(int), rule] = numbers(rows["value"])
    np.maximum.at(counts, rule, numbers(rows["count"].fill_null(1.0)))
    has = ~np.isnan(values)
    # A rule that is absent has no score to compare, so that counts as a change of 1.
    change = np.diff(np.nan_to_num(values) if by == "probability" else values, axis=0)[0]
    change = np.nan_to_num(np.abs(change), nan=1) * counts
    largest = [
        {
            **rows.select(["source", "target"]).slice(first[at], 1).to_pylist()[0],
            **{name: float(values[n, at]) if has[n, at] else None for n, name in enumerate("ab")},
            "change": float(change[at]),
        }
        for at in np.argsort(-change, kind="stable")[:limit]
        if change[at] > 1e-6
    ]
    alone, both = (has & ~has[::-1]).sum(axis=1).tolist(), int(has.all(axis=0).sum())
    return Differences((alone[0], alone[1], both), largest)
