"""Makes a probability sum to one over the rules that share a side.

Each shard sums its own rules, a shuffle adds up those sums, and each shard then looks its totals
up. So a side with very many rules never has them all in one task.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array
from hedgerow._model.grammar.features import feature_column, feature_parts


def log_sums(keys: Array, logs: Array) -> pa.Table:
    """For each distinct key, the log of the sum of its probabilities."""
    distinct, group = np.unique(keys, return_inverse=True)
    highest = np.full(len(distinct), -np.inf)
    np.maximum.at(highest, group, logs)
    sums = np.bincount(group, np.exp(logs - highest[group]), len(distinct))
    return pa.table({"key": distinct.view(np.int64), "log": highest + np.log(sums)})


def as_counts(sums: pa.Table) -> pa.Table:
    """A CountTable holds positive integers, so each log is stored as its top 62 bits, plus 1."""
    total = log_sums(columns.numbers(sums["key"]), columns.numbers(sums["log"]))
    bits = columns.numbers(total["log"]).view(np.uint64)
    return pa.table({"key": total["key"], "count": (bits >> 2).view(np.int64) + 1})


def log_totals(totals: _core.CountSnapshot, keys: Array) -> Array:
    """Reads what as_counts stored."""
    return ((totals.look_up(keys.view(np.int64)) - 1).view(np.uint64) << 2).view(np.float64)


def lowered(rules: pa.Table, feature: str, amounts: Array) -> pa.Table:
    """Subtracts an amount from one feature of each rule."""
    rules = rules.take(np.arange(len(rules)))
    names, keys, values = feature_parts(rules["features"])
    is_chosen = columns.numbers(pc.equal(names, feature))[keys[1]]
    values = values - np.repeat(amounts, np.diff(keys[0])) * is_chosen
    place = rules.schema.get_field_index("features")
    return rules.set_column(place, rules.field(place), feature_column(names, keys, values))
