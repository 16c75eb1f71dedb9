"""Prunes a model's rules further, as training would have, without extracting them again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import hedgerow
from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array
from hedgerow._io.location import Location
from hedgerow._learn.extract.budget import count_grades, lowest_grade
from hedgerow._learn.extract.lexicon import count_links, load_lexicon
from hedgerow._learn.extract.usefulness import COEFFICIENTS, usefulness
from hedgerow._model.grammar.features import feature_parts
from hedgerow._model.grammar.shapes import Shapes
from hedgerow._model.grammar.table import RuleTable, add_shard
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredFile, open_model
from hedgerow._model.storage.tables import read_table
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.stages.stage import Context, Output, Stage
from runner.processes import training_part


def lexicon_of(model: Path) -> _core.Lexicon:
    return load_lexicon(count_links(pq.read_table(training_part(model, "pairs"))))


def read_scored(file: StoredFile, lexicon: _core.Lexicon) -> tuple[pa.Table, dict[str, Array]]:
    """A shard of learned rules, and the values that the pruner is given of them."""
    rules = read_table(file.location, "rules").combine_chunks()
    names, (_, ids), values = feature_parts(rules["features"])
    features = {name: values[ids == n] for n, name in enumerate(names.to_pylist())}
    texts = (columns.strings(rules[name]) for name in ("source", "target", "links"))
    return rules, features | {"source_unigram": lexicon.weigh(*texts)[0][-1]}


@dataclass(frozen=True)
class _Prune(Stage):
    name, title = "prune", "Pruning"
    writes = ("rules",)

    model: Path
    budget: int
    coefficients: Mapping[str, float]

    def run(self, context: Context) -> Output:
        files, lexicon = open_model(Location(self.model)).files("rules"), lexicon_of(self.model)
        scored = (read_scored(file, lexicon) for file in files)
        grades = [
            usefulness(rules, Shapes.of(rules), features, self.coefficients)
            for rules, features in scored
        ]
        lowest = lowest_grade(sum(map(count_grades, grades), Counter()), self.budget)
        table = RuleTable.of(
            [
                add_shard(
                    context.draft, n, read_table(file.location, "rules").filter(grades[n] >= lowest)
                )
                for n, file in enumerate(files)
            ]
        )
        return Output({"rules": table.files}, table.statistics())


def pruned(
    model: Path, budget: int, out: Path, coefficients: Mapping[str, float] = COEFFICIENTS
) -> hedgerow.Model:
    stored = open_model(Location(model))
    place = Destination(Location(out), overwrite=True)
    with deriving("prune", [stored], place, (), stored.manifest.settings, None) as run:
        run.stages([_Prune(model, budget, coefficients)])
    return hedgerow.load(out)
