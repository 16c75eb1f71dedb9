"""Punctuation and sizes stay what they are, whatever noisy links have taught the grammar."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from hedgerow._read.text.capitals import Capitals
from hedgerow._read.text.scripts import NARROW, WIDE
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.source import SourceLine
from hedgerow._translate.lines.target import TargetWord, remove

_SIZE = re.compile(r"(?:[A-Z]|X{1,3}[SL]|\dXL)")
_NO_MARKS = "%％&＆§°'’"  # These are read aloud, or are part of a word.
_STOPS = frozenset(".?!。？！؟¿¡")
# Where one language has these, another may have `and`, `that`, or the particle of a question.
_BETWEEN_CLAUSES = frozenset(",，、;；:：–—-،/") | _STOPS


def _is_symbol(words: Sequence[str], at: int, capitals: Capitals, language: str) -> bool:
    word, before, after = words[at], words[at - 1], "".join(words[at + 1 : at + 2])
    if capitals is not Capitals.USUAL or not _SIZE.fullmatch(word):
        return False
    is_a_pronoun = word[0] == "I" and language in ("da", "en")
    is_an_initial = after[:1].isupper() and not _SIZE.fullmatch(after)
    follows_a_word = before[-1:].isalnum() or before in (",", "/", "(")
    return follows_a_word and not (is_a_pronoun or is_an_initial or after[:1] in ("'", "’"))


def symbols(words: Sequence[str], capitals: Capitals, language: str) -> list[int]:
    """The places in a sentence of letters that name a size or a thing."""
    likely = (at for at in range(1, len(words)) if words[at].isupper())
    return [at for at in likely if _is_symbol(words, at, capitals, language)]


@lru_cache(1 << 12)
def _is_mark(text: str) -> bool:
    if not text or text[0] in _NO_MARKS:
        return False
    return all(
        unicodedata.category(c)[0] in "PSZ" and unicodedata.category(c) != "Sc" for c in text
    )


def _without_invented_words(
    words: list[TargetWord], line: SourceLine, marks: set[int], common: frozenset[str]
) -> None:
    """A word from a rule that has nothing but marks goes, or gives way to its mark."""
    for at in [at for at, w in enumerate(words) if w.rule and marks.issuperset(w.rule)][::-1]:
        if (word := words[at]).placeholder:
            continue
        origin = word.sources or word.rule
        given = [line.words[source] for source in origin]
        is_usual = word.text.lower() in common and any(w.text[0] in _BETWEEN_CLAUSES for w in given)
        if is_usual or not any(map(str.isalnum, word.text)):
            continue
        if not word.sources or any(w.sources == origin for w in words if w is not word):
            remove(words, at)
        else:
            word.text, word.space, word.is_copy = given[0].text, line.space(origin[0]), True
            if at + 1 < len(words) and word.text not in "([":
                words[at + 1].space = line.space(origin[0] + 1)


def _repeat(words: list[TargetWord], source: int, run: str) -> None:
    """The model saw the first mark alone. The run takes the width of what it made of that."""
    marks = [w for w in words if source in (w.sources or w.rule) and w.text in _STOPS | {",", "，"}]
    marks = [w for w in marks if (w.text in "¿¡") == (run[0] in "¿¡")]
    if not marks and run[0] in "¿¡,，":
        return
    if not marks:
        earlier = (at + 1 for at, w in enumerate(words) if w.sources and w.sources[0] < source)
        marks = [w for w in words[-1:] if w.text in _STOPS]
        if not marks:
            marks = [TargetWord("", run[0].translate(NARROW), [source], [source])]
            words.insert(max(earlier, default=len(words)), marks[0])
    own, run = marks[-1].text, "".join(run.split()).translate(NARROW).replace("。", ".")
    if own in "。？！，":
        run = run.replace(".", "。").translate(WIDE)
    marks[-1].text = run.replace("?", own) if own == "؟" else run


def keep_marks(
    words: list[TargetWord], line: SourceLine, sentence: range, preprocessor: Preprocessor
) -> None:
    marks = {
        at for at in sentence if not (text := line.words[at].text).isalnum() and _is_mark(text)
    }
    profile = preprocessor.profile("target")
    _without_invented_words(words, line, marks, profile.common if profile else frozenset())
    for at in sorted(marks):
        if line.words[at].is_repeated:
            _repeat(words, at, line.words[at].text)
