"""Where rules come from. An extractor turns a partition of the pairs into counted occurrences."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.pairs import native_pairs
from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules.scoring import occurrences
from hedgerow._sampler.schedule import sampled_iterations
from hedgerow._sampler.stage import Chain
from hedgerow._settings import HieroSettings, SyntaxSettings
from hedgerow._storage.columns import strings
from hedgerow._syntax.options import native_options

_PAIRS_AT_ONCE = 1000


@dataclass(frozen=True)
class Extractor:
    extract: Callable[[CorpusPartition], Iterator[pa.Table]]
    unit: int  # The whole number that stands for a count of one.
    rules_per_word: float  # A rough guess, by which the work is divided.
    tree_side: str = "none"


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


def _in_slices(partition: CorpusPartition) -> Iterator[pa.Table]:
    pairs = partition.read()
    return (pairs.slice(start, _PAIRS_AT_ONCE) for start in range(0, len(pairs), _PAIRS_AT_ONCE))


def hiero(settings: HieroSettings) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        for pairs in map(native_pairs, _in_slices(partition)):
            yield occurrences(*_core.extract_hiero_rules(pairs, settings.max_span, settings.loose))

    return Extractor(extract, _core.PHRASE_WEIGHT, 30 if settings.loose else 12)


def _with_phrases(extractor: Extractor, longest: int) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        yield from extractor.extract(partition)
        for pairs in map(native_pairs, _in_slices(partition)) if longest else ():
            found = _core.extract_phrases(pairs, longest)
            yield occurrences(
                *found[:3], found[3] * (extractor.unit // _core.PHRASE_WEIGHT), *found[4:]
            )

    return replace(
        extractor, extract=extract, rules_per_word=extractor.rules_per_word + longest / 2
    )


def ghkm(settings: SyntaxSettings) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        for pairs in _in_slices(partition):
            batch = native_pairs(pairs), strings(pairs["tree"]), native_options(settings)
            yield occurrences(*_core.extract_ghkm_rules(*batch))

    guess = (12 if settings.binarize == "cyk" else 4) if settings.composed else 1
    return _with_phrases(
        Extractor(extract, _core.PHRASE_WEIGHT, guess, settings.side), settings.phrase_length
    )


def sampled_ghkm(chain: Chain) -> Extractor:
    settings, iterations = chain.settings.syntax, sampled_iterations(chain.settings.sampler)

    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        samples = [chain.read_trees(iteration, partition.number) for iteration in iterations]
        pairs = partition.read()
        batch = native_pairs(pairs), strings(pairs["tree"]), native_options(settings)
        yield occurrences(*_core.collect_composed_rules(*batch, samples))

    unit = _core.PHRASE_WEIGHT * len(iterations)
    return _with_phrases(Extractor(extract, unit, 2, settings.side), settings.phrase_length)
