"""Remembers translations, so that each distinct text is decoded once."""

import pickle
import sqlite3
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

from hedgerow._io import HedgerowError, log
from hedgerow._io.lines import words
from hedgerow._read.documents.faults import LISTED
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._translate.decoder.preprocessing import checked_source_text
from hedgerow._translate.decoder.sources import one_line
from hedgerow._translate.decoder.translation import Doubt
from hedgerow._translate.translator import Best, Translator

Text = str | Segment
Decode = Callable[[list[Text]], Iterable[Best]]
_NAMED = 10
TOTALS = ("lines", "decoded", "words", "unknown_words", "degraded", "late", "doubtful")


@dataclass
class Counts:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    late: int = 0  # Those of the degraded that ran out of time.
    degraded_lines: list[int] = field(default_factory=list)
    doubtful: int = 0
    doubts: dict[str, int] = field(default_factory=dict)  # The lines that have each cause.
    doubtful_lines: list[tuple[int, list[str]]] = field(default_factory=list)  # With their causes.

    def add_doubts(self, doubts: Sequence[Doubt]) -> None:
        """Those of the last line that was counted."""
        causes = sorted({doubt.cause for doubt in doubts})
        self.doubtful += bool(causes)
        self.doubts |= {cause: self.doubts.get(cause, 0) + 1 for cause in causes}
        if causes and self.doubtful <= LISTED:
            self.doubtful_lines.append((self.lines, causes))

    def warn_of_doubts(self, name: object) -> None:
        if self.doubtful:
            causes = ", ".join(
                f"{cause}: {count:,}" for cause, count in sorted(self.doubts.items())
            )
            first = ", ".join(str(line) for line, _ in self.doubtful_lines[:_NAMED])
            count = f"{self.doubtful:,} of {self.lines:,}"
            log.warning("%s: check %s segments (%s), first numbers %s", name, count, causes, first)

    def add(self, best: Best) -> None:
        self.lines += 1
        self.words += best.words
        self.unknown_words += best.unknown_words
        self.degraded += best.degraded
        self.late += best.is_late
        if best.degraded and self.degraded <= LISTED:
            self.degraded_lines.append(self.lines)
        if best.doubts:
            self.add_doubts(best.doubts)

    def extend(self, later: "Counts") -> None:
        self.degraded_lines += (self.lines + line for line in later.degraded_lines)
        del self.degraded_lines[LISTED:]
        self.doubtful_lines += ((self.lines + line, own) for line, own in later.doubtful_lines)
        del self.doubtful_lines[LISTED:]
        self.doubts = dict(Counter(self.doubts) + Counter(later.doubts))
        for name in TOTALS:
            setattr(self, name, getattr(self, name) + getattr(later, name))


class Memory:
    """Threads may share one. It spills to a file with no name, which no kill leaves behind."""

    def __init__(self, translator: Translator, decode: Decode | None = None) -> None:
        self._translator = translator
        self._decode = decode or (lambda texts: map(translator.best, texts))
        self._lock, self._done = threading.Lock(), sqlite3.connect("", check_same_thread=False)
        self._done.execute("pragma journal_mode = off")
        self._done.execute("create table done (given primary key, found) without rowid")
        self._begun: dict[Text, Future[dict[Text, Best]]] = {}

    def close(self) -> None:
        self._done.close()

    def _look_up(self, texts: Sequence[Text], counts: Counts) -> dict[Text, Best]:
        found, awaited, new, own = {}, {}, [], Future[dict[Text, Best]]()
        try:
            with self._lock:
                for text in dict.fromkeys(filter(None, texts)):
                    query = "select found from done where given = ?"
                    if row := self._done.execute(query, [repr(text)]).fetchone():
                        found[text] = pickle.loads(row[0])
                    elif self._begun.setdefault(text, own) is own:
                        new.append(text)
                    else:
                        awaited[text] = self._begun[text]
            own.set_result(dict(zip(new, self._decode(new) if new else (), strict=True)))
        except BaseException as error:
            own.set_exception(error)
            raise
        with self._lock:
            rows = ((repr(text), pickle.dumps(best)) for text, best in own.result().items())
            self._done.executemany("insert into done values (?, ?)", rows)
            for text in new:
                del self._begun[text]
        counts.decoded += len(new)
        return found | own.result() | {text: its.result()[text] for text, its in awaited.items()}

    def translate(
        self, texts: Sequence[Text], name: str | None, counts: Counts
    ) -> list[tuple[Segment, bool]]:
        """With the `name` of a file, it warns if that file starts with text of the wrong kind."""
        if name and not counts.lines:
            plain = (text if isinstance(text, str) else text_of(text) for text in texts[:1000])
            list(checked_source_text(plain, name, self._translator.settings))
        if self._translator.takes_tokens:
            texts = [" ".join(words(one_line(t))) if isinstance(t, str) else t for t in texts]
        try:
            found = self._look_up(texts, counts)
        except sqlite3.OperationalError as error:
            remedy = "Free some space, or set TMPDIR"
            raise HedgerowError(f"the temporary folder: {error}. {remedy}.") from None
        results = [found.get(text, Best(())) for text in texts]
        for best in results:
            counts.add(best)
        return [(best.segment, best.degraded) for best in results]
