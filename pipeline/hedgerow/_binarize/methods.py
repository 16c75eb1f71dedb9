"""The binarization methods. Each plans where rules are split, and the core splits them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._binarize import synchronous
from hedgerow._binarize.synchronous import Span
from hedgerow._rules.shapes import Shape, Shapes, scope
from hedgerow._storage import columns
from hedgerow._storage.columns import Array, Lists
from hedgerow._storage.schemas import new_table

# Takes rules and their shapes. Returns plans, and which of them each rule follows.
Planner = Callable[[pa.Table, Shapes], tuple[Lists, Array]]


@dataclass(frozen=True)
class Method:
    planner: Callable[[pa.Table], Planner]  # From the table of source words.
    attaches_early: bool = False


def _by_shape(plan: Callable[[Shape], list[Span]]) -> Callable[[pa.Table], Planner]:
    def planner(_: pa.Table, shapes: Shapes) -> tuple[Lists, Array]:
        plans = [[end for span in plan(shape) for end in span] for shape in shapes.distinct]
        return columns.from_python_lists(plans), shapes.of_rule

    return lambda _: planner


def _terminal_aware(words: pa.Table) -> Planner:
    chart = _core.TerminalAwarePlanner(
        columns.strings(words["word"]), columns.numbers(words["count"])
    )

    def planner(rules: pa.Table, _: Shapes) -> tuple[Lists, Array]:
        plans = chart.plan(columns.strings(rules["source"]), columns.strings(rules["target"]))
        return plans, np.arange(len(rules), dtype=np.int32)

    return planner


METHODS = {
    "none": Method(_by_shape(lambda shape: [])),
    "synchronous": Method(_by_shape(synchronous.plan), attaches_early=True),
    "terminal-aware": Method(_terminal_aware),
}


@dataclass(frozen=True)
class Binarized:
    top: pa.Table  # One rule for each original.
    virtual: pa.Table
    unbinarizable: int


def _plans(
    rules: pa.Table, shapes: Shapes, planner: Planner, over_scope: int
) -> tuple[Lists, Array]:
    """Rules within the scope limit follow one more plan, which is empty."""
    chosen = shapes.each(scope) > over_scope
    sides = rules.select(["source", "target"]).filter(chosen)
    (offsets, steps), plan_of_chosen = planner(
        sides, Shapes(shapes.distinct, shapes.of_rule[chosen])
    )
    plan_of_rule = np.full(len(rules), len(offsets) - 1, np.int32)
    plan_of_rule[chosen] = plan_of_chosen
    return (np.append(offsets, offsets[-1]), steps), plan_of_rule


def binarize_batch(
    rules: pa.Table, planner: Planner, attaches_early: bool, over_scope: int = -1
) -> Binarized:
    shapes = Shapes.of(rules)
    source, target, *virtual_sides, virtual_spans = _core.split_rules(
        columns.strings(rules["source"]),
        columns.strings(rules["target"]),
        columns.numbers(rules["max_span"]),
        *_plans(rules, shapes, planner, over_scope),
        attaches_early,
    )
    top = new_table(
        "grammar",
        lhs=rules["lhs"],
        source=columns.from_strings(source),
        target=columns.from_strings(target),
        virtual=np.zeros(len(rules), bool),
        max_span=rules["max_span"],
        features=rules["features"],
    )
    labels, virtual_source, virtual_target = map(columns.from_strings, virtual_sides)
    virtual = new_table(
        "grammar",
        lhs=labels,
        source=virtual_source,
        target=virtual_target,
        virtual=np.ones(len(labels), bool),
        max_span=virtual_spans,
        features=columns.dense_features(len(labels), {}),
    )
    return Binarized(top, virtual, len(rules) - int(shapes.each(synchronous.is_binarizable).sum()))


def distinct_virtual_rules(virtual: pa.Table) -> pa.Table:
    first = np.unique(columns.codes(virtual["lhs"]), return_index=True)[1]
    return virtual.take(first).sort_by("lhs")
