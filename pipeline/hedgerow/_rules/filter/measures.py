"""The numbers by which rules are judged, whatever the model calls them."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, columns
from hedgerow._io.columns import Array
from hedgerow._model.grammar.table import weighted_sum
from hedgerow._model.settings import Settings

NO_PROBABILITY = (
    "Hedgerow does not know which feature of this model is p(target | source). Name it with --set "
    "probability.forward=NAME, and give the factor that makes it a natural log with --set "
    "probability.scale=NUMBER."
)


def counts(rules: pa.Table) -> Array:
    if rules["count"].null_count:
        raise InputError(
            "some of the model's rules have no count. Filter by score or probability instead."
        )
    return columns.numbers(rules["count"])


@dataclass(frozen=True)
class Measures:
    settings: Settings

    @property
    def has_probability(self) -> bool:
        return self.settings.probability.forward in self.settings.weights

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
            return counts(rules)
        return self.log_probability(rules) if by == "probability" else self.score(rules)
