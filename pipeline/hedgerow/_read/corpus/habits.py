"""How a corpus writes, where translating has to follow it."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core

_ESCAPES = re.compile(r"&(?:apos|quot|amp|#91|#93|#124);")
_SPACED_STOP = re.compile(r" [.?!,](?: |$)")
_ATTACHED_STOP = re.compile(r"[^\W\d_]{2}(?:[.?!]$|, )")
# Three words or more with no full stop, of which only short ones start in lower case.
_WORD = r"[^ .!?]"
_TITLE = (
    rf"^\p{{Lu}}{_WORD}*( [^\p{{Ll}} .!?]{_WORD}*| \p{{Ll}}{_WORD}{{0,2}})+ "
    rf"\p{{Lu}}\p{{Ll}}{_WORD}*$"
)
_FEWEST_TITLES = 20


def is_escaped_by_moses(lines: Sequence[str]) -> bool:
    """Its tokenizer writes `l&apos; avis .` Raw French may have an entity and a spaced `?` too."""
    escaped = [line for line in lines if _ESCAPES.search(line)]
    if 2 * sum(bool(_SPACED_STOP.search(line)) for line in escaped) <= len(escaped):
        return False
    return sum(bool(_SPACED_STOP.search(x)) - bool(_ATTACHED_STOP.search(x)) for x in lines) > 0


def unescaped(line: str) -> str:
    return _core.unescape(_core.Peer.moses, line) if "&" in line else line


def writes_euros_by_code(lines: Sequence[str]) -> bool:
    """As `EUR 5` has it. Training masks such amounts, so the model's words cannot tell later."""
    text = "\n".join(lines)
    return 4 * len(re.findall(r"EUR ?\d|\d ?EUR\b", text)) > len(
        re.findall(r"(?i)\beuros?\b", text)
    )


class Titles:
    """English headings have Title Case. Most languages' translators do not keep it."""

    def __init__(self) -> None:
        self._seen = self._kept = 0

    def count(self, pairs: pa.Table) -> None:
        targets = pairs["target"].filter(pc.match_substring_regex(pairs["source"], _TITLE))
        self._seen += len(targets)
        self._kept += pc.sum(pc.match_substring_regex(targets, _TITLE), min_count=0).as_py()

    def add(self, other: "Titles") -> None:
        self._seen, self._kept = self._seen + other._seen, self._kept + other._kept

    def are_kept(self) -> bool | None:
        return 2 * self._kept > self._seen if self._seen >= _FEWEST_TITLES else None
