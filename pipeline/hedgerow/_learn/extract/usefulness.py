"""How likely a rule is to help translate new text.

A count cannot tell this. Most rules are seen once, and of those the ones that help reorder, have
common source words and say more than smaller rules do.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from hedgerow._io import columns
from hedgerow._io.columns import Array
from hedgerow._io.grouping import codes, places_in_runs
from hedgerow._model.grammar.shapes import Shapes, rank

# These began as a logistic regression of whether a rule is in the derivations of held-out
# pairs of ja-en that come closest to the references. A direct search then moved them to raise
# that text's BLEU under a grammar cut to a seventh. benchmarks/fitting/usefulness.py does both.
COEFFICIENTS = {
    "ln_count": 1.06,
    "singleton": -1.7,
    "source_words": 0.2,
    "target_words": 0.75,
    "rank": -0.75,
    "phrase": 1.2,
    "ln_source_count": -0.38,
    "source_unigram": 0.16,
    "lex_f_given_e": -0.12,
    "bag_e_given_f": 0.08,
    "bag_f_given_e": 0.14,
    "inserted": 0.7,
    "p_inserted": 0.5,
    "deleted": 0.3,
    "p_deleted": 0.1,
    "reordered": 1.2,
    "moved": 1.7,
}
_GRADES_PER_UNIT = 512
ESSENTIAL = 2**30


def evidence(
    rules: pa.Table, shapes: Shapes, features: Mapping[str, Array | float]
) -> dict[str, Array]:
    """What the coefficients multiply."""
    counts, gaps = columns.numbers(rules["count"]), shapes.each(rank)
    known = {
        **features,
        "ln_count": np.log(counts),
        "ln_source_count": np.log(counts) - features["p_e_given_f"],
        "source_words": shapes.each(len) - gaps,
        "target_words": columns.token_counts(rules["target"]) - gaps,
        "rank": gaps,
    }
    return {name: np.asarray(known[name]) for name in COEFFICIENTS}


def usefulness(
    rules: pa.Table,
    shapes: Shapes,
    features: Mapping[str, Array | float],
    coefficients: Mapping[str, float] = COEFFICIENTS,
) -> Array:
    """Grades each rule with a whole number, which is higher for a more useful rule.

    The table must be sorted by source side, and hold every rule of its source sides.
    """
    counts, source_symbols = columns.numbers(rules["count"]), shapes.each(len)
    values = evidence(rules, shapes, features)
    logits = sum(weight * values[name] for name, weight in coefficients.items())
    grades = np.floor(logits * _GRADES_PER_UNIT).astype(np.int32)
    # No word loses its best rule, or it would pass through untranslated.
    words = np.flatnonzero(source_symbols == 1)
    source = codes(rules["source"])[words]
    order = np.lexsort((-grades[words], -counts[words], source))
    grades[words[order[places_in_runs(source[order]) == 0]]] = ESSENTIAL
    return grades
