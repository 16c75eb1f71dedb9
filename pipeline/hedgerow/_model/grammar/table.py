"""A finished rule table, and what can be read off its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array
from hedgerow._model.grammar.features import feature_entries
from hedgerow._model.grammar.fingerprint import Fingerprint, combined, fingerprint
from hedgerow._model.grammar.notation import read_gap
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile

# The features that the decoder computes, in the order of native/translate/decoder/scorer.h.
DECODER_FEATURES = ("lm", "lm_unknown", "words", "lattice")

RuleShard = tuple[StoredFile, Fingerprint]


def add_shard(draft: Draft, number: int, rules: pa.Table) -> RuleShard:
    return draft.add_table("rules", number, rules), fingerprint(rules)


@dataclass(frozen=True)
class RuleTable:
    files: list[StoredFile]
    fingerprint: str

    @classmethod
    def of(cls, shards: Sequence[RuleShard]) -> "RuleTable":
        return cls([file for file, _ in shards], combined(sums for _, sums in shards))

    @property
    def size(self) -> int:
        return sum(file.shard.rows for file in self.files)

    def statistics(self) -> dict[str, object]:
        return {"rules": self.size, "rules_fingerprint": self.fingerprint}


def feature_names(rules: pa.Table) -> list[str]:
    return columns.whole(rules["features"]).keys.dictionary.to_pylist()


def weighted_sum(rules: pa.Table, weights: Mapping[str, float]) -> Array:
    """Returns, for each rule, the sum of its feature values times their weights."""
    names, rows, keys, values = feature_entries(rules)
    by_key = np.array([weights.get(name, 0.0) for name in names.to_pylist()])
    return np.bincount(rows, by_key[keys] * values, len(rules)).astype(np.float64)


def gap_labels(rules: pa.Table) -> set[str]:
    symbols = pc.unique(pc.list_flatten(pc.split_pattern(rules["source"], " ")))
    gaps = map(read_gap, symbols.filter(pc.starts_with(symbols, "[")).to_pylist())
    return {gap[0] for gap in gaps if gap}


def shown_rules(rules: pa.Table) -> list[str]:
    return [" ||| ".join(row.values()) for row in rules.select(["source", "target"]).to_pylist()]


def source_words(rules: pa.Table) -> pa.Table:
    """Each source word, the count of the rules that hold it, and whether one is that word alone."""
    counts = columns.numbers(rules["count"].fill_null(1.0))
    words, totals, alone = _core.find_source_words(columns.strings(rules["source"]), counts)
    return pa.table({"word": columns.from_strings(words), "count": totals, "alone": alone != 0})
