"""The words of Chinese and Japanese, for a model whose text.*_words is by-line.

Formats 1 and 2 split them with jieba and fugashi, and did not store whether a corpus was segmented.
"""

import functools
import itertools
import logging
import re
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from hedgerow._io import InputError
from hedgerow._read.text import chinese
from hedgerow._read.text.lexicon import Lexicon
from hedgerow._read.text.reversible import SPACE
from hedgerow._read.text.scripts import WIDE_MARKS, narrowed
from hedgerow._read.text.spelling import INVISIBLE, composed

if TYPE_CHECKING:
    from hedgerow._read.text.tokenizer import Tokenizer

_CJK = "\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uffe7\U00020000-\U0003ffff"
_RUN = re.compile(f"[{_CJK}]+")
_SPACE_INSIDE = re.compile(f"[{_CJK}] [{_CJK}]")
_SPACE_BESIDE = re.compile(f"(?<=[{_CJK}]) | (?=[{_CJK}])|(?<=[“‘]) | (?=[”’])")
_STRAY_SPACE = re.compile(
    f"(?<=[{WIDE_MARKS}“”⟧])\t|\t(?=[{WIDE_MARKS}“”⟦])|(?<=[{_CJK}])\t(?=[{_CJK}])"
)
# In characters: the mean that segmented text stays under, and more than a word usually has.
_MEAN_WORD, _LONG_WORD = 4, 7


def _chinese() -> Callable[[str], list[str]]:
    import jieba

    jieba.setLogLevel(logging.ERROR)
    return jieba.Tokenizer().lcut  # Any program may add words to the shared one.


def _japanese() -> Callable[[str], list[str]]:
    import fugashi
    import unidic_lite

    tagger = fugashi.GenericTagger(f'-r /dev/null -d "{unidic_lite.DICDIR}"')
    lock = threading.Lock()

    def segment(text: str) -> list[str]:
        with lock:
            return [word.surface for word in tagger(text)]

    return segment


SEGMENTERS = {"zh": _chinese, "ja": _japanese}


@functools.cache
def _segmenter(language: str) -> Callable[[str], list[str]] | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return SEGMENTERS[language]()
    except ImportError:
        return None


def _looks_unsegmented(line: str) -> bool:
    runs = _RUN.findall(line)
    return sum(map(len, runs)) > max(_LONG_WORD, _MEAN_WORD * len(runs))


class ByLineTokenizer:
    def __init__(
        self, other: "Tokenizer", lexicon: Lexicon, language: str, is_source: bool
    ) -> None:
        self._other, self._lexicon, self._language = other, lexicon, language
        self._is_source, self._keeps_spaces = is_source, bool(other.joiner) and not is_source
        self.joiner, self.escape, self.bare = other.joiner, other.escape, other.bare

    def _is_segmented(self, line: str) -> bool:
        """A line of the corpus that looked so was taken so, and then its words are known."""
        if not _SPACE_INSIDE.search(line) or _looks_unsegmented(line):
            return False
        known = [self._lexicon.knows(run) for run in _RUN.findall(line) if len(run) > 2]
        return not self._is_source or all(known)

    def _segmented(self, text: str) -> str:
        if segment := _segmenter(self._language):
            return _RUN.sub(lambda run: f" {' '.join(segment(run[0]))} ", text)
        if _looks_unsegmented(text):
            raise InputError(
                "this model splits its words with a segmenter that is not installed. Install "
                f"Hedgerow with the extra, as pip install '.[{self._language}]', or train it again."
            )
        return text

    def _split(self, text: str) -> list[str]:
        """Full-width punctuation stays as it is, which neither tokenizer would leave it."""
        runs = itertools.groupby(text.split(), lambda piece: bool(_RUN.fullmatch(piece)))
        return [
            token
            for is_own, pieces in runs
            for token in (pieces if is_own else self._split_other(list(pieces)))
        ]

    def _split_other(self, pieces: list[str]) -> list[str]:
        if self.joiner:
            return self._other.split(" ".join(pieces))
        return [t for p in pieces for t in (self._other.split(p) if p.isascii() else [p])]

    def split(self, line: str) -> list[str]:
        line = " ".join(composed(INVISIBLE.sub("", line)).split())
        if self._is_source:
            line = chinese.converted(narrowed(line), self._lexicon.conversion)
        if self._is_segmented(line):
            return self._split(line)
        parts = filter(None, _SPACE_BESIDE.split(line)) if self._keeps_spaces else [line]
        return [token for part in parts for token in (SPACE, *self._split(self._segmented(part)))][
            1:
        ]

    def spaced(self, line: str) -> str:
        return " ".join(self.split(line))

    def join(self, words: list[str]) -> str:
        """Their rules have the stray spaces of the corpus. Only one beside a Latin word stays."""
        text = _SPACE_BESIDE.sub("", self._other.join(["\t" if w == SPACE else w for w in words]))
        return _STRAY_SPACE.sub("", re.sub(" ?\t ?", "\t", text)).replace("\t", " ")
