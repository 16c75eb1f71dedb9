"""Splits a rule only where the parser is then expected to build fewer edges for it.

The decoder takes a rule only for an input that has its words in order, so the words count as
found, once each. A source side of scope s then matches in about C(span, s) ways, which is the
bound n^s of Hopkins and Langmead 2010, section 6, under a span limit.

Only a boundary between two gaps can be taken out of that count, by making the run of gaps one
part. A part has no words on either side, so every rule with the same labels shares it. Parts that
hold words are shared by few rules, and cost more to build than they save.
"""

import itertools
import math

from hedgerow._model.grammar.shapes import Shape, edge_gaps, rank, scope
from hedgerow._rules.binarize.plans import CUBIC_RANK, Plan
from hedgerow._rules.binarize.statistics import RuleStatistics

# The usual span limit. The plans hardly depend on it.
_SPAN = 20
# A part is built over every span, at every split: some 6,000 edges in a sentence of 30 words. This
# is one rule's share of that, where most inputs need the part anyway, and where few do.
_SHARED_PART, _RARE_PART = 6, 200
# From this share of rules of scope 3 or more, most inputs need parts.
_COMMON = 0.001


def parts_are_common(statistics: RuleStatistics) -> bool:
    rules = sum(count for key, count in statistics.items() if key[0] == "scope")
    return rules - sum(statistics["scope", low] for low in range(3)) > _COMMON * rules


def by_cost(shape: Shape, is_shared: bool) -> Plan:
    if rank(shape) > CUBIC_RANK:
        return Plan([], fell_back=True)
    steps, begin = [], 0
    for is_gap, run in itertools.groupby(shape, bool):
        end = begin + len(list(run))
        steps += [(begin, stop) for stop in range(begin + 2, end + 1) if is_gap]
        begin = end
    if all(shape):  # It matches at every position, so each part saves many times its cost.
        return Plan(steps[:-1])
    whole = math.comb(_SPAN, min(scope(shape), _SPAN // 2))
    split = math.comb(_SPAN, edge_gaps(shape))
    split += len(steps) * (_SHARED_PART if is_shared else _RARE_PART)
    return Plan(steps if split < whole else [])
