"""Joins a model's rules and a second table, which was learned from a small corpus."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from hedgerow._model.grammar.features import with_more_features
from hedgerow._model.grammar.table import RuleShard, RuleTable, add_shard, weighted_sum
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._model.storage.tables import read_table
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary

# A rule of the second table has the usual features, under the usual weights. It has these again
# under names of their own, so that tuning has to learn only how the two tables differ.
_REPEATED = ("rules", "p_e_given_f", "p_f_given_e", "log_count")
# What the second LM takes of the first one's weight, until they are tuned.
_LM_SHARE = 0.4


def _marked(rules: pa.Table) -> pa.Table:
    names = pa.array([f"adapted_{name}" for name in _REPEATED])
    values = np.concatenate([weighted_sum(rules, {name: 1}) for name in _REPEATED])
    which, rows = np.divmod(np.arange(len(values)), max(1, len(rules)))
    return with_more_features(rules, rows, names.take(which), values)


@dataclass(frozen=True)
class AddSecondTable(Stage):
    name, title = "adapt", "Joining the rule tables"
    writes = ("rules", "words", "adapted_lm")

    model: StoredModel
    small: StoredModel

    def run(self, context: Context) -> Output:
        cluster, draft, both = context.cluster, context.draft, (self.model, self.small)
        files = [(file, model is self.small) for model in both for file in model.files("rules")]

        def store(number: int) -> RuleShard:
            file, is_second = files[number]
            rules = read_table(file.location, "rules")
            return add_shard(draft, number, _marked(rules) if is_second else rules)

        def words_in(file: StoredFile) -> pa.Table:
            return read_table(file.location, "words")

        rules = RuleTable.of(cluster.map(store, range(len(files))))
        words = [file for model in both for file in model.files("words")]
        parts = {
            "rules": rules.files,
            "words": write_vocabulary(cluster, draft, words, words_in),
            "adapted_lm": [draft.add_copy("adapted_lm", file) for file in self.small.files("lm")],
        }
        facts = self.small.manifest.statistics
        added = {"pairs": facts["pairs_used"], "rules": facts["rules"]}
        return Output(parts, rules.statistics() | {"adapted_with": added})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        lm = settings.weights["lm"]
        weights = {f"adapted_{name}": 0.0 for name in (*_REPEATED, "lm_unknown")}
        weights |= {"lm": (1 - _LM_SHARE) * lm, "adapted_lm": _LM_SHARE * lm}
        return settings.model_copy(update={"weights": settings.weights | weights})
