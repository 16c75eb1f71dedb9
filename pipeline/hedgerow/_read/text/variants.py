"""One spelling for each word, in a language whose writers do not agree on one.

The side's lexicon lists what unifying.py found. Stored models depend on every detail here.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import regex

if TYPE_CHECKING:
    from hedgerow._read.text.tokenizer import Tokenizer

_FORMS = "'\u2019\u2018\u02bc\u02bb\u00b4`\ua78c\ua78b"
_MODIFIER = "\u02bc"  # Unicode has this one as a letter, so any tokenizer keeps it in its word.
APOSTROPHE, LETTER = f"[{_FORMS}]", rf"[[\p{{L}}\p{{M}}]--[{_FORMS}]]"
IN_A_WORD = regex.compile(rf"(?V1)(?<={LETTER}){APOSTROPHE}|{APOSTROPHE}(?={LETTER})")
STRAY = regex.compile(rf"(?V1)(?<={LETTER}) {APOSTROPHE} (?=\p{{Ll}})")

Entries = Mapping[str, Mapping[str, int]]  # The texts of a lexicon and their counts, by kind.


class VariantTokenizer:
    def __init__(self, other: "Tokenizer", entries: Entries) -> None:
        self._other, self.joiner = other, other.joiner
        self.escape: Callable[[str], str] = other.escape
        self.join: Callable[[list[str]], str] = other.join
        self.bare: Callable[[str], str] = other.bare
        self._apostrophe = next(iter(entries.get("apostrophe", ())), "")
        cut = "".join(entries.get("cut", ()))
        self._cut = regex.compile(rf"(?<=[{cut}]) (?={APOSTROPHE}\p{{Ll}})") if cut else None
        self._usual = dict(text.split(" ") for text in entries.get("variant", ()))

    def _respelled(self, token: str) -> str:
        if self._apostrophe:
            token = token.replace(_MODIFIER, self._apostrophe)
        if (usual := self._usual.get(token.lower())) is None:
            return token
        return (
            usual if token.islower() else usual.upper() if token.isupper() else usual.capitalize()
        )

    def split(self, line: str) -> list[str]:
        if self._apostrophe:
            line = STRAY.sub(_MODIFIER, self._cut.sub("", line) if self._cut else line)
            line = IN_A_WORD.sub(_MODIFIER, line)
        return list(map(self._respelled, self._other.split(line)))

    def spaced(self, line: str) -> str:
        return " ".join(self.split(line))
