"""What is left in the source's script is written in Latin letters, if the target has those."""

import itertools
import re
from collections.abc import Sequence

from hedgerow._read.text.chinese import romanized_name
from hedgerow._read.text.scripts import NARROW, is_unspaced, romanized, script
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.target import TargetWord

_MARKS = NARROW | str.maketrans(
    "。｡、､《》〈〉「」『』【】〔〕・〜،؛؟।", '..,,""""""\'\'[][] ~,;?.'
)
_CLOSING, _OPENING = re.compile(r"[.,;:!?%)\]]+|[》〉」』]"), re.compile(r"[(\[《〈「『]")


def _in_latin(word: str, scripts: set[str], preprocessor: Preprocessor) -> str:
    if preprocessor.has_runs("source") and preprocessor.lexicon("source").is_name(word):
        return romanized_name(word)
    runs = itertools.groupby(word, lambda c: not c.isascii() and script(c) in {"", *scripts})
    return "".join(romanized("".join(run)) if is_own else "".join(run) for is_own, run in runs)


def _respell_mark(words: Sequence[TargetWord], at: int, plain: str) -> None:
    word, after = words[at], words[at + 1 : at + 2]
    if _CLOSING.fullmatch(word.text) or _CLOSING.fullmatch(plain):
        word.space = ""
        for following in after:
            following.space = " " * (following.text[:1].isalnum() or bool(following.placeholder))
    elif _OPENING.fullmatch(word.text) or _OPENING.fullmatch(plain):
        word.space = " " * (at > 0)
        for following in after:
            following.space = ""
    word.text, word.is_copy = plain.strip() or "-", False


def _are_one(first: TargetWord, second: TargetWord, preprocessor: Preprocessor) -> bool:
    """Neighbours that the model could not read are most likely one word, unless one is a name."""
    if not (
        is_unspaced(first.text) and is_unspaced(second.text) and preprocessor.has_runs("source")
    ):
        return False
    is_next = any(0 <= b - a <= 1 for a in first.sources for b in second.sources)
    return is_next and not any(
        preprocessor.lexicon("source").is_name(w.text) for w in (first, second)
    )


def romanize(words: list[TargetWord], preprocessor: Preprocessor) -> None:
    """Codes stay as they are, and so does a quotation in a third script."""
    left = [at for at, w in enumerate(words) if not (w.placeholder or w.text.isascii())]
    if not left or "LATIN" not in (target := preprocessor.scripts("target"))[:1]:
        return
    if not (scripts := {*preprocessor.scripts("source")} - {*target}):
        return
    for at in reversed(left):
        if preprocessor.is_quoted((word := words[at]).text):
            continue
        if scripts.isdisjoint(map(script, word.text)) and not is_unspaced(word.text):
            if (plain := word.text.translate(_MARKS)) != word.text:
                _respell_mark(words, at, plain)
        elif at - 1 in left and _are_one(words[at - 1], word, preprocessor):
            words[at - 1].text += word.text
            words[at - 1].sources += words.pop(at).sources
        elif latin := _in_latin(word.text, scripts, preprocessor):
            word.text, word.is_copy = latin, False
        elif len(words) > 1:
            del words[at]
