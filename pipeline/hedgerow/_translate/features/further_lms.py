"""Language models besides the first, over words or over their classes."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.columns import numbers, strings, whole
from hedgerow._learn.lm.classes import log_shares
from hedgerow._learn.lm.opening import OpenedLm, open_lm
from hedgerow._model.storage.manifest import FURTHER_LMS
from hedgerow._model.storage.tables import read_table
from hedgerow._translate.features.opened import OpenedFeature, Sources


def _groups(file: Location, backend: _core.LmBackend) -> _core.WordGroups:
    table = read_table(file, "classes")
    classes, counts = whole(table["class"]).dictionary_encode(), numbers(table["count"])
    ids = np.array(list(map(backend.word, classes.dictionary.to_pylist())), np.int32)
    groups = numbers(classes.indices)
    # A peer scores the classes alone.
    shares = log_shares(groups, counts) if counts.any() else np.zeros(len(table))
    return _core.WordGroups(strings(table["word"]), ids[groups], shares)


def _feature(name: str, lm: OpenedLm, sources: Sources) -> OpenedFeature:
    peer = _core.Peer.__members__.get(sources.settings.lm.spelling)
    classes, groups = sources.files.get(f"{name}.classes"), lru_cache(1)(_groups)

    def make(backend: _core.LmBackend) -> _core.Feature:
        words = groups(classes[0], backend) if classes else None
        return _core.further_lm(backend, words, peer, lm.cache_bits)

    return OpenedFeature([name] if classes else [name, f"{name}_unknown"], make, [lm])


def open_further_lms(sources: Sources) -> Iterator[OpenedFeature]:
    for name in FURTHER_LMS:
        if lm := open_lm(sources.files, name, sources.spellings):
            yield _feature(name, lm, sources)
