"""What a task makes of one shard for the filters: a narrow table that Spark SQL can judge.

The filters answer with the rows that stay. So features never cross the JVM unless `where` names
them, and a rule is written again just as it was read, from Parquet or from a peer's text.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.columns import Array, numbers, strings
from hedgerow._model.grammar.features import with_values
from hedgerow._model.grammar.notation import side_keys
from hedgerow._model.grammar.table import shown_rules
from hedgerow._model.storage.schemas import schema, spark_types
from hedgerow._model.storage.tables import read_scratch, write_scratch, write_table
from hedgerow._rules.filter.measures import Measures, rounded
from hedgerow._rules.filter.options import Filters
from hedgerow._rules.filter.texts import IndexedText, are_significant

EXAMPLES = 3
_MEASURED = {
    **dict.fromkeys(("probability", "score", "_log_source", "_log_target"), "double"),
    **dict.fromkeys(("_source", "_target", "_by_count", "_by_probability", "_by_score"), "bigint"),
    "_significant": "boolean",
}
_Rows = TypeVar("_Rows", Array, list[str])


def spread(rows: _Rows) -> _Rows:
    return rows[:: max(1, len(rows) // EXAMPLES)][:EXAMPLES]


@dataclass(frozen=True)
class Screened:
    rules: int
    matching: int  # Those that can match the input.
    has_counts: bool
    examples: list[str]  # Of those that cannot.


@dataclass(frozen=True)
class Screening:
    folder: Location
    host_folder: Callable[[], Path]
    filters: Filters
    measures: Measures
    input_text: IndexedText | None
    corpus: Sequence[IndexedText]

    def is_named(self, column: str) -> bool:
        return any(re.search(rf"(?i)\b{column}\b", each) for each in self.filters.where)

    @property
    def renormalized(self) -> dict[str, str]:
        """The feature that is to sum to one for each side."""
        return self.measures.conditionals if self.filters.renormalize else {}

    def merit(self, step: str, has_counts: bool) -> str:
        if (given := self.filters.rank_by) != "auto":
            return given
        if step == "budget" and has_counts:
            return "count"
        return "probability" if self.measures.has_probability else "score"

    @property
    def columns(self) -> dict[str, str]:
        """Those of the narrow table, with their types in Spark. It has none if no filter asks."""
        filters = self.filters
        if filters == Filters(rank_by=filters.rank_by):
            return {}
        wanted = {"source", "target", "count", *(["links"] if filters.hiero else [])}
        wanted.update(["probability"] if filters.min_probability else [])
        wanted.update(["_significant"] if self.corpus else [])
        wanted.update(["_source", f"_by_{self.merit('top', True)}"] if filters.top else [])
        wanted.update(f"_by_{self.merit('budget', has)}" for has in (False, True) if filters.budget)
        wanted.update(name for side in self.renormalized for name in (f"_{side}", f"_log_{side}"))
        known = (spark_types("rules") | _MEASURED).items()
        own = {name: kind for name, kind in known if name in wanted or self.is_named(name)}
        return {"_shard": "int", "_row": "int", **own}

    @property
    def read_columns(self) -> list[str]:
        """Those of the stored table that `screen` looks at."""
        own = {"lhs", "source", "target", "count", *self.columns}
        is_weighed = any(re.search("probability|score|_log_", name) for name in own)
        return [n for n in schema("rules").names if n in own or (n == "features" and is_weighed)]

    def _measured(self, rules: pa.Table, name: str) -> Array:
        if name == "_significant":
            threshold = self.filters.significance_threshold(self.corpus[0].lines)
            return are_significant(self.corpus, rules, threshold, self.host_folder())
        if name.startswith("_by_"):
            return self.measures.rank_keys(rules, name.removeprefix("_by_"))
        if name.startswith("_log_"):
            return self.measures.log_probability(rules, self.renormalized[name[len("_log_") :]])
        if name.startswith("_"):
            return side_keys(rules[name[1:]]).view(np.int64)
        if name == "score":
            return self.measures.score(rules)
        return rounded(np.exp(self.measures.log_probability(rules)))

    def narrow_file(self, number: int) -> Location:
        return self.folder / "narrow" / f"{number}.parquet"

    def screen(self, number: int, rules: pa.Table) -> Screened:
        total, rows, examples = len(rules), np.arange(len(rules), dtype=np.int32), list[str]()
        if self.input_text:
            matches = (
                self.input_text.matcher(self.host_folder()).matches(strings(rules["source"])) != 0
            )
            examples = shown_rules(rules.take(spread(rows[~matches])))
            rules, rows = rules.select(self.read_columns).filter(matches), rows[matches]
        self.keep(0, number, pa.table({"_row": rows}))
        if names := list(self.columns)[2:]:
            rules = rules.combine_chunks()
            own = {n: self._measured(rules, n) if n in _MEASURED else rules[n] for n in names}
            places = {"_shard": np.full(len(rows), number, np.int32), "_row": rows}
            write_table(self.narrow_file(number), pa.table(places | own))
        return Screened(total, len(rules), not rules["count"].null_count, examples)

    def keep(self, step: int, number: int, kept: pa.Table) -> None:
        """Notes the rows of a shard that are left after so many filters."""
        write_scratch(self.folder / f"kept-{step}" / str(number), kept.sort_by("_row"))

    def kept(self, step: int, number: int) -> pa.Table:
        return read_scratch(self.folder / f"kept-{step}" / str(number))

    def applied(self, rules: pa.Table, kept: pa.Table) -> pa.Table:
        rules, scale = rules.take(kept["_row"]), self.measures.settings.probability.scale
        values = {
            feature: numbers(kept[f"_log_{side}"]) / scale
            for side, feature in self.renormalized.items()
        }
        return with_values(rules.combine_chunks(), values) if values else rules
