"""Tokens that remember where the spaces were, so that joining them needs no rules of a language.

A token that touched its neighbour has a joiner on that side. The joiner goes on punctuation where
it can, so a word is one token wherever it stands: `(l'été).` is `(￭ l'￭ été ￭) ￭.`

Stored models depend on every detail here. A change needs a new value of text.tokenizer.
"""

import re
from collections.abc import Callable

import regex

from hedgerow._read.text.segmenters import SEGMENTERS, between_spaces, segmented, unsegmented
from hedgerow._read.text.spelling import INVISIBLE, STRAIGHT_QUOTES, composed

JOINER, _ESCAPE = "\uffed", "\uffe8"
_ESCAPED = str.maketrans({JOINER: f"{_ESCAPE}j", _ESCAPE: f"{_ESCAPE}e"})
# Chinese and Japanese have no spaces between their words, so a space that they do have is a token.
SPACE = f"{_ESCAPE}s"
_UNESCAPED = {f"{_ESCAPE}j": JOINER, f"{_ESCAPE}e": _ESCAPE, SPACE: " "}

# In these languages an apostrophe ends a short word (l'été). In others it starts one (it's).
_ELIDING = ("ca", "co", "fr", "ht", "it", "oc")
_LETTERS = r"[\p{L}\p{N}][\p{L}\p{M}\p{N}\u200c\u200d]*+"
_WORD = rf"{_LETTERS}(?:(?:[-_\u2010\u2011\u00b7]|(?<=\d)[.,:](?=\d)){_LETTERS})*+"
_WHOLE = (
    r"[!-~]{200,}",
    r"(?:https?://|www\.)[!#-;=?-~]*[A-Za-z0-9/=#]",
    r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}+@[A-Za-z0-9-]++(?:\.[A-Za-z0-9-]++)++",
    r"(?:\p{L}\.){2,}+(?!\p{L})|^\p{Lu}\.$",  # U.S. and an initial
)
_TAG = r"</?[A-Za-z]\w*+/?>|&#?\w{1,10};"
_WIDE_SPACE = re.compile("[^\\S\u00a0\u202f]+")  # Any space but the two that do not break.
_CLOSING = re.compile(r"[,.;:!?%)\]»]+")
_CACHED_CHUNKS = 1 << 17


def _unescaped(text: str) -> str:
    if _ESCAPE not in text:
        return text
    return re.sub(f"{_ESCAPE}[jes]", lambda mark: _UNESCAPED[mark[0]], text)


class _ChunkCache(dict[str, str]):
    """A corpus has few distinct chunks between spaces, so nearly all are only looked up.

    lru_cache would be slower, and the garbage collector would walk it after each Spark task.
    """

    def __init__(self, split: Callable[[str], str]) -> None:
        self._split = split

    def __missing__(self, chunk: str) -> str:
        if len(self) >= _CACHED_CHUNKS:
            self.clear()
        self[chunk] = tokens = self._split(chunk)
        return tokens


class ReversibleTokenizer:
    """`join` undoes `split`, but that runs of spaces become one and invisible characters go.

    With `folds`, text that differs only in typography gets the same tokens: curly quotes become
    straight ones, and a space before closing punctuation is dropped. That suits source text.
    """

    def __init__(self, language: str, folds: bool) -> None:
        self._language, self._folds = language, folds
        is_eliding = language in _ELIDING
        clitic = rf"{_WORD}['’](?=\p{{L}})" if is_eliding else rf"(?<=[\p{{L}}\p{{N}}])['’]{_WORD}"
        self._pattern = regex.compile(
            rf"({'|'.join(_WHOLE)})|({clitic})|({_WORD})|{_TAG}|\.{{2,}}|-{{2,}}|\X", regex.DOTALL
        )
        self._tokens_of = _ChunkCache(self._split_chunk).__getitem__

    def _split_chunk(self, chunk: str) -> str:
        """Returns its tokens with spaces between them."""
        if chunk.isalpha():
            return chunk
        if chunk[-1] in ",.;:!?" and chunk[:-1].isalpha() and 2 < len(chunk) < 200:
            return f"{chunk[:-1]} {JOINER}{chunk[-1]}"
        if chunk == "\t":
            return SPACE
        if self._folds:
            chunk = chunk.translate(STRAIGHT_QUOTES)
        found = list(self._pattern.finditer(chunk))
        tokens = [match[0].translate(_ESCAPED) for match in found]
        is_word = [match.lastindex in (1, 3) for match in found]
        first_word = is_word.index(True) if True in is_word else 0
        for right in range(1, len(tokens)):
            if not is_word[right - 1] and (is_word[right] or right < first_word):
                tokens[right - 1] += JOINER
            else:
                tokens[right] = JOINER + tokens[right]
        if self._folds and _CLOSING.fullmatch(chunk):
            tokens[0] = JOINER + tokens[0]
        return " ".join(tokens) + JOINER * (self._folds and chunk == "«")

    def _segmented(self, line: str) -> str:
        """A tab stands for each space that joining would lose."""
        return " \t ".join(segmented(part, self._language) for part in between_spaces(line))

    def split(self, line: str) -> list[str]:
        return text.split(" ") if (text := self.spaced(line)) else []

    def spaced(self, line: str) -> str:
        if not line.isprintable():
            line = INVISIBLE.sub("", line)
            line = " ".join(line.split()) if self._folds else _WIDE_SPACE.sub(" ", line)
        line = composed(line)
        if self._language in SEGMENTERS:
            line = segmented(line, self._language) if self._folds else self._segmented(line)
        chunks = line.split(" ")
        if "" in chunks:
            chunks = list(filter(None, chunks))
        tokens = list(map(self._tokens_of, chunks))
        # A full stop before a word in lower case ends an abbreviation, and not a sentence.
        for at in range(len(chunks) - 1) if ". " in line else ():
            if (
                chunks[at][-1] == "."
                and chunks[at][-2:-1].isalnum()
                and chunks[at + 1][0].islower()
            ):
                start, stop, rest = tokens[at].rpartition(f" {JOINER}.")
                tokens[at] = f"{start}." if stop and not rest else tokens[at]
        return " ".join(tokens)

    def escape(self, text: str) -> str:
        return text.translate(_ESCAPED)

    def join(self, words: list[str]) -> str:
        text = (
            " ".join(words)
            .replace(f" {SPACE} ", SPACE)
            .replace(f"{JOINER} ", JOINER)
            .replace(f" {JOINER}", "")
            .replace(JOINER, "")
        )
        return _unescaped(unsegmented(text) if self._language in SEGMENTERS else text)

    def bare(self, token: str) -> str:
        return _unescaped(token.strip(JOINER))
