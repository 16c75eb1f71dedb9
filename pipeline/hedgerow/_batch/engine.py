"""Translates the sentences of a run, each distinct one once, and counts them."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from hedgerow._decoder.index import find_indexes
from hedgerow._decoder.intake import checked_source_text
from hedgerow._decoder.sources import Source, read_sources
from hedgerow._decoder.translator import Limited, Translator
from hedgerow._errors import HedgerowError
from hedgerow._settings import Settings
from hedgerow._storage.model import StoredModel
from hedgerow._text.lines import words

_LISTED_LINES = 10_000


@dataclass(frozen=True)
class Effort:
    max_words: int
    max_seconds: float
    workers: int
    master: str | None


@dataclass
class Tally:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    degraded_lines: list[int] = field(default_factory=list)


class Engine:
    """Nothing is opened or started until a sentence needs it."""

    def __init__(
        self, model: StoredModel, settings: Settings, effort: Effort, stack: ExitStack, folder: Path
    ) -> None:
        self._model, self._settings, self._effort, self._stack = model, settings, effort, stack
        self._folder = folder

    @cached_property
    def _decode(self) -> Callable[[list[Source]], Iterator[Limited]]:
        effort, indexes = self._effort, find_indexes(self._model, self._settings)
        work = partial(
            Translator.translate_within, words=effort.max_words, seconds=effort.max_seconds
        )
        if effort.master is None:
            return partial(Translator(indexes, self._settings).each, work, workers=effort.workers)
        from hedgerow._decoder.stage import ShippedModel, translate_on_spark
        from hedgerow._spark.session import spark_cluster

        cluster = self._stack.enter_context(spark_cluster(effort.master or None))
        shipped = ShippedModel.of(cluster, indexes, self._settings)
        return partial(translate_on_spark, cluster, shipped, work)

    @cached_property
    def _vocabulary(self) -> set[str]:
        return self._model.source_words()

    @cached_property
    def _memory(self) -> sqlite3.Connection:
        """On disk, so that a run's memory does not grow with its input."""
        memory = self._stack.enter_context(closing(sqlite3.connect(self._folder / "memory")))
        memory.executescript(
            "pragma journal_mode = off; pragma synchronous = off;"
            "create table done (given primary key, text, degraded, source) without rowid"
        )
        return memory

    def _look_up(self, sources: dict[str, Source], tally: Tally) -> dict[str, Limited]:
        query = "select text, degraded, source from done where given = ?"
        found = {key: self._memory.execute(query, [key]).fetchone() for key in sources}
        if new := [key for key, known in found.items() if known is None]:
            found.update(zip(new, self._decode([sources[key] for key in new]), strict=True))
            rows = ((key, *found[key]) for key in new)
            self._memory.executemany("insert into done values (?, ?, ?, ?)", rows)
        tally.decoded += len(new)
        return found

    def translate(
        self, texts: Sequence[str | None], name: str, tally: Tally
    ) -> list[tuple[str | None, bool]]:
        lines: Iterable[str] = (text or "" for text in texts)
        lines = lines if tally.lines else checked_source_text(lines, name, self._settings)
        sources = list(read_sources(lines, "text", ""))
        keys = [" ".join(arc.text for arc in source) for source in sources]
        try:
            found = self._look_up({k: s for k, s in zip(keys, sources, strict=True) if s}, tally)
        except sqlite3.OperationalError as error:
            raise HedgerowError(
                f"{self._folder}: {error}. Free some space, or set TMPDIR."
            ) from None
        results: list[tuple[str | None, bool]] = []
        for text, key in zip(texts, keys, strict=True):
            translation, degraded, source = found.get(key, ("", False, ""))
            results.append((None if text is None else translation, bool(degraded)))
            tally.lines += 1
            tally.words += len(words(source))
            tally.unknown_words += sum(word not in self._vocabulary for word in words(source))
            tally.degraded += degraded
            if degraded and tally.degraded <= _LISTED_LINES:
                tally.degraded_lines.append(tally.lines)
        return results
