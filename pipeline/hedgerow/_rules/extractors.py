"""Where rules come from. An extractor turns a partition of the pairs into counted occurrences."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules.scoring import occurrences
from hedgerow._sampler.schedule import sampled_iterations
from hedgerow._sampler.stage import Chain
from hedgerow._settings import HieroSettings

_HIERO_PAIRS_AT_ONCE = 1000


@dataclass(frozen=True)
class Extractor:
    extract: Callable[[CorpusPartition], Iterator[pa.Table]]
    unit: int  # The whole number that stands for a count of one.
    rules_per_word: float  # A rough guess, by which the work is divided.


def sampled(chain: Chain) -> Extractor:
    settings = chain.settings
    iterations = sampled_iterations(settings.sampler)

    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        samples = [chain.read_trees(iteration, partition.number) for iteration in iterations]
        attachment = (settings.seed, settings.rules.attach_source, settings.rules.attach_target)
        yield occurrences(
            *_core.collect_sampled_rules(native_pairs(partition.read()), samples, *attachment)
        )

    return Extractor(extract, len(iterations), 0.5 + len(iterations) / 8)


def hiero(settings: HieroSettings) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        pairs = partition.read()
        for start in range(0, len(pairs), _HIERO_PAIRS_AT_ONCE):
            some = native_pairs(pairs.slice(start, _HIERO_PAIRS_AT_ONCE))
            yield occurrences(*_core.extract_hiero_rules(some, settings.max_span, settings.loose))

    return Extractor(extract, _core.PHRASE_WEIGHT, 30 if settings.loose else 12)
