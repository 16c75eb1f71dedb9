"""Which source words a filter left without a rule."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers
from hedgerow._model.grammar.table import source_words


def best_coverage(graded: pa.Table) -> pa.Table:
    steps = graded.column_names[1:]
    best = graded.group_by("word").aggregate([(step, "max") for step in steps])
    return pa.table({"word": best["word"], **{step: best[f"{step}_max"] for step in steps}})


def coverage(steps: Sequence[pa.Table]) -> pa.Table:
    """Grades each word in each step's rules: 2 if one is the word alone, 1 if one has it."""
    graded = []
    for number, words in enumerate(map(source_words, steps)):
        grades = 1 + numbers(words["alone"]).astype(np.int8)
        own = {str(step): grades * (step == number) for step in range(len(steps))}
        graded.append(pa.table({"word": words["word"], **own}))
    return best_coverage(pa.concat_tables(graded))


def lost_words(graded: pa.Table) -> Iterator[pa.ChunkedArray]:
    """For each step after the first, the words whose grade fell, in order."""
    best = best_coverage(graded).sort_by("word")
    for step in range(best.num_columns - 2):
        yield best["word"].filter(pc.less(best[str(step + 1)], best[str(step)]))
