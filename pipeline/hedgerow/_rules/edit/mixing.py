"""Joins the copies that several tables have of a rule. The column `model` numbers the tables.

Adding counts and interpolating are both mixtures. With W_m(f) the weight of table m for the side f:

    p(e | f) = sum_m W_m(f) p_m(e | f) / sum_m W_m(f)

Counts add if W_m(f) is the count of f in table m. In Sennrich 2012's modified interpolation it is
a constant for each table that has f, and 0 for the others. p(f | e) is mixed in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import codes, distinct
from hedgerow._model.grammar.features import (
    feature_entries,
    with_entries,
    with_more_features,
    with_values,
)
from hedgerow._model.grammar.fingerprint import rule_keys
from hedgerow._model.grammar.notation import side_keys
from hedgerow._model.grammar.table import weighted_sum
from hedgerow._model.storage.schemas import schema
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.texts import occur_in, pairs_holding

_TINY = 1e-30
_EM_STEPS = 200


def _firsts(group: Array, merit: Array) -> Array:
    """The best row of each group, in the order of the groups. The earlier wins a tie."""
    order = np.lexsort((-merit, group))
    return order[np.diff(group[order], prepend=-1) != 0]


@dataclass(frozen=True)
class Mixing:
    measures: Measures
    models: int
    weights: Mapping[str, Sequence[float]] | None  # Of the tables, by side. None is by counts.
    origins: Sequence[str]  # For each table after the first, a feature for its part in a rule.

    def _probabilities(self, rules: pa.Table, side: str) -> Array:
        feature = self.measures.conditionals[side]
        return np.maximum(_TINY, np.exp(self.measures.log_probability(rules, feature)))

    def with_shares(self, rules: pa.Table, side: str) -> pa.Table:
        """Adds each copy's term of the sum, and the side's count. Takes all rules of some sides."""
        if side not in self.measures.conditionals:
            return rules
        own, model = self._probabilities(rules, side), numbers(rules["model"])
        group = codes(side_keys(rules[side]) + side_keys(rules[f"{side}_tree"].fill_null("")))
        cell, size = group * self.models + model, (group.max(initial=-1) + 1) * self.models
        # A table that was pruned still knows its side's whole count, as count / p.
        copies = np.bincount(cell, minlength=size)
        kept = np.bincount(cell, numbers(rules["count"].fill_null(0.0)), size)
        totals = (kept / np.maximum(_TINY, np.bincount(cell, own, size))).reshape(-1, self.models)
        weights = np.array(self.weights[side]) if self.weights else totals
        weights = np.maximum(weights, _TINY) * (copies > 0).reshape(-1, self.models)
        shares = own * weights[group, model] / weights.sum(axis=1)[group]
        rules = rules.append_column(f"{side}_share", pa.array(shares, pa.float64()))
        return rules.append_column(
            f"{side}_total", pa.array(totals.sum(axis=1)[group], pa.float64())
        )

    def _with_origins(self, rules: pa.Table, rows: Array, model: Array, parts: Array) -> pa.Table:
        if not self.origins:
            return rules
        is_later = model > 0
        names = pa.array(self.origins).take(model[is_later] - 1)
        return with_more_features(rules, rows[is_later], names, parts[is_later])

    def mixed(self, copies: pa.Table) -> pa.Table:
        """Features that come of counts are computed again. The rest are the copies' mean."""
        copies = self.with_shares(copies, "source")
        group, shares = codes(rule_keys(copies)), numbers(copies["source_share"])
        parts, rules = (
            shares / np.bincount(group, shares)[group],
            copies.take(_firsts(group, shares)),
        )
        counts = np.bincount(group, numbers(copies["count"]))  # A null is NaN, and so is its sum.
        place, scale = (
            rules.schema.get_field_index("count"),
            self.measures.settings.probability.scale,
        )
        rules = rules.set_column(
            place, rules.field(place), pa.array(counts, pa.float64(), mask=np.isnan(counts))
        )
        values = {
            feature: np.log(np.bincount(group, numbers(copies[f"{side}_share"]))) / scale
            for side, feature in self.measures.conditionals.items()
        }
        if "log_count" in self.measures.settings.weights and not np.isnan(counts).any():
            are_single = np.bincount(group) == 1
            derived = {"log_count": np.log1p(counts)}
            derived["singleton"] = weighted_sum(rules, {"singleton": 1}) * are_single
            for side in self.measures.conditionals:
                derived[f"{side}_rarity"] = 1 / np.sqrt(numbers(rules[f"{side}_total"]) + 0.25)
            values |= {n: own for n, own in derived.items() if n in self.measures.settings.weights}
        names, rows, keys, own = feature_entries(copies)
        rules = with_values(
            with_entries(rules, names, group[rows], keys, own * parts[rows]), values
        )
        return _in_order(self._with_origins(rules, group, numbers(copies["model"]), parts))

    def filled_up(self, copies: pa.Table) -> pa.Table:
        """Each rule as the first table that has it has it (Bisazza et al. 2011)."""
        rules = copies.take(_firsts(codes(rule_keys(copies)), -numbers(copies["model"])))
        rows, model = np.arange(len(rules)), numbers(rules["model"])
        return _in_order(self._with_origins(rules, rows, model, np.ones(len(rules))))


def _in_order(rules: pa.Table) -> pa.Table:
    rules = rules.select(schema("rules").names)
    return rules.sort_by([("source", "ascending"), ("target", "ascending")])


def dev_evidence(rules: pa.Table, dev: pa.Table, measures: Measures, side: str) -> pa.Table:
    """For each phrase of the side and each dev pair that has it: p(a phrase of the other side).

    The links between the two are left open, so the dev set needs none.
    """
    phrases = rules.filter(pc.invert(pc.match_substring_regex(rules["source"], r"(^| )\[")))
    phrases = phrases.filter(occur_in(dev[side], phrases[side])).combine_chunks()
    (offsets, pairs), keys = pairs_holding(dev, phrases), side_keys(phrases[side])
    own = np.exp(measures.log_probability(phrases, measures.conditionals[side]))
    rows, known = np.repeat(np.arange(len(phrases)), np.diff(offsets)), distinct(keys)
    return pa.table(
        {
            "phrase": np.append(keys[rows], known),
            "pair": np.append(pairs, np.full(len(known), -1, np.int32)),  # Only that it is known.
            "p": np.append(own[rows], np.zeros(len(known))),
        }
    )


def fitted_weights(evidence: Sequence[pa.Table]) -> list[float]:
    """By EM, the weights under which the dev set's phrases have the least cross-entropy.

    Only a phrase that every table has can tell them apart. Each starts with one such phrase.
    """
    every = pa.concat_tables(evidence)
    model = np.repeat(np.arange(len(evidence)), list(map(len, evidence)))
    phrase, pair = codes(every["phrase"]), numbers(every["pair"]).astype(np.int64)
    knows = np.zeros((phrase.max(initial=-1) + 1, len(evidence)), bool)
    knows[phrase, model] = True
    used = knows[phrase].all(axis=1) & (pair >= 0) & (numbers(every["p"]) > 0)
    event = codes(phrase[used] << 32 | pair[used])
    chances = np.zeros((event.max(initial=-1) + 1, len(evidence)))
    np.add.at(chances, (event, model[used]), numbers(every["p"])[used])
    weights = np.ones(len(evidence))
    for _ in range(_EM_STEPS):
        terms = np.minimum(1, chances) * weights
        weights = 1 + (terms / terms.sum(axis=1, keepdims=True)).sum(axis=0)
    return [round(weight, 4) for weight in (weights / weights.sum()).tolist()]
