"""The numbers by which rules are judged, whatever the model calls them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, columns
from hedgerow._io.columns import Array
from hedgerow._io.grouping import hash_rows
from hedgerow._model.grammar.table import weighted_sum
from hedgerow._model.settings import Settings
from hedgerow._rules.filter.options import Filters

NO_PROBABILITY = (
    "Hedgerow does not know which of these features is p(target | source). Name it with --set "
    "probability.forward=NAME, and give the factor that makes it a natural log with --set "
    "probability.scale=NUMBER."
)


def rounded(probabilities: Array | float) -> Array:
    """To six digits. Features are stored in 32 bits, so one can fall just short of itself."""
    places = 5 - np.floor(np.log10(np.clip(probabilities, 1e-300, 1e300)))
    return np.asarray(np.round(probabilities * 10**places) / 10**places)


@dataclass(frozen=True)
class Measures:
    settings: Settings

    @property
    def has_probability(self) -> bool:
        return self.settings.probability.forward in self.settings.weights

    @property
    def conditionals(self) -> dict[str, str]:
        """By side, the feature that is the probability of the other given it, if there is one."""
        known = {
            "source": self.settings.probability.forward,
            "target": self.settings.probability.backward,
        }
        return {side: name for side, name in known.items() if name in self.settings.weights}

    def check(self, filters: Filters, has_input: bool) -> None:
        """Refuses filters that these rules have nothing to be judged by."""
        if filters == Filters(rank_by=filters.rank_by) and not has_input:
            raise InputError("no filter was chosen. hedgerow filter --help lists them.")
        by = filters.rank_by if filters.top or filters.budget else ""
        named = re.findall(
            r"\b(?:probability|score)\b", re.sub("'[^']*'", "", " ".join(filters.where)).lower()
        )
        has_score = any(self.settings.weights.values())
        needs = filters.min_probability or filters.renormalize or "probability" in (by, *named)
        if not self.has_probability and (needs or (by == "auto" and not has_score)):
            raise InputError(NO_PROBABILITY)
        if "score" in (by, *named) and not has_score:
            raise InputError("a score needs weights. Give each with --set weights.NAME=NUMBER.")

    def log_probability(self, rules: pa.Table, feature: str | None = None) -> Array:
        probability = self.settings.probability
        return weighted_sum(rules, {feature or probability.forward: probability.scale})

    def score(self, rules: pa.Table) -> Array:
        """Returns each rule's model score, without the language model."""
        gaps = columns.numbers(pc.count_substring_regex(rules["target"], r"(^| )\["))
        words = columns.token_counts(rules["target"]) - gaps
        return (
            weighted_sum(rules, self.settings.weights)
            + self.settings.weights.get("words", 0) * words
        )

    def merit(self, rules: pa.Table, by: str) -> Array:
        if by == "count":
            return columns.numbers(rules["count"].fill_null(0.0))
        return self.log_probability(rules) if by == "probability" else self.score(rules)

    def rank_keys(self, rules: pa.Table, by: str) -> Array:
        """Numbers that sort as the rules do, worst first. A hash of the rule breaks ties."""
        bits = (self.merit(rules, by) + 0.0).astype(np.float32).view(np.int32).astype(np.int64)
        ties = hash_rows(rules["lhs"], rules["source"], rules["target"]) >> 32
        return np.where(bits < 0, bits ^ 0x7FFFFFFF, bits) << 32 | ties.astype(np.int64)
