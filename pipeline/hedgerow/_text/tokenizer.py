"""Which tokenizer a side of a model has."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import Protocol

from hedgerow._progress import log
from hedgerow._settings import TextSettings
from hedgerow._text.moses_tokenizer import MosesRules
from hedgerow._text.reversible import ReversibleTokenizer
from hedgerow._text.segmenters import looks_unsegmented

_ATTACHED_STOP = re.compile(r"""[^\W\d_]{2}[.?!]["')”“»]?\s*$""")


def base_language(code: str) -> str:
    return re.split("[-_]", code.lower())[0]


class Tokenizer(Protocol):
    def split(self, line: str) -> list[str]: ...

    def spaced(self, line: str) -> str:
        """The words of `split`, with one space between them."""

    def escape(self, text: str) -> str:
        """Spells text that was not split so that `join` leaves it as it is."""

    def join(self, words: list[str]) -> str: ...


@functools.cache
def tokenizer(text: TextSettings, side: str) -> Tokenizer:
    language = base_language(text.languages[side])
    if text.tokenizer == "moses":
        return MosesRules(language)
    return ReversibleTokenizer(language, folds=side == "source")


def warning_if_raw(lines: Iterable[str], name: object, remedy: str) -> Iterator[str]:
    """Passes on lines that should be tokenized, and warns if the first hundred seem not to be."""
    remaining, seen, raw = iter(lines), 0, 0
    for line in remaining:
        seen += bool(line.strip())
        raw += bool(_ATTACHED_STOP.search(line[-10:])) or looks_unsegmented(line)
        yield line
        if seen == 100:
            break
    if 2 * raw > seen:
        log.warning("%s is taken as tokenized, but looks like raw text. %s.", name, remedy)
    yield from remaining
