"""The filters that look at one rule at a time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, numbers
from hedgerow._model.grammar.shapes import Shape, Shapes, adjacent_gaps, rank, scope
from hedgerow._model.settings.recipe import RuleSettings


def _has_hiero_shape(shape: Shape) -> bool:
    return len(shape) <= 5 and rank(shape) <= 2 and adjacent_gaps(shape) == 0


def meets_hiero(rules: pa.Table, shapes: Shapes) -> Array:
    """The constraints that Chiang 2007 puts on a rule itself, as Chung et al. 2014 list them."""
    return np.logical_and(shapes.each(_has_hiero_shape), numbers(pc.not_equal(rules["links"], "")))


def apply_constraints(rules: pa.Table, settings: RuleSettings) -> pa.Table:
    if settings.max_scope < 0 and not settings.hiero:
        return rules
    shapes = Shapes.of(rules)
    keep = np.ones(len(rules), bool)
    if settings.max_scope >= 0:
        keep &= shapes.each(scope) <= settings.max_scope
    if settings.hiero:
        keep &= meets_hiero(rules, shapes)
    return rules.filter(keep)
