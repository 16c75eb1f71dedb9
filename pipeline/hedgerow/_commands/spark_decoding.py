"""Decoding as a Spark stage. Lines go out in waves, so memory stays flat and order is kept."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from hedgerow._decoder.index import Indexes, find_indexes
from hedgerow._decoder.translation import Translation
from hedgerow._decoder.translator import Item, Result, Translator
from hedgerow._lines.jobs import Input, Job
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster, Shipped, shipped_file
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.model import StoredModel

_MAX_LINES_PER_TASK = 500
_TASKS_PER_CORE = 4

# Spark reuses its Python workers, so each opens a model once.
_opened: dict[str, Translator] = {}
_MAX_OPENED = 4


@dataclass(frozen=True)
class ShippedModel:
    """Spark brings each executor one copy of the indexes, and its workers all map that."""

    files: dict[str, tuple[Shipped, ...]]  # As in Indexes.
    settings: str  # As JSON, which is also the key of the opened model.

    @classmethod
    def of(cls, cluster: Cluster, indexes: Indexes, settings: Settings) -> "ShippedModel":
        files = {part: tuple(map(cluster.ship, paths)) for part, paths in indexes.items()}
        return cls(files, settings.model_dump_json())

    def translator(self) -> Translator:
        key = f"{[str(file) for files in self.files.values() for file in files]} {self.settings}"
        if key not in _opened:
            if len(_opened) == _MAX_OPENED:
                _opened.clear()
            indexes = {part: tuple(map(shipped_file, names)) for part, names in self.files.items()}
            _opened[key] = Translator(indexes, Settings.model_validate_json(self.settings))
        return _opened[key]


def translate_on_spark(
    cluster: Cluster,
    model: ShippedModel,
    work: Callable[[Translator, Item], Result],
    sources: Iterable[Item],
    bulk: int = 1,
) -> Iterator[Result]:
    """Yields the result of `work` on each source, sending the sources to Spark in waves.

    If results are `bulk` times the usual size, waves are that many times shorter.
    """

    def translate(lines: list[Item]) -> list[Result]:
        return list(model.translator().each(work, lines))

    remaining, tasks = iter(sources), cluster.cores * _TASKS_PER_CORE
    while wave := list(itertools.islice(remaining, tasks * max(1, _MAX_LINES_PER_TASK // bulk))):
        size = math.ceil(len(wave) / tasks)
        batches = [wave[start : start + size] for start in range(0, len(wave), size)]
        yield from itertools.chain.from_iterable(cluster.map(translate, batches))


def nbest_on_spark(
    model: StoredModel,
    settings: Settings,
    job: Job,
    sources: Iterable[Input],
    nbest: int,
    master: str,
) -> Iterator[list[Translation]]:
    indexes = find_indexes(model, settings)
    with spark_cluster(master or None) as cluster:
        shipped = ShippedModel.of(cluster, indexes, settings)
        work = partial(job.nbest, count=nbest)
        yield from translate_on_spark(cluster, shipped, work, sources, math.ceil(nbest / 20))
