"""The rules that give every sentence a parse: glue (Chiang 2007) and pass-through."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pyarrow as pa

from hedgerow._model.storage.schemas import schema

# Special values of the max_span column, and marks: the bracketed symbols that match a sentence
# boundary or an input word to be copied. schemas/rules.toml says what each means.
ANY_SPAN, FROM_FIRST_WORD, FROM_SENTENCE_BEGIN, ON_TREES = -1, -2, -3, -4
BEGIN, END = "[<s>]", "[</s>]"
UNKNOWN, ANY, FIXED, FALLBACK = "[unknown]", "[any]", "[fixed]", "[fallback]"


class GlueRule(NamedTuple):
    lhs: str
    source: str
    target: str
    features: Mapping[str, float]
    max_span: int = ANY_SPAN


def monotone(lhs: str, side: str, **features: float) -> GlueRule:
    return GlueRule(lhs, side, side, features)


def glue_table(rules: Iterable[GlueRule]) -> pa.Table:
    rows = [r._asdict() | {"links": "", "features": list(r.features.items())} for r in rules]
    return pa.Table.from_pylist(rows, schema("rules"))


def glue_rules(table: pa.Table) -> list[GlueRule]:
    rows = table.select(GlueRule._fields).to_pylist()
    return [GlueRule(**row | {"features": dict(row["features"])}) for row in rows]


def around(label: str, constituents: Iterable[str]) -> list[GlueRule]:
    """Makes the glue that joins `constituents` from left to right under `label`.

    Starting from the mark <s> ties glue to the first word, and gives the LM its context early.
    """
    return [
        monotone(label, BEGIN),
        *(monotone(label, f"[{label},1] [{child},2]", glue=1) for child in constituents),
        monotone("GOAL", f"[{label},1] {END}"),
        monotone("X", UNKNOWN, pass_through=1),
        monotone("X", FIXED),
    ]


def standard_glue() -> pa.Table:
    return glue_table(around("S", ["X"]))


def labelled_glue(labels: Iterable[str]) -> list[GlueRule]:
    """Makes glue for a grammar with syntactic labels (Chung et al. 2011, section 4.1).

    Its label is _S, since such a grammar already uses S.
    """
    return around("_S", sorted({"X", *labels}))
