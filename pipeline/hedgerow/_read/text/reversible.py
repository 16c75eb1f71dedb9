"""Tokens that remember where the spaces were, so that joining them needs no rules of a language.

A token that touched its neighbour has a joiner on that side. The joiner goes on punctuation where
it can, so a word is one token wherever it stands: `(l'été).` is `(￭ l'￭ été ￭) ￭.`

Stored models depend on every detail here. A change needs a new value of text.tokenizer.
"""

import itertools
import re
from collections.abc import Callable

import regex

from hedgerow._read.text.scripts import NARROW
from hedgerow._read.text.spelling import INVISIBLE, STRAIGHT_QUOTES, composed

JOINER, _ESCAPE = "\uffed", "\uffe8"
_ESCAPED = str.maketrans({JOINER: f"{_ESCAPE}j", _ESCAPE: f"{_ESCAPE}e"})
# Thai has no spaces between its words, so a space that it does have is a token.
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
_INITIAL = re.compile(r"[A-Z]\.")
_CLOSING = re.compile(r"[,.;:!?%)\]»]+")
# Punctuation that lacks the space after it. In some languages a colon lies inside words.
_CRAMPED = (
    r"(?<=[,;!?])(?=\p{L})|(?<=\p{L}[,;!?])(?=\d)|(?<=\p{Ll}{2}[.:])(?=\p{Lu}(?:\p{Ll}|['’]|$))"
    r"|(?<=\p{L}{2})(?=\(\p{L}{4})"
)
_CRAMPED_COLON, _COLON_IN_WORDS = r"|(?<=\p{L}{2}:)(?=\p{L}{2})", ("de", "fi", "se", "sv")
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
    straight ones, full-width forms become ASCII, and punctuation has a space after it and none
    before it. That suits source text.
    """

    joiner = JOINER

    def __init__(self, language: str, folds: bool) -> None:
        self._folds = folds
        self._cramped = regex.compile(_CRAMPED + _CRAMPED_COLON * (language not in _COLON_IN_WORDS))
        is_eliding = language in _ELIDING
        clitic = rf"{_WORD}['’](?=\p{{L}})" if is_eliding else rf"(?<=[\p{{L}}\p{{N}}])['’]{_WORD}"
        self._pattern = regex.compile(
            rf"({'|'.join(_WHOLE)})|({clitic})|({_WORD})|{_TAG}|\.{{2,}}|-{{2,}}|\X", regex.DOTALL
        )
        self._tokens_of = _ChunkCache(self._split_chunk).__getitem__

    def _split_chunk(self, chunk: str) -> str:
        """Returns its tokens with spaces between them."""
        if self._folds and not chunk.isascii():
            chunk = chunk.translate(STRAIGHT_QUOTES).translate(NARROW)
        if chunk.isalpha():
            return chunk
        if chunk[-1] in ",.;:!?" and chunk[:-1].isalpha() and 2 < len(chunk) < 200:
            return f"{chunk[:-1]} {JOINER}{chunk[-1]}"
        found = list(self._pattern.finditer(chunk))
        if self._folds and (
            cuts := [m.start() for m in found[1:] if self._cramped.match(chunk, m.start())]
        ):
            parts = (chunk[a:b] for a, b in itertools.pairwise([0, *cuts, len(chunk)]))
            return " ".join(map(self._split_chunk, parts))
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

    def split(self, line: str) -> list[str]:
        return text.split(" ") if (text := self.spaced(line)) else []

    def spaced(self, line: str) -> str:
        if not line.isprintable():
            line = INVISIBLE.sub("", line)
            line = " ".join(line.split()) if self._folds else _WIDE_SPACE.sub(" ", line)
        line = composed(line)
        chunks = line.split(" ")
        if "" in chunks:
            chunks = list(filter(None, chunks))
        tokens = list(map(self._tokens_of, chunks))
        if self._folds and len(chunks) > 1 and _INITIAL.fullmatch(tokens[-1]):
            tokens[-1] = f"{tokens[-1][0]} {JOINER}."  # No name follows it.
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
            .replace(f"{JOINER} ", JOINER)
            .replace(f" {JOINER}", "")
            .replace(JOINER, "")
        )
        return _unescaped(text)

    def bare(self, token: str) -> str:
        return _unescaped(token.strip(JOINER))
