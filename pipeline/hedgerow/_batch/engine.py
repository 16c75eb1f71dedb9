"""Translates the sentences of a run, each distinct one once, and counts them."""

import pickle
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hedgerow._decoder.preprocessing import checked_source_text
from hedgerow._decoder.sources import one_line
from hedgerow._errors import HedgerowError
from hedgerow._io.lines import words
from hedgerow._lines.jobs import LimitedTranslation
from hedgerow._settings import Settings
from hedgerow._storage.model import StoredModel
from hedgerow._storage.vocabulary import Vocabulary
from hedgerow._text.segments import Segment, text_of

_LISTED_LINES = 10_000

Decode = Callable[[list[str | Segment]], Iterator[LimitedTranslation]]


@dataclass
class Counts:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    degraded_lines: list[int] = field(default_factory=list)


def _tokens(text: str) -> str:
    return " ".join(words(one_line(text)))


class Engine:
    """Nothing is opened or started until a sentence needs it."""

    def __init__(
        self,
        model: StoredModel,
        settings: Settings,
        start_decoder: Callable[[], Decode],
        stack: ExitStack,
        folder: Path,
        is_tokenized: bool,
    ) -> None:
        self._model, self._settings, self._start_decoder = model, settings, start_decoder
        self._stack, self._folder, self._is_tokenized = stack, folder, is_tokenized

    @cached_property
    def _decode(self) -> Decode:
        self._is_known("")  # Read now, since a model in a remote store may be replaced meanwhile.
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
            "create table done (given primary key, found) without rowid"
        )
        return memory

    def _look_up(
        self, texts: Sequence[str | Segment], counts: Counts
    ) -> dict[str | Segment, LimitedTranslation]:
        found, new = {}, []
        for text in dict.fromkeys(filter(None, texts)):
            if row := self._memory.execute(
                "select found from done where given = ?", [repr(text)]
            ).fetchone():
                found[text] = pickle.loads(row[0])
            else:
                new.append(text)
        if new:
            found.update(zip(new, self._decode(new), strict=True))
            rows = ((repr(text), pickle.dumps(found[text])) for text in new)
            self._memory.executemany("insert into done values (?, ?)", rows)
        counts.decoded += len(new)
        return found

    def translate(
        self, texts: Sequence[str | Segment], name: str, counts: Counts
    ) -> list[tuple[Segment, bool]]:
        if not counts.lines:
            plain = (text if isinstance(text, str) else text_of(text) for text in texts[:1000])
            list(checked_source_text(plain, name, self._settings))
        if self._is_tokenized:
            texts = [_tokens(text) if isinstance(text, str) else text for text in texts]
        try:
            found = self._look_up(texts, counts)
        except sqlite3.OperationalError as error:
            raise HedgerowError(
                f"{self._folder}: {error}. Free some space, or set TMPDIR."
            ) from None
        results = []
        for text in texts:
            translation, degraded, source = found.get(text, ((), False, ""))
            results.append((translation, degraded))
            counts.lines += 1
            counts.words += len(words(source))
            counts.unknown_words += sum(not self._is_known(word) for word in words(source))
            counts.degraded += degraded
            if degraded and counts.degraded <= _LISTED_LINES:
                counts.degraded_lines.append(counts.lines)
        return results
