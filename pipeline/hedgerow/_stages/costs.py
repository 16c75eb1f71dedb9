"""What each stage of training costs. The figures are from the runs of docs/sizing.md."""

from typing import NamedTuple

from hedgerow._extract.extractors import choose_extractor
from hedgerow._settings import Settings


class Cost(NamedTuple):
    core_seconds: float
    kept: float = 0  # Bytes that stay in the model's folder.
    scratch: float = 0  # Bytes there while the stage runs.
    spark: float = 0  # Bytes in Spark's local folders while the stage runs.
    mapped: float = 0  # Bytes of tables that each host maps.

    def times(self, factor: float) -> "Cost":
        return Cost(*(factor * amount for amount in self))


# For each byte of text, both sides counted.
_PER_BYTE = {
    "tokenize": Cost(0.15e-6, 0.4, 0.7, 0.1),
    "align": Cost(0.8e-6, 0.3, 0.8, 1.5, 1.0),
    "ingest": Cost(0.15e-6, 0.5),
    "sample": Cost(3.5e-6, 0.5, 1.0, 1.5, 1.2),
    "score": Cost(2.0e-6, 2.0, 6.0, 12.0, 0.3),
    "binarize": Cost(0.1e-6, 0.5),
    "lm": Cost(0.5e-6, 1.5, 2.0, 3.0),
    "index": Cost(0.3e-6, 1.5, 0.0, 3.0),
}
_MEASURED_ITERATIONS, _MEASURED_RULES_PER_WORD = 40, 1.75
_SPARK_MEMORY, _TASK_MEMORY = 0.9 * 2**30, 0.7 * 2**30


def stage_cost(name: str, corpus_bytes: int, settings: Settings) -> Cost | None:
    """None for a stage whose cost does not follow from the size of the corpus."""
    if name not in _PER_BYTE:
        return None
    rules = choose_extractor(settings, []).rules_per_word / _MEASURED_RULES_PER_WORD
    factors = {"sample": settings.sampler.iterations / _MEASURED_ITERATIONS}
    factors |= dict.fromkeys(("score", "binarize", "index"), rules)
    return _PER_BYTE[name].times(corpus_bytes * factors.get(name, 1))


def host_memory(costs: list[Cost], cores: int) -> float:
    return _SPARK_MEMORY + cores * _TASK_MEMORY + max(cost.mapped for cost in costs)
