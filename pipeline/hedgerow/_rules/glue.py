"""The rules that give every sentence a parse: glue (Chiang 2007) and pass-through."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pyarrow as pa

from hedgerow._storage.schemas import schema

GOAL = "GOAL"
ANY_SPAN = -1


class GlueRule(NamedTuple):
    """A rule that reads the same on both sides."""

    lhs: str
    side: str
    features: Mapping[str, float]


def glue_table(rules: Iterable[GlueRule]) -> pa.Table:
    rows = [
        {
            "lhs": rule.lhs,
            "source": rule.side,
            "target": rule.side,
            "links": "",
            "max_span": ANY_SPAN,
            "features": list(rule.features.items()),
        }
        for rule in rules
    ]
    return pa.Table.from_pylist(rows, schema("rules"))


def standard_glue() -> pa.Table:
    """Starting from the mark ties glue to the first word, and gives the LM its context early."""
    return glue_table(
        [
            GlueRule("S", "[<s>]", {}),
            GlueRule("S", "[S,1] [X,2]", {"glue": 1}),
            GlueRule(GOAL, "[S,1] [</s>]", {}),
            GlueRule("X", "[unknown]", {"pass_through": 1}),
        ]
    )
