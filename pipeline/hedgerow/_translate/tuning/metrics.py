"""sacreBLEU's way to score a language, which the script of its references shows."""

import re
from collections.abc import Sequence
from functools import cache

from sacrebleu.metrics.bleu import BLEU

from hedgerow._io import log
from hedgerow._read.text.scripts import HAN, HANGUL, HIRAGANA, KATAKANA, PHRASED

# The first that has such a share of the letters is taken. Japanese has Chinese characters too.
_SCRIPTS = (
    ("ja-mecab", HIRAGANA + KATAKANA, 0.1),
    ("ko-mecab", HANGUL, 0.2),
    ("zh", HAN, 0.2),
    ("char", PHRASED, 0.2),
)
WITHOUT_SPACES = ("ja-mecab", "zh", "char")
_LINES = 2000


def tokenizer_for(references: Sequence[str]) -> str:
    text = "\n".join(references[:: 1 + len(references) // _LINES])
    letters = sum(map(str.isalpha, text))
    fitting = (
        n for n, own, share in _SCRIPTS if len(re.findall(f"[{own}]", text)) > share * letters
    )
    return next(fitting, "13a")


def is_installed(tokenize: str) -> bool:
    try:
        BLEU(tokenize=tokenize)
    except RuntimeError:
        return False
    return True


@cache
def installed(tokenize: str) -> str:
    """sacreBLEU's `char` stands in for a MeCab, and each score's signature says which it was."""
    if is_installed(tokenize):
        return tokenize
    log.warning(
        "BLEU counts characters, since sacreBLEU's %s is not installed. For that, install Hedgerow "
        "with the extra, as pip install '.[%s]'.",
        tokenize,
        tokenize[:2],
    )
    return "char"
