"""From raw text to words and back, by the rules of Moses' scripts as sacremoses has them."""

import functools
import re
from collections.abc import Iterable, Iterator

from hedgerow._progress import log
from hedgerow._text.segmenters import SEGMENTERS, looks_unsegmented, segmented, unsegmented
from hedgerow._text.spelling import composed

_STAND_IN = "HEDGEROWKEPT"
_KEPT_WHOLE = re.compile(
    "|".join(
        [
            r"(?<![!-~])[!-~]{200,}",
            r"""\b(?:https?://|www\.)[!#-;=?-~]*[A-Za-z0-9/=#]""",
            r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+",
            r"</?[A-Za-z]\w*/?>|&#?\w{1,10};",
            rf"\b\w*(?:DOTMULTI|{_STAND_IN})\w*",  # The tokenizer's own stand-in, and ours.
        ]
    ),
    re.ASCII,
)
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u2060\ufeff]")
_ATTACHED_STOP = re.compile(r"""[^\W\d_]{2}[.?!]["')”“»]?\s*$""")


def base_language(code: str) -> str:
    return re.split("[-_]", code.lower())[0]


class Tokenizer:
    def __init__(self, language: str) -> None:
        from sacremoses import MosesDetokenizer, MosesPunctNormalizer, MosesTokenizer

        self._language = language
        self._normalizer = MosesPunctNormalizer(
            language, norm_quote_commas=False, norm_numbers=False
        )
        self._tokenizer = MosesTokenizer(language)
        # Its own two tests build a set of every letter on each call.
        self._tokenizer.islower = str.islower
        self._tokenizer.isanyalpha = lambda text: any(map(str.isalpha, text))
        # Its rule for Czech numbers fails on a line of one word.
        self._detokenizer = MosesDetokenizer("sk" if language == "cs" else language)

    def split(self, line: str) -> list[str]:
        """Every kind of space separates words here, so no word holds one."""
        line = composed(" ".join(_INVISIBLE.sub("", line).split()))
        kept = iter(_KEPT_WHOLE.findall(line))
        line = _KEPT_WHOLE.sub(f" {_STAND_IN} ", line)
        if self._language in SEGMENTERS:
            # The full-width punctuation of these languages stays as it is.
            segments = segmented(line, self._language).split()
            line = " ".join(self._tokenize(p) if p.isascii() else p for p in segments)
        else:
            line = self._tokenize(self._normalizer.normalize(line))
        return [next(kept) if word == _STAND_IN else word for word in line.split()]

    def _tokenize(self, text: str) -> str:
        return " ".join(self._tokenizer.tokenize(text, escape=False))

    def join(self, words: list[str]) -> str:
        text = self._detokenizer.detokenize(words, unescape=False)
        return unsegmented(text) if self._language in SEGMENTERS else text


@functools.cache
def tokenizer(code: str) -> Tokenizer:
    return Tokenizer(base_language(code))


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
