"""A learned rule may move a placeholder, but may not drop one or make one up."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers
from hedgerow._read.text.patterns import CLASS_WORDS, SLOT


def keeping_digits(rules: pa.Table) -> pa.Table:
    """Where numbers have classes, only a word such as CO2 has digits, and both sides must agree."""
    sides = rules["source"], rules["target"]
    has_any = (
        pc.match_substring_regex(side, r"(^|[^,0-9])[0-9]|[0-9]($|[^]0-9])") for side in sides
    )
    rows = np.flatnonzero(numbers(pc.or_(*has_any)))
    digits = (pc.replace_substring_regex(s.take(rows), r",[0-9]+\]|[^0-9]", "") for s in sides)
    keep = np.ones(len(rules), bool)
    keep[rows] = numbers(pc.equal(*digits))
    return rules.filter(keep)


def keeping_placeholders(rules: pa.Table) -> pa.Table:
    sides, bracket = (rules["source"], rules["target"]), SLOT[0]
    rows = np.flatnonzero(numbers(pc.or_(*(pc.match_substring(side, bracket) for side in sides))))
    if not len(rows):
        return rules
    source, target = (side.take(rows) for side in sides)
    keep = np.ones(len(rules), bool)
    for word in CLASS_WORDS:
        counts = pc.count_substring(source, word), pc.count_substring(target, word)
        keep[rows] &= numbers(pc.equal(*counts))
    return rules.filter(keep)
