"""Decoding as a Spark stage. Lines go out in waves, so memory stays flat and order is kept."""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from hedgerow._io.host_cache import let_go_of_pages, resident_file_bytes
from hedgerow._model.settings import Settings
from hedgerow._run.spark.cluster import Cluster, Shipped, host_folder, shipped_file
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.files import find_files
from hedgerow._translate.decoder.pool import DecoderPool
from hedgerow._translate.translator import Item, Result, Translator

_MIN_LINES_PER_TASK, _MAX_LINES_PER_TASK = 8, 500
_TASKS_PER_CORE = 4

# Spark reuses its Python workers, so each opens a model once, and its decoders stay warm.
_pools: dict[str, DecoderPool] = {}
_MAX_POOLS = 4
_MAPPED_BYTES = 768 << 20


class _PoolInContainer(DecoderPool):
    """YARN charges each worker for the pages of the model that it has read, shared as they are."""

    @contextmanager
    def borrowed(self, weights: Mapping[str, float] | None = None) -> Iterator[Decoder]:
        if resident_file_bytes() > _MAPPED_BYTES:
            let_go_of_pages()
            self.parts().index.let_go_of_pages()
        with super().borrowed(weights) as decoder:
            yield decoder


class ShippedTranslator:
    """Each executor gets one copy of the decoder's files, and its workers all map that.

    Spark brings it from the driver, unless the model `is_shared` with the executors.
    """

    def __init__(self, cluster: Cluster, translator: Translator, is_shared: bool = False) -> None:
        self._files: dict[str, list[Shipped]] | None = None
        if not is_shared:
            files = translator.decoders.files().items()
            self._files = {part: [*map(cluster.ship, some)] for part, some in files}
        names = [str(file) for some in (self._files or {}).values() for file in some]
        self._settings = translator.settings.model_dump_json()
        self._key = f"{names or translator.model.folder} {self._settings}"
        self._model, self._glossary = translator.model, translator.glossary
        self._more: dict[str, Any] = {"limits": translator.limits, "approved": translator.approved}

    def open(self) -> Translator:
        """In a task."""
        if self._key not in _pools:
            if len(_pools) == _MAX_POOLS or self._files is None:  # Training is done with the last.
                _pools.clear()
            settings = Settings.model_validate_json(self._settings)
            if self._files is None:
                files = find_files(replace(self._model, cache=host_folder("model")), settings)
            else:
                files = {part: tuple(map(shipped_file, own)) for part, own in self._files.items()}
            kind = _PoolInContainer if "CONTAINER_ID" in os.environ else DecoderPool
            _pools[self._key] = kind(lambda: files, settings)
        return Translator(self._model, _pools[self._key], self._glossary, **self._more)

    def each(
        self,
        cluster: Cluster,
        work: Callable[[Translator, Item], Result],
        inputs: Iterable[Item],
        bulk: int = 1,
    ) -> Iterator[Result]:
        """If results are `bulk` times the usual size, waves are that many times shorter."""

        def translate(some: list[Item]) -> list[Result]:
            return list(self.open().each(work, some))

        remaining, tasks = iter(inputs), cluster.cores * _TASKS_PER_CORE
        longest = tasks * max(1, _MAX_LINES_PER_TASK // bulk)
        while wave := list(itertools.islice(remaining, longest)):
            size = max(math.ceil(len(wave) / tasks), _MIN_LINES_PER_TASK // bulk)
            batches = [wave[start : start + size] for start in range(0, len(wave), size)]
            yield from itertools.chain.from_iterable(cluster.map(translate, batches))
