"""Whether a corpus translates a single word between asterisks, or keeps it.

In prose, `*not*` is emphasis. In manuals that follow Python's conventions, `*size*` is the name of
an argument, and only a few words such as `*not*` are ever translated.
"""

import re
from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

_BEFORE, _AFTER = r"(?<![\w*\\])\*", r"\*(?![\w*])"
_STARRED = re.compile(rf"{_BEFORE}(\w+){_AFTER}")
_ENOUGH, _MOST_WORDS, _MOST_EXCEPTIONS = 100, 100_000, 300


class StarredWords:
    def __init__(self) -> None:
        self._kept, self._changed = Counter[str](), Counter[str]()

    def count(self, pairs: pa.Table) -> None:
        rows = pairs.select(["source", "target"]).filter(pc.match_substring(pairs["source"], "*"))
        for row in rows.to_pylist():
            source, target = (Counter(_STARRED.findall(text)) for text in row.values())
            self._kept.update(source & target)
            if source and target:
                self._changed.update((source - target) + (target - source))

    def add(self, other: "StarredWords") -> None:
        if len(self._kept) + len(self._changed) <= _MOST_WORDS:
            self._kept.update(other._kept)
            self._changed.update(other._changed)

    def pattern(self) -> str | None:
        """For text.protect, if at least two in three are kept. Both sides count each change."""
        if self._kept.total() < max(_ENOUGH, self._changed.total()):
            return None
        translated = (self._changed - self._kept).most_common(_MOST_EXCEPTIONS)
        words = "|".join(sorted(word for word, lead in translated if lead > 1))
        # One in capitals is stressed, as in *NEVER*.
        return rf"{_BEFORE}(?!(?:{words}|[A-Z]+)\*)\w+{_AFTER}"
