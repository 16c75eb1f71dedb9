"""Joins the rules of several models, and the counts of their words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._io import InputError, log
from hedgerow._io.grouping import Keyed
from hedgerow._model.grammar.glue import GlueRule, glue_rules, glue_table
from hedgerow._model.grammar.notation import side_keys
from hedgerow._model.grammar.table import RuleShard, RuleTable, add_shard
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._model.storage.tables import read_table
from hedgerow._rules.edit.mixing import Mixing, dev_evidence, fitted_weights
from hedgerow._rules.filter.measures import Measures
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.spark.rule_frames import RULES_PER_FILE
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.tokenize import sum_cases
from hedgerow._run.stages.words import write_vocabulary

_CASES = ("source_cases", "target_cases")
_Numbered = tuple[int, StoredFile]  # With the number of its model.


def _fit(
    cluster: Cluster, files: Sequence[_Numbered], dev: pa.Table, measures: Measures
) -> dict[str, list[float]]:
    def weigh_the_phrases(given: _Numbered) -> dict[str, pa.Table]:
        rules = read_table(given[1].location, "rules", ["source", "target", "features"])
        return {side: dev_evidence(rules, dev, measures, side) for side in measures.conditionals}

    found = list(zip(files, cluster.map(weigh_the_phrases, files), strict=True))
    return {
        side: fitted_weights(
            [
                pa.concat_tables(own[side] for (model, _), own in found if model == number)
                for number in range(files[-1][0] + 1)
            ]
        )
        for side in measures.conditionals
    }


@dataclass(frozen=True)
class MergeRules(Stage):
    name, title = "merge", "Merging the rules"
    writes = ("rules", "glue", "words", *_CASES)

    models: Sequence[StoredModel]
    method: str
    given_weights: Sequence[float]
    dev: pa.Table | None  # Its source and target, in the models' words.
    origins: Sequence[str]

    def _files(self, part: str) -> list[StoredFile]:
        return [file for model in self.models for file in model.files(part)]

    def _weights(
        self, cluster: Cluster, files: Sequence[_Numbered], measures: Measures
    ) -> Mapping[str, Sequence[float]] | None:
        if self.method != "interpolate":
            return None
        if self.given_weights:
            return dict.fromkeys(measures.conditionals, self.given_weights)
        weights = _fit(cluster, files, self.dev, measures)
        log.info("For p(target | source), the tables weigh %s", weights["source"])
        return weights

    def run(self, context: Context) -> Output:
        cluster, draft, measures = context.cluster, context.draft, Measures(context.settings)
        files = [(n, file) for n, model in enumerate(self.models) for file in model.files("rules")]
        mixing = Mixing(
            measures, len(self.models), self._weights(cluster, files, measures), self.origins
        )
        is_mixed, needs_counts = self.method != "fill-up", self.method == "counts"
        folders = [model.folder for model in self.models]

        def send_the_rules(given: _Numbered) -> Iterator[Keyed]:
            given[1].check_content()
            rules = read_table(given[1].location, "rules")
            if needs_counts and rules["count"].null_count:
                raise InputError(
                    f"some rules of {folders[given[0]]} have no count to add. Give --method "
                    "interpolate or fill-up."
                )
            rules = rules.append_column("model", pa.array(np.full(len(rules), given[0], np.int16)))
            yield rules, side_keys(rules["target" if is_mixed else "source"])

        def by_source(rules: pa.Table) -> Keyed:
            rules = mixing.with_shares(rules.combine_chunks(), "target")
            return rules, side_keys(rules["source"])

        def store(number: int, copies: pa.Table) -> RuleShard:
            join = mixing.mixed if is_mixed else mixing.filled_up
            return add_shard(draft, number, join(copies.combine_chunks()))

        def words_in(file: StoredFile) -> pa.Table:
            return read_table(file.location, "words")

        shards = max(1, math.ceil(sum(file.shard.rows for _, file in files) / RULES_PER_FILE))
        regroup = by_source if is_mixed else None
        rules = RuleTable.of(cluster.shuffle(files, send_the_rules, store, shards, regroup))
        glue: dict[tuple[object, ...], GlueRule] = {}
        for file in self._files("glue"):
            for rule in glue_rules(read_table(file.location, "rules")):
                glue.setdefault(rule[:3], rule)
        parts = {
            "rules": rules.files,
            "glue": [draft.add_table("glue", 0, glue_table(glue.values()))],
            "words": write_vocabulary(cluster, draft, self._files("words"), words_in),
            **sum_cases(context, {part: self._files(part) for part in _CASES}),
        }
        facts = {"method": self.method, **({"weights": mixing.weights} if mixing.weights else {})}
        return Output(parts, rules.statistics() | {"merged": facts})
