"""The filters that judge each rule by itself."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array, token_counts
from hedgerow._model.grammar.constraints import meets_hiero
from hedgerow._model.grammar.shapes import Shapes, rank, scope
from hedgerow._rules.filter.measures import Measures, counts
from hedgerow._rules.filter.options import Filters

# Says which rules stay.
Criterion = Callable[[pa.Table], Array]


def _is_no_singleton(rules: pa.Table) -> Array:
    """A rule of one source word stays, however rare (Chung et al. 2014, section 5.4.1)."""
    return np.logical_or(counts(rules) > 1, token_counts(rules["source"]) == 1)


def criteria(filters: Filters, measures: Measures) -> Iterator[tuple[str, Criterion]]:
    """Yields the chosen filters in the order in which they apply, each with its option's name."""
    if (max_scope := filters.max_scope) is not None:
        yield "max-scope", lambda rules: Shapes.of(rules).each(scope) <= max_scope
    if (max_rank := filters.max_rank) is not None:
        yield "max-rank", lambda rules: Shapes.of(rules).each(rank) <= max_rank
    if (max_source := filters.max_source_length) is not None:
        yield "max-source-length", lambda rules: token_counts(rules["source"]) <= max_source
    if (max_target := filters.max_target_length) is not None:
        yield "max-target-length", lambda rules: token_counts(rules["target"]) <= max_target
    if filters.hiero:
        yield "hiero", lambda rules: meets_hiero(rules, Shapes.of(rules))
    if (min_count := filters.min_count) is not None:
        yield "min-count", lambda rules: counts(rules) >= min_count
    if filters.no_singleton:
        yield "no-singleton", _is_no_singleton
    if filters.min_probability is not None:
        # Features are stored in 32 bits, so a probability can fall just short of itself.
        lowest = math.log(filters.min_probability) - 1e-6
        yield "min-probability", lambda rules: measures.log_probability(rules) >= lowest
