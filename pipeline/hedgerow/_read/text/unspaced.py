"""Tokens for a side whose script has no spaces between its words.

The lexicon splits the script's own letters, and each mark of punctuation beside them is a token.
Any other text, such as a number or a Latin name, goes to the tokenizer that other languages have.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hedgerow._read.text import chinese
from hedgerow._read.text.lexicon import RUN, Lexicon
from hedgerow._read.text.reversible import JOINER, SPACE
from hedgerow._read.text.scripts import HANGUL, SOLID, UNSPACED, WIDE_MARKS, narrowed
from hedgerow._read.text.spelling import INVISIBLE, composed

if TYPE_CHECKING:
    from hedgerow._read.text.tokenizer import Tokenizer

_SAME_MARKS = ["，,", "。.．｡", "！!", "？?", "：:", "；;", "（(", "）)", "％%", "、､"]
_SAME_MARKS += ["“「｢", "”」｣", "‘『", "’』"]
MARK_FORMS = {mark: forms for forms in _SAME_MARKS for mark in forms}

_OWN = UNSPACED + HANGUL
_MARK = rf"""[{WIDE_MARKS}“”‘"]|(?<![A-Za-z])’|’(?![A-Za-z])|—+|…+"""
_PIECE = re.compile(rf"( +)|([{_OWN}]+)|({_MARK})")
_INSIDE = re.compile(f"(?<=[{SOLID}]) +(?=[{SOLID}])")
_HALF_WIDTH = re.compile("[\uff66-\uff9f]+")
_LATIN = "A-Za-z0-9\u00c0-\u024f\u27e6\u27e7\ua7fb"  # With the classes of codes, and the stand-in.
LATIN_EDGE = re.compile(f"(?<=[{UNSPACED}])( ?)(?=[{_LATIN}])|(?<=[{_LATIN}])( ?)(?=[{UNSPACED}])")
_SPACE_BESIDE = re.compile(
    f"(?<=[{UNSPACED}{WIDE_MARKS}“”‘—…]) | (?=[{UNSPACED}{WIDE_MARKS}“”’—…])"
)


class UnspacedTokenizer:
    """`words` is text.source_words or text.target_words."""

    def __init__(
        self, other: "Tokenizer", lexicon: Lexicon, words: str, is_source: bool, pads_latin: bool
    ) -> None:
        self._other, self._lexicon, self._words = other, lexicon, words
        self._is_source, self._pads_latin = is_source, pads_latin
        # Spaces in such source text say nothing. A corpus that came segmented has its own tokens.
        self.joiner = "" if is_source else other.joiner
        self._keeps_spaces = words == "phrases" and not is_source
        self._marks = {
            mark: usual
            for mark, forms in MARK_FORMS.items()
            if lexicon.count(usual := max(forms, key=lexicon.count)) and not self._keeps_spaces
        }
        self.escape, self.bare = other.escape, other.bare

    def _plain(self, line: str) -> str:
        line = " ".join(narrowed(composed(INVISIBLE.sub("", line))).split())
        line = _HALF_WIDTH.sub(lambda kana: unicodedata.normalize("NFKC", kana[0]), line)
        if self._keeps_spaces:
            line = LATIN_EDGE.sub("", line)  # Joining puts those back.
        elif self._words == "unspaced":
            line = _INSIDE.sub("", line)
        return chinese.converted(line, self._lexicon.conversion)

    def _tokens(self, line: str) -> Iterator[str]:
        lexicon, opens = self._lexicon, True
        pieces = [piece for piece in _PIECE.split(line) if piece]
        for at, piece in enumerate(pieces):
            if piece[0] == " ":
                beside = f"{pieces[at - 1][-1]} {pieces[at + 1][0]}"
                yield from [SPACE] * bool(self._keeps_spaces and _SPACE_BESIDE.search(beside))
            elif RUN.match(piece):
                is_word = self._words == "segmented" and lexicon.knows(piece)
                yield from [piece] if is_word else lexicon.words(piece)
            elif piece == '"' and not (self._words == "segmented" and lexicon.knows(piece)):
                yield self._marks.get(mark := "“" if opens else "”", mark)
                opens = not opens
            elif _PIECE.fullmatch(piece):
                yield self._marks.get(piece, piece)
            elif self._is_source:
                bare = (token.strip(JOINER) for token in self._other.split(piece))
                yield from (self._marks.get(token, token) for token in bare)
            elif piece in self._marks and at and RUN.match(pieces[at - 1]):
                yield self._marks[piece]
            else:
                yield from self._other.split(piece)

    def split(self, line: str) -> list[str]:
        return list(self._tokens(self._plain(line)))

    def spaced(self, line: str) -> str:
        return " ".join(self.split(line))

    def join(self, words: list[str]) -> str:
        text = self._other.join(["\t" if word == SPACE else word for word in words])
        text = re.sub(" ?\t ?", " ", _SPACE_BESIDE.sub("", text))
        return LATIN_EDGE.sub(" ", text) if self._pads_latin else text
