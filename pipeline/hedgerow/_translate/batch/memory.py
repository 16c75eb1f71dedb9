"""Remembers the translations of a run, so that each distinct text is decoded once."""

import pickle
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hedgerow._io import HedgerowError
from hedgerow._io.lines import words
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._translate.decoder.preprocessing import checked_source_text
from hedgerow._translate.decoder.sources import one_line
from hedgerow._translate.translator import Best, Translator

_LISTED_LINES = 10_000


@dataclass
class Counts:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    degraded_lines: list[int] = field(default_factory=list)

    def add(self, best: Best) -> None:
        self.lines += 1
        self.words += best.words
        self.unknown_words += best.unknown_words
        self.degraded += best.degraded
        if best.degraded and self.degraded <= _LISTED_LINES:
            self.degraded_lines.append(self.lines)


class Memory:
    """It is kept in `folder`, so that the use of RAM does not grow with the input."""

    def __init__(
        self,
        translator: Translator,
        decode: Callable[[list[str | Segment]], Iterator[Best]],
        folder: Path,
    ) -> None:
        self._translator, self._decode, self.folder = translator, decode, folder
        self._done = sqlite3.connect(folder / "memory")

    def close(self) -> None:
        self._done.close()

    def _look_up(self, texts: Sequence[str | Segment], counts: Counts) -> dict[str | Segment, Best]:
        self._done.executescript(
            "pragma journal_mode = off; pragma synchronous = off;"
            "create table if not exists done (given primary key, found) without rowid"
        )
        found, new = {}, []
        for text in dict.fromkeys(filter(None, texts)):
            query = self._done.execute("select found from done where given = ?", [repr(text)])
            if row := query.fetchone():
                found[text] = pickle.loads(row[0])
            else:
                new.append(text)
        if new:
            found.update(zip(new, self._decode(new), strict=True))
            rows = ((repr(text), pickle.dumps(found[text])) for text in new)
            self._done.executemany("insert into done values (?, ?)", rows)
        counts.decoded += len(new)
        return found

    def translate(
        self, texts: Sequence[str | Segment], name: str, counts: Counts
    ) -> list[tuple[Segment, bool]]:
        if not counts.lines:
            plain = (text if isinstance(text, str) else text_of(text) for text in texts[:1000])
            list(checked_source_text(plain, name, self._translator.settings))
        if self._translator.takes_tokens:
            texts = [" ".join(words(one_line(t))) if isinstance(t, str) else t for t in texts]
        try:
            found = self._look_up(texts, counts)
        except sqlite3.OperationalError as error:
            raise HedgerowError(
                f"{self.folder}: {error}. Free some space, or set TMPDIR."
            ) from None
        results = [found.get(text, Best(())) for text in texts]
        for best in results:
            counts.add(best)
        return [(best.segment, best.degraded) for best in results]
