"""The phrase pairs of a table that are sure enough for a glossary."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers, token_counts
from hedgerow._read.text.patterns import SLOT
from hedgerow._rules.filter.measures import Measures, rounded

# Whole words at both ends, so that it reads as people write it and no cell is taken for a formula.
# It holds no gap, placeholder or quotation mark, and nothing that parts a sentence.
_TERM = rf'^\pL(?:[^\[\\{SLOT[0]}",;:!?()]*[\pL\pM\pN])?$'


@dataclass(frozen=True)
class TermLimits:
    min_count: float = 3
    min_probability: float = 0.3
    max_words: int = 4


def _is_tight(row: dict[str, str]) -> bool:
    """Whether the first and last word of each side have a link, in a rule that has any."""
    links = [link.split("-") for link in row["links"].split()]
    sides = zip(("source", "target"), zip(*links, strict=True), strict=False)
    return all({"0", str(row[side].count(" "))} <= {*ends} for side, ends in sides)


def sure_phrases(rules: pa.Table, measures: Measures, limits: TermLimits) -> pa.Table:
    """With the columns source, target, count and probability. Both directions must be likely."""
    rules = rules.filter(numbers(rules["count"].fill_null(limits.min_count)) >= limits.min_count)
    chances = [
        rounded(np.exp(measures.log_probability(rules, feature)))
        for feature in measures.conditionals.values()
    ]
    is_sure = np.min(chances, axis=0) > limits.min_probability
    for side in rules["source"], rules["target"]:
        is_sure &= numbers(pc.match_substring_regex(side, _TERM))
        is_sure &= token_counts(side) <= limits.max_words
    rules = rules.select(["source", "target", "links", "count"])
    rules = rules.append_column("probability", pa.array(chances[0])).filter(is_sure)
    return rules.filter(np.array(list(map(_is_tight, rules.to_pylist())), bool)).drop_columns(
        "links"
    )
