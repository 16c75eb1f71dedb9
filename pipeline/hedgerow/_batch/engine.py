"""Translates the sentences of a run, each distinct one once, and counts them."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hedgerow._decoder.preprocessing import checked_source_text
from hedgerow._decoder.sources import Source, read_sources
from hedgerow._decoder.translator import LimitedTranslation
from hedgerow._errors import HedgerowError
from hedgerow._io.lines import words
from hedgerow._settings import Settings
from hedgerow._storage.model import StoredModel
from hedgerow._storage.vocabulary import Vocabulary

_LISTED_LINES = 10_000

Decode = Callable[[list[Source]], Iterator[LimitedTranslation]]


@dataclass
class Counts:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    degraded_lines: list[int] = field(default_factory=list)


class Engine:
    """Nothing is opened or started until a sentence needs it."""

    def __init__(
        self,
        model: StoredModel,
        settings: Settings,
        start_decoder: Callable[[], Decode],
        stack: ExitStack,
        folder: Path,
    ) -> None:
        self._model, self._settings, self._start_decoder = model, settings, start_decoder
        self._stack, self._folder = stack, folder

    @cached_property
    def _decode(self) -> Decode:
        return self._start_decoder()

    @cached_property
    def _is_known(self) -> Callable[[str], bool]:
        return Vocabulary(self._model.files("words")).membership()

    @cached_property
    def _memory(self) -> sqlite3.Connection:
        """Opens the translation memory, on disk so that RAM use does not grow with the input."""
        memory = self._stack.enter_context(closing(sqlite3.connect(self._folder / "memory")))
        memory.executescript(
            "pragma journal_mode = off; pragma synchronous = off;"
            "create table done (given primary key, text, degraded, source) without rowid"
        )
        return memory

    def _look_up(self, sources: dict[str, Source], counts: Counts) -> dict[str, LimitedTranslation]:
        query = "select text, degraded, source from done where given = ?"
        found = {key: self._memory.execute(query, [key]).fetchone() for key in sources}
        if new := [key for key, known in found.items() if known is None]:
            found.update(zip(new, self._decode([sources[key] for key in new]), strict=True))
            rows = ((key, *found[key]) for key in new)
            self._memory.executemany("insert into done values (?, ?, ?, ?)", rows)
        counts.decoded += len(new)
        return found

    def translate(
        self, texts: Sequence[str | None], name: str, counts: Counts
    ) -> list[tuple[str | None, bool]]:
        lines: Iterable[str] = (text or "" for text in texts)
        lines = lines if counts.lines else checked_source_text(lines, name, self._settings)
        sources = list(read_sources(lines, "text", ""))
        keys = [" ".join(arc.text for arc in source) for source in sources]
        try:
            found = self._look_up({k: s for k, s in zip(keys, sources, strict=True) if s}, counts)
        except sqlite3.OperationalError as error:
            raise HedgerowError(
                f"{self._folder}: {error}. Free some space, or set TMPDIR."
            ) from None
        results: list[tuple[str | None, bool]] = []
        for text, key in zip(texts, keys, strict=True):
            translation, degraded, source = found.get(key, ("", False, ""))
            results.append((None if text is None else translation, bool(degraded)))
            counts.lines += 1
            counts.words += len(words(source))
            counts.unknown_words += sum(not self._is_known(word) for word in words(source))
            counts.degraded += degraded
            if degraded and counts.degraded <= _LISTED_LINES:
                counts.degraded_lines.append(counts.lines)
        return results
