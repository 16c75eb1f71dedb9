"""From raw text to words and back, by the rules of Moses' scripts as sacremoses has them."""

import re

from hedgerow._read.text.scripts import narrowed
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
    joiner = ""

    def __init__(self, language: str) -> None:
        from sacremoses import MosesDetokenizer, MosesPunctNormalizer, MosesTokenizer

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
        line = narrowed(composed(" ".join(INVISIBLE.sub("", line).split())))
        kept = iter(_KEPT_WHOLE.findall(line))
        line = _KEPT_WHOLE.sub(f" {_STAND_IN} ", line)
        tokens = self._tokenizer.tokenize(self._normalizer.normalize(line), escape=False)
        return [next(kept) if word == _STAND_IN else word for word in tokens]

    def spaced(self, line: str) -> str:
        return " ".join(self.split(line))

    def escape(self, text: str) -> str:
        return text

    def join(self, words: list[str]) -> str:
        """A tab stands for a space that is to stay."""
        runs = (run.split() for run in " ".join(words).split("\t"))
        return "\t".join(self._detokenizer.detokenize(run, unescape=False) for run in runs)

    def bare(self, token: str) -> str:
        return token
