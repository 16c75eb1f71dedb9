"""From raw text to words and back, by the rules of Moses' scripts as sacremoses has them."""

import re

from hedgerow._read.text.segmenters import SEGMENTERS, segmented, unsegmented
from hedgerow._read.text.spelling import INVISIBLE, composed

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


class MosesRules:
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
        line = composed(" ".join(INVISIBLE.sub("", line).split()))
        kept = iter(_KEPT_WHOLE.findall(line))
        line = _KEPT_WHOLE.sub(f" {_STAND_IN} ", line)
        if self._language in SEGMENTERS:
            # The full-width punctuation of these languages stays as it is.
            segments = segmented(line, self._language).split()
            line = " ".join(self._tokenize(p) if p.isascii() else p for p in segments)
        else:
            line = self._tokenize(self._normalizer.normalize(line))
        return [next(kept) if word == _STAND_IN else word for word in line.split()]

    def spaced(self, line: str) -> str:
        return " ".join(self.split(line))

    def _tokenize(self, text: str) -> str:
        return " ".join(self._tokenizer.tokenize(text, escape=False))

    def escape(self, text: str) -> str:
        return text

    def join(self, words: list[str]) -> str:
        text = self._detokenizer.detokenize(words, unescape=False)
        return unsegmented(text) if self._language in SEGMENTERS else text

    def bare(self, token: str) -> str:
        return token
