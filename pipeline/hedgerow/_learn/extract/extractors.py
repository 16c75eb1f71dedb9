"""Where rules come from. An extractor turns a partition of the pairs into counted occurrences."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Lists, strings
from hedgerow._learn.extract.scoring import occurrences
from hedgerow._learn.sampler.schedule import sampled_iterations
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import SyntaxSettings
from hedgerow._model.settings.recipe import HieroSettings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_table
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.corpus.partitions import CorpusPartition
from hedgerow._read.trees.options import native_options

_PAIRS_AT_ONCE, _SAMPLED_PAIRS_AT_ONCE = 1000, 8000


@dataclass(frozen=True)
class Extractor:
    extract: Callable[[CorpusPartition], Iterator[pa.Table]]
    unit: int  # The whole number that stands for a count of one.
    rules_per_word: float  # A rough guess, by which the work is divided.
    tree_side: str = "none"


def _read_samples(file: StoredFile, count: int) -> list[Lists]:
    trees, rows = read_table(file.location, "trees", ["tree"])["tree"], file.shard.rows // count
    return [strings(trees.slice(start, rows)) for start in range(0, len(trees), rows)]


def _sampled(settings: Settings, files: Sequence[StoredFile]) -> Extractor:
    iterations, rules = sampled_iterations(settings.sampler), settings.rules

    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        samples = _read_samples(files[partition.number], len(iterations))
        options = settings.seed, rules.attach_source, rules.attach_target, rules.phrase_length
        pairs = partition.read()
        for start in range(0, len(pairs), _SAMPLED_PAIRS_AT_ONCE):
            some = pairs.slice(start, _SAMPLED_PAIRS_AT_ONCE)
            trees = [(offsets[start : start + len(some) + 1], data) for offsets, data in samples]
            yield occurrences(*_core.collect_sampled_rules(native_pairs(some), trees, *options))

    return Extractor(extract, len(iterations), 0.5 + len(iterations) / 8 + rules.phrase_length / 5)


def _in_slices(partition: CorpusPartition) -> Iterator[pa.Table]:
    pairs = partition.read()
    return (pairs.slice(start, _PAIRS_AT_ONCE) for start in range(0, len(pairs), _PAIRS_AT_ONCE))


def _hiero(settings: HieroSettings) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        for pairs in map(native_pairs, _in_slices(partition)):
            yield occurrences(*_core.extract_hiero_rules(pairs, settings.max_span, settings.loose))

    return Extractor(extract, _core.PHRASE_WEIGHT, 16 if settings.loose else 8)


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


def _ghkm(settings: SyntaxSettings) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        for pairs in _in_slices(partition):
            batch = native_pairs(pairs), strings(pairs["tree"]), native_options(settings)
            yield occurrences(*_core.extract_ghkm_rules(*batch))

    guess = (12 if settings.binarize == "cyk" else 4) if settings.composed else 1
    return _with_phrases(
        Extractor(extract, _core.PHRASE_WEIGHT, guess, settings.side), settings.phrase_length
    )


def _sampled_ghkm(settings: SyntaxSettings, files: Sequence[StoredFile], count: int) -> Extractor:
    def extract(partition: CorpusPartition) -> Iterator[pa.Table]:
        samples = _read_samples(files[partition.number], count)
        pairs = partition.read()
        batch = native_pairs(pairs), strings(pairs["tree"]), native_options(settings)
        yield occurrences(*_core.collect_composed_rules(*batch, samples))

    unit = _core.PHRASE_WEIGHT * count
    return _with_phrases(Extractor(extract, unit, 2, settings.side), settings.phrase_length)


def choose_extractor(settings: Settings, samples: Sequence[StoredFile]) -> Extractor:
    has_trees = settings.syntax.side != "none"
    if settings.rules.extractor != "sampler":
        return _ghkm(settings.syntax) if has_trees else _hiero(settings.hiero)
    if has_trees:
        return _sampled_ghkm(settings.syntax, samples, len(sampled_iterations(settings.sampler)))
    return _sampled(settings, samples)
