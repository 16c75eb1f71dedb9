"""How many rules a grammar may keep, and which grades that leaves."""

from collections import Counter

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._learn.extract.usefulness import ESSENTIAL
from hedgerow._model.settings.recipe import RuleSettings

# The span limit of Hiero's initial phrase pairs, so that a budget grows as a Hiero grammar would.
PHRASE_SPAN = 10
# A grammar this small gains nothing from pruning.
_SMALLEST_BUDGET = 5000
# Past this many words, text repeats itself enough for the budget to grow more slowly than it.
_LINEAR_WORDS, _GROWTH = 1_000_000, 0.75
# Rules are spread evenly over shards, so none holds more than this much of its share of the best.
_SHARE_MARGIN, _SHARE_SLACK = 1.25, 100_000


def rule_budget(settings: RuleSettings, phrases: int, words: int) -> int:
    """Phrase pairs alone would not do. Where two languages have the same word order nearly every
    span is one, and the sampler finds fewer rules than that.
    """
    budget = settings.per_phrase * phrases
    if settings.per_word:
        counted = min(words, _LINEAR_WORDS * (words / _LINEAR_WORDS) ** _GROWTH)
        budget = min(budget, settings.per_word * counted)
    return max(_SMALLEST_BUDGET, round(budget))


def shard_budget(budget: int, shards: int) -> int:
    """The most rules of one shard that need to wait on disk until all shards have been graded."""
    return round(_SHARE_MARGIN * budget / shards) + _SHARE_SLACK


def count_grades(grades: Array) -> Counter[int]:
    values, counts = np.unique(grades, return_counts=True)
    return Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))


def lowest_grade(grades: Counter[int], budget: int) -> int:
    """Returns the lowest grade to keep, so that at most `budget` rules stay.

    Essential rules stay even if they exceed the budget.
    """
    kept = 0
    for grade in sorted(grades, reverse=True):
        if (kept := kept + grades[grade]) > budget:
            return min(grade + 1, ESSENTIAL)
    return min(grades, default=0)
