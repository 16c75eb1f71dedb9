"""sacreBLEU's scores, in the way that suits the script of the references."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

from hedgerow import _core
from hedgerow._io import log
from hedgerow._model.settings.recipe import TuningSettings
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


def characters(text: str) -> int:
    return sum(map(len, text.split()))


class Scores(NamedTuple):
    bleu: float
    own: float  # By the metric that is tuned for.
    length: float  # In characters, as a share of the references'.
    merit: float  # `own`, less what padding costs.


class DevScorer:
    def __init__(
        self, references: Sequence[Sequence[str]], options: TuningSettings, is_raw: bool
    ) -> None:
        """Takes the references of each sentence."""
        count = max(map(len, references))
        streams = [[own[min(n, len(own) - 1)] for own in references] for n in range(count)]
        self.script = tokenizer_for(streams[0]) if is_raw else "none"
        self.tokenizer, self._options = installed(self.script), options
        self._bleu = BLEU(tokenize=self.tokenizer, force=True, references=streams)
        self._wanted = sum(characters(line) for own in streams for line in own) / count
        if options.metric != "bleu":
            self._chrf = CHRF(word_order=options.metric.count("+"), references=streams)

    def __call__(self, texts: Sequence[str]) -> Scores:
        bleu, length = (
            self._bleu.corpus_score(texts, None).score,
            sum(map(characters, texts)) / self._wanted,
        )
        if self._options.metric == "bleu":
            return Scores(bleu, bleu, length, bleu)
        chrf, padding = self._chrf.corpus_score(texts, None).score, length - self._options.longest
        merit = chrf * math.exp(-_core.Metric.padding_cost * max(0, padding))
        return Scores(bleu, chrf, length, merit)
