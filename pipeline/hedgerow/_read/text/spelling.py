"""One word can be spelled in several ways: with composed or decomposed accents, or escaped."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

from hedgerow import _core
from hedgerow._read.text.scripts import without_vowel_marks

INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u2060\ufeff]")
STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201a\u201c\u201d\u201e", 3 * "'" + 3 * '"')
# Ligatures, as text from a PDF has, and the hyphens that are not ASCII's.
_TYPOGRAPHY = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_TYPOGRAPHY |= dict.fromkeys((0x2010, 0x2011), "-")

composed = partial(unicodedata.normalize, "NFC")


def uncomposed(words: str) -> dict[str, str]:
    """Takes one word a line. Maps the NFC form of each word that is not in NFC to that word."""
    if unicodedata.is_normalized("NFC", words):
        return {}
    return {form: word for word in sorted(words.split("\n")) if (form := composed(word)) != word}


class Spellings:
    """Finds a vocabulary's own spelling of a word. A learned one is composed throughout."""

    def __init__(self, has: Callable[[str], bool], listed: Callable[[], str], peer: str) -> None:
        """`listed` gives the words as lines, and may leave out those of ASCII."""
        self._listed, self._peer = listed, _core.Peer.__members__.get(peer)
        self.has = lru_cache(1 << 16)(has)

    @cached_property
    def uncomposed(self) -> dict[str, str]:
        return uncomposed(self._listed())

    def of_each(self, words: list[str]) -> list[str]:
        return words if all(map(self.has, words)) else list(map(self.of, words))

    def of(self, word: str) -> str:
        if self._peer is None and word.isascii():
            return word
        for form in word, word if self._peer is None else _core.unescape(self._peer, word):
            for spelling in form, composed(form):
                if self.has(spelling):
                    return spelling
            if composed(form) in self.uncomposed:
                return self.uncomposed[composed(form)]
        plain = composed(word).translate(_TYPOGRAPHY)
        if known := next(filter(self.has, (plain, without_vowel_marks(plain))), None):
            return known
        # Where the vocabulary's own text was not composed, neither is a word that passes through.
        return word if self.uncomposed else composed(word)
