"""Decoding as a Spark stage. Lines go out in waves, so memory stays flat and order is kept."""

import itertools
import math
from collections.abc import Iterable, Iterator

from hedgerow._decoder.sources import Source
from hedgerow._decoder.translator import Translation, Translator
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._storage.model import StoredModel

_MAX_LINES_PER_TASK = 500
_TASKS_PER_CORE = 4

# Spark reuses its Python workers, so each opens a model once.
_opened: dict[str, Translator] = {}


def _translator(model: StoredModel, settings: Settings) -> Translator:
    key = repr((model.folder.identity, model.manifest.files, settings))
    if key not in _opened:
        _opened.clear()
        _opened[key] = Translator(model, settings)
    return _opened[key]


def translate_on_spark(
    cluster: Cluster, model: StoredModel, settings: Settings, sources: Iterable[Source], count: int
) -> Iterator[list[Translation]]:
    def translate(lines: list[Source]) -> list[list[Translation]]:
        return list(_translator(model, settings).translate_all(lines, count))

    remaining = iter(sources)
    lines_per_task = max(1, _MAX_LINES_PER_TASK // math.ceil(count / 20))
    while wave := list(
        itertools.islice(remaining, cluster.cores * _TASKS_PER_CORE * lines_per_task)
    ):
        size = math.ceil(len(wave) / (cluster.cores * _TASKS_PER_CORE))
        batches = [wave[start : start + size] for start in range(0, len(wave), size)]
        yield from itertools.chain.from_iterable(cluster.map(translate, batches))
