"""Remembers translations, so that each distinct text is decoded once."""

import pickle
import sqlite3
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

from hedgerow._io import HedgerowError
from hedgerow._io.lines import words
from hedgerow._read.documents.faults import LISTED
from hedgerow._read.documents.review import Review
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._translate.batch.trust import Trust
from hedgerow._translate.decoder.preprocessing import checked_source_text
from hedgerow._translate.decoder.sources import one_line
from hedgerow._translate.translator import Best, Translator

Text = str | Segment
Decode = Callable[[list[Text]], Iterable[Best]]
TOTALS = ("lines", "decoded", "words", "unknown_words", "degraded", "late", "approved")


@dataclass
class Counts:
    lines: int = 0
    decoded: int = 0
    words: int = 0
    unknown_words: int = 0
    degraded: int = 0
    late: int = 0  # Those of the degraded that ran out of time.
    degraded_lines: list[int] = field(default_factory=list)
    approved: int = 0
    trust: Trust = field(default_factory=Trust)

    def add(self, best: Best) -> None:
        self.lines += 1
        self.words += best.words
        self.unknown_words += best.unknown_words
        self.degraded += best.review.degraded
        self.approved += best.review.is_approved
        self.late += best.is_late
        if best.review.degraded and self.degraded <= LISTED:
            self.degraded_lines.append(self.lines)
        if best.doubts or best.review.confidence is not None:
            self.trust.add(self.lines, best.review.confidence, best.doubts)

    def extend(self, later: "Counts") -> None:
        self.degraded_lines += (self.lines + line for line in later.degraded_lines)
        del self.degraded_lines[LISTED:]
        self.trust.extend(later.trust, self.lines)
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
    ) -> list[tuple[Segment, Review]]:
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
        return [(best.segment, best.review) for best in results]
