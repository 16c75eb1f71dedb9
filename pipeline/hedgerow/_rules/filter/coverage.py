"""Which source words a filter left without a rule."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers


def coverage(words: pa.Table, is_after: bool) -> pa.Table:
    """Grades the source words of some rules: 2 if one rule is the word by itself, and else 1."""
    grades = 1 + numbers(words["alone"]).astype(np.int8)
    return pa.table(
        {"word": words["word"], "before": grades * (not is_after), "after": grades * is_after}
    )


def best_coverage(graded: pa.Table) -> pa.Table:
    best = graded.group_by("word").aggregate([("before", "max"), ("after", "max")])
    return pa.table(
        {"word": best["word"], "before": best["before_max"], "after": best["after_max"]}
    )


def lost_words(graded: pa.Table) -> pa.ChunkedArray:
    """The words, in order, that are left with no rule, or with none for the word by itself."""
    best = best_coverage(graded)
    return best.filter(pc.less(best["after"], best["before"])).sort_by("word")["word"]
