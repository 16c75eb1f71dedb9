"""What kinds of rules a grammar has, and how costly they are once binarized."""

from collections import Counter

import numpy as np

from hedgerow._io.columns import Array
from hedgerow._model.grammar.shapes import Shapes, rank, scope
from hedgerow._rules.binarize.synchronous import is_binarizable

# Counts of rules, which can be summed over shards. The keys are ("rank", n), ("scope", n),
# ("unbinarizable",), ("fell back",), and ("spans", source, target) for each a + b + c that occurs.
RuleStatistics = Counter[tuple[str, *tuple[int, ...]]]


def count_rules(shapes: Shapes, whole: Array, spans: Array, fell_back: int) -> RuleStatistics:
    """`whole` says which rules were not split, and `spans` is what the core found in the others."""
    statistics: RuleStatistics = Counter({("fell back",): fell_back})
    counts = np.bincount(shapes.of_rule, minlength=len(shapes.distinct)).tolist()
    for shape, rules in zip(shapes.distinct, counts, strict=True):
        statistics["rank", rank(shape)] += rules
        statistics["scope", scope(shape)] += rules
        statistics["unbinarizable",] += 0 if is_binarizable(shape) else rules
    kept = np.unique(shapes.each(rank)[whole]).tolist()
    for source, target in [*spans.reshape(-1, 2).tolist(), *((n + 1, n + 1) for n in kept)]:
        statistics["spans", source, target] = 1
    return statistics


def describe_rules(statistics: RuleStatistics, lm_order: int) -> dict[str, object]:
    """Reports ranks, scopes, and the exponents of the grammar's costliest rule.

    Let f be the source spans of a rule's result and of all its children, and e their target spans.
    Synchronous parsing has the exponent f + e, and decoding with an m-gram LM has f + (m - 1) e
    (Huang et al. 2009, equations 16 and 17 for two children, and equation 20 for more).
    """
    by = {
        kind: {str(*key[1:]): statistics[key] for key in sorted(statistics) if key[0] == kind}
        for kind in ("rank", "scope")
    }
    spans = [key[1:] for key in statistics if key[0] == "spans"]
    unbinarizable = statistics["unbinarizable",]
    return {
        "rules_by_rank": by["rank"],
        "rules_by_scope": by["scope"],
        "unbinarizable_rules": unbinarizable,
        "binarizable_share": round(1 - unbinarizable / max(1, sum(by["rank"].values())), 6),
        "rules_past_rank_limit": statistics["fell back",],
        "parsing_exponent": max((f + e for f, e in spans), default=0),
        "decoding_exponent": max((f + (lm_order - 1) * e for f, e in spans), default=0),
    }
