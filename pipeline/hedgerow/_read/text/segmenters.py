"""Splits Chinese and Japanese into words, and joins them again."""

import functools
import logging
import re
import threading
import warnings
from collections.abc import Callable

from hedgerow._io import InputError

_CJK = "\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uffef\U00020000-\U0003ffff"
_RUN = re.compile(f"[{_CJK}]+")
_SPACE_INSIDE = re.compile(f"[{_CJK}] [{_CJK}]")
_SPACE_BESIDE = re.compile(f"(?<=[{_CJK}]) | (?=[{_CJK}])")
# In characters: the mean that segmented text stays under, and more than a word usually has.
_MEAN_WORD, _LONG_WORD = 4, 7


def _chinese() -> Callable[[str], list[str]]:
    import jieba

    jieba.setLogLevel(logging.ERROR)
    return jieba.lcut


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


def looks_unsegmented(line: str) -> bool:
    runs = _RUN.findall(line)
    return sum(map(len, runs)) > max(_LONG_WORD, _MEAN_WORD * len(runs))


def _is_segmented(line: str) -> bool:
    return bool(_SPACE_INSIDE.search(line)) and not looks_unsegmented(line)


def between_spaces(line: str) -> list[str]:
    """Splits at the spaces that `unsegmented` would remove, unless they are there to part words."""
    return [line] if _is_segmented(line) else [p for p in _SPACE_BESIDE.split(line) if p.strip()]


def segmented(line: str, language: str) -> str:
    """A line that has spaces between its words already keeps them as they are."""
    if _is_segmented(line):
        return line
    if segment := _segmenter(language):
        return _RUN.sub(lambda run: f" {' '.join(segment(run[0]))} ", line)
    if looks_unsegmented(line):
        raise InputError(
            f"the {language} text has no spaces between its words, and no segmenter is installed. "
            f"Install Hedgerow with the extra, as pip install '.[{language}]', or segment the text."
        )
    return line


def unsegmented(text: str) -> str:
    return _SPACE_BESIDE.sub("", text)
