"""Decoding as a Spark stage. Lines go out in waves, so memory stays flat and order is kept."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from hedgerow._model.settings import Settings
from hedgerow._run.spark.cluster import Cluster, Shipped, shipped_file
from hedgerow._translate.decoder.pool import DecoderPool
from hedgerow._translate.translator import Item, Result, Translator

_MAX_LINES_PER_TASK = 500
_TASKS_PER_CORE = 4

# Spark reuses its Python workers, so each opens a model once, and its decoders stay warm.
_pools: dict[str, DecoderPool] = {}
_MAX_POOLS = 4


class ShippedTranslator:
    """Spark brings each executor one copy of the decoder's files, and its workers all map that."""

    def __init__(self, cluster: Cluster, translator: Translator) -> None:
        files = translator.decoders.files().items()
        self._files: dict[str, list[Shipped]] = {p: [*map(cluster.ship, some)] for p, some in files}
        self._settings = translator.settings.model_dump_json()
        self._key = f"{[str(f) for some in self._files.values() for f in some]} {self._settings}"
        self._model, self._glossary = translator.model, translator.glossary
        self._more: dict[str, Any] = {"limits": translator.limits, "approved": translator.approved}

    def open(self) -> Translator:
        """In a task."""
        if self._key not in _pools:
            if len(_pools) == _MAX_POOLS:
                _pools.clear()
            files = {part: tuple(map(shipped_file, some)) for part, some in self._files.items()}
            settings = Settings.model_validate_json(self._settings)
            _pools[self._key] = DecoderPool(lambda: files, settings)
        return Translator(self._model, _pools[self._key], self._glossary, **self._more)

    def each(
        self,
        cluster: Cluster,
        work: Callable[[Translator, Item], Result],
        inputs: Iterable[Item],
        bulk: int,
    ) -> Iterator[Result]:
        """If results are `bulk` times the usual size, waves are that many times shorter."""

        def translate(some: list[Item]) -> list[Result]:
            return list(self.open().each(work, some))

        remaining, tasks = iter(inputs), cluster.cores * _TASKS_PER_CORE
        longest = tasks * max(1, _MAX_LINES_PER_TASK // bulk)
        while wave := list(itertools.islice(remaining, longest)):
            size = math.ceil(len(wave) / tasks)
            batches = [wave[start : start + size] for start in range(0, len(wave), size)]
            yield from itertools.chain.from_iterable(cluster.map(translate, batches))
