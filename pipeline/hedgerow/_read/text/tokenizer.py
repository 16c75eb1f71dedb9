"""Which tokenizer a side of a model has."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from hedgerow._io import log
from hedgerow._io.lines import words
from hedgerow._model.settings.facts import TextSettings
from hedgerow._read.text.lexicon import Lexicon
from hedgerow._read.text.masking import Masked, Protection, mask
from hedgerow._read.text.moses_tokenizer import MosesRules
from hedgerow._read.text.patterns import STAND_IN
from hedgerow._read.text.quantities import QuantityFinder, finder
from hedgerow._read.text.reversible import ReversibleTokenizer
from hedgerow._read.text.segmenters import SEGMENTERS, ByLineTokenizer
from hedgerow._read.text.segments import text_of
from hedgerow._read.text.spacing import looks_unsegmented
from hedgerow._read.text.unspaced import UnspacedTokenizer
from hedgerow._read.text.variants import VariantTokenizer

_ATTACHED_STOP = re.compile(r"""[^\W\d_]{2}[.?!]["')”“»]?\s*$""")


class Tokenizer(Protocol):
    joiner: str  # It is empty if tokens do not say where the spaces were.

    def split(self, line: str) -> list[str]: ...

    def spaced(self, line: str) -> str:
        """The words of `split`, with one space between them."""

    def escape(self, text: str, /) -> str:
        """Spells text that was not split so that `join` leaves it as it is."""

    def join(self, words: list[str]) -> str: ...

    def bare(self, token: str, /) -> str:
        """The text of one token."""


class _Spaces:
    """For a side that has no language, and so is tokenized already."""

    joiner = ""

    def split(self, line: str) -> list[str]:
        return words(line)

    def spaced(self, line: str) -> str:
        return " ".join(words(line))

    def escape(self, text: str) -> str:
        return text

    def join(self, words: list[str]) -> str:
        return " ".join(words)

    def bare(self, token: str) -> str:
        return token


@functools.cache
def _with_spaces(kind: str, language: str, is_source: bool) -> Tokenizer:
    return MosesRules(language) if kind == "moses" else ReversibleTokenizer(language, is_source)


def has_spaces(text: TextSettings, side: str) -> bool:
    """Whether spaces alone part the side's words, so that it needs no lexicon."""
    if text.words(side) == "by-line":
        return text.base(side) not in SEGMENTERS
    return text.words(side) == "spaced"


def tokenizer(text: TextSettings, side: str, lexicon: Callable[[], Lexicon]) -> Tokenizer:
    if side not in text.languages:
        return _Spaces()
    language, words, is_source = text.base(side), text.words(side), side == "source"
    other = _with_spaces(text.tokenizer, language, is_source)
    if has_spaces(text, side):
        return VariantTokenizer(other, lexicon().entries) if text.variants else other
    if words == "by-line":
        return ByLineTokenizer(other, lexicon(), language, is_source)
    return UnspacedTokenizer(other, lexicon(), words, is_source, text.pads_latin)


def split_masked(text: str, splitter: Tokenizer) -> list[str]:
    """Each STAND_IN is a token by itself, even where the tokenizer takes it as part of a word."""
    tokens = splitter.split(text)
    if STAND_IN not in text:
        return tokens
    joiner, parted = splitter.joiner, []
    for token in tokens:
        for at, rest in enumerate(rests := token.split(STAND_IN)):
            parted += [STAND_IN] * (at > 0)
            if len(rests) == 1 or rest.strip(joiner):
                parted.append(f"{joiner * (at > 0)}{rest}{joiner * (at < len(rests) - 1)}")
    return parted


def quantity_finder(text: TextSettings, side: str) -> QuantityFinder:
    codes = [text.languages.get(each, "") for each in ("source", "target")]
    return finder(*(codes if side == "source" else codes[::-1]))


def has_number_classes(text: TextSettings) -> bool:
    """Whether the model was trained with a class in place of each number."""
    return text.numbers and text.codes and len(text.languages) == 2


def _masked(line: str, text: TextSettings, side: str) -> Masked:
    numbers = quantity_finder(text, side) if has_number_classes(text) else None
    return mask((line,), Protection(True, patterns=text.protect, numbers=numbers))


def masked_texts(line: str, text: TextSettings) -> list[tuple[str, str]]:
    """Each class word that `model_words` gives a source line, and what it stands for."""
    if not text.codes or "source" not in text.languages:
        return []
    return [(held.word, text_of(held.parts)) for held in _masked(line, text, "source").placeholders]


def model_words(line: str, text: TextSettings, side: str, splitter: Tokenizer) -> str:
    """The tokens that training sees, with spaces between them and in their own case."""
    if not text.codes:
        return splitter.spaced(line)
    masked = _masked(line, text, side)
    if not masked.placeholders:
        return splitter.spaced(masked.text)
    classes = (placeholder.word for placeholder in masked.placeholders)
    return " ".join(
        next(classes) if t == STAND_IN else t for t in split_masked(masked.text, splitter)
    )


def looks_raw(lines: Iterable[str]) -> bool:
    lines = [line for line in lines if line.strip()]
    stops = sum(bool(_ATTACHED_STOP.search(line[-10:])) for line in lines)
    return 2 * stops > len(lines) or looks_unsegmented(lines)


def warning_if_raw(lines: Iterable[str], name: object, remedy: str) -> Iterator[str]:
    """Passes on lines that should be tokenized, and warns if the first hundred seem not to be."""
    remaining, seen = iter(lines), list[str]()
    for line in remaining:
        seen += [line] * bool(line.strip())
        yield line
        if len(seen) == 100:
            break
    if looks_raw(seen):
        log.warning("%s is taken as tokenized, but looks like raw text. %s.", name, remedy)
    yield from remaining
