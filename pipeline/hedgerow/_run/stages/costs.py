"""What each stage of training costs. The figures are from two million Europarl pairs."""

from typing import NamedTuple

from hedgerow._learn.extract.extractors import choose_extractor
from hedgerow._model.settings import Settings


class Cost(NamedTuple):
    core_seconds: float
    kept: float = 0  # Bytes that stay in the model's folder.
    scratch: float = 0  # Bytes there while the stage runs.
    spark: float = 0  # Bytes in Spark's local folders while the stage runs.
    mapped: float = 0  # Bytes of tables that each host maps.

    def times(self, factor: float) -> "Cost":
        return Cost(*(factor * amount for amount in self))


# For each byte of text, both sides counted. Room is rounded up, since a smaller corpus repeats
# itself less.
_PER_BYTE = {
    "tokenize": Cost(0.37e-6, 0.4, 0.7, 0.1),
    "align": Cost(0.51e-6, 0.3, 0.5, 0.7, 0.5),
    "ingest": Cost(0.26e-6, 0.5),
    "sample": Cost(0.4e-6, 0.5, 0.6, 0.5, 0.8),
    "score": Cost(0.56e-6, 2.2, 4.5, 4.5, 0.2),
    "binarize": Cost(0.02e-6, 0.1),
    "index": Cost(0.19e-6, 1.2, 0.0, 1.5),
    "lm": Cost(0.1e-6, 1.5, 1.0, 1.0),
    "class_lm": Cost(0.4e-6, 2.5, 2.0, 2.0),
    "neural": Cost(2.7e-6),  # For one epoch of one network.
}
_MEASURED_ITERATIONS, _MEASURED_RULES_PER_WORD = 4, 1.125
_BYTES_PER_WORD = 12  # Of both sides, for each source word.
_SPARK_MEMORY, _TASK_MEMORY = 0.6 * 2**30, 0.5 * 2**30


def stage_cost(name: str, corpus_bytes: int, settings: Settings) -> Cost | None:
    """None for a stage whose cost does not follow from the size of the corpus."""
    if name not in _PER_BYTE:
        return None
    if name == "neural":
        own = settings.neural
        read = min(corpus_bytes, _BYTES_PER_WORD * own.max_words)
        return _PER_BYTE[name].times(read * own.epochs * len(own.networks))
    cost = _PER_BYTE[name].times(corpus_bytes)
    if name in ("ingest", "sample", "score"):
        cost = cost.times(settings.aligner.alignments)
    if name == "sample":
        sweeps = settings.sampler.iterations / _MEASURED_ITERATIONS
        return cost._replace(core_seconds=cost.core_seconds * sweeps)
    if name in ("score", "binarize", "index"):
        return cost.times(choose_extractor(settings, []).rules_per_word / _MEASURED_RULES_PER_WORD)
    return cost


def host_memory(costs: list[Cost], cores: int) -> float:
    return _SPARK_MEMORY + cores * _TASK_MEMORY + max(cost.mapped for cost in costs)
