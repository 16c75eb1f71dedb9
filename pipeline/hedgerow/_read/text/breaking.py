"""Learns a Lexicon's table from a corpus, of which ICU's word breaker gives the first split.

A rare word is left out, so that training sees its characters, and learns what an unknown word will
need. That helps only where a character means something.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from hedgerow._model.storage.schemas import new_table
from hedgerow._read.text import chinese
from hedgerow._read.text.lexicon import LOAN, RUN, clusters, is_han
from hedgerow._read.text.scripts import HIRAGANA, KOREAN, UNSPACED_RUN, romanized
from hedgerow._read.text.unspaced import MARK_FORMS

Counts = Counter[tuple[str, str]]  # By the kind and the text of a row.

_ONE_SCRIPT = re.compile(f"[{HIRAGANA}]+|[^{HIRAGANA}]+")
_LATIN_NAME = re.compile(r"\b(?=([A-Z][a-z]+) ([A-Z][a-z]+(?:-[a-z]+)?)\b)")
_is_hiragana = re.compile(f"[{HIRAGANA}]").match
# A word is kept if it has this share of the corpus, but the count that it needs has these bounds.
_SHARE, _FEWEST, _FEWEST_IN_KOREAN, _MOST = 1e-4, 3, 10, 30


def dictionary_words(run: str) -> Iterable[str]:
    from icu4py.breakers import WordBreaker

    return WordBreaker(run, "und")


def word_edges(text: str) -> set[int]:
    """The places inside and around runs of unspaced letters at which a word starts or ends."""
    return {
        edge
        for run in UNSPACED_RUN.finditer(text)
        for edge in itertools.accumulate(map(len, dictionary_words(run[0])), initial=run.start())
    }


def _names(line: str, translation: str) -> Iterator[str]:
    """Those that the translation spells out: 王小明 beside Wang Xiaoming."""
    people = {(first, rest.replace("-", "")) for first, rest in _LATIN_NAME.findall(translation)}
    firsts = {first for first, _ in people}
    for at, first in enumerate(line if people else ""):
        if is_han(first) and (surname := chinese.as_surname(first)) in firsts:
            for rest in line[at + 1 : at + 3], line[at + 1 : at + 2]:
                if is_han(rest) and (surname, romanized(rest)) in people:
                    yield first + rest
                    break


def count_words(
    lines: Sequence[str], translations: Sequence[str], language: str, is_segmented: bool
) -> Counts:
    counts, people = Counts(), set[str]()
    for line, translation in zip(lines, translations, strict=True):
        counts.update(("word", mark) for mark in line if mark in MARK_FORMS)
        if is_segmented:
            counts.update(("word", word) for word in RUN.findall(line))
            continue
        for name in set(_names(line, translation)) if language in chinese.LANGUAGES else ():
            people.add(name)
            line = line.replace(name, " ")
        for run in RUN.findall(LOAN.sub(" ", line)):
            words = (part for word in dictionary_words(run) for part in _ONE_SCRIPT.findall(word))
            counts.update(("word", word) for word in words)
    counts.update(("surname", name[0]) for name in people)
    counts.update(("given", character) for name in people for character in name[1:])
    return counts


def _count_needed(word: str, language: str, total: int) -> float:
    """ICU splits the endings of Japanese in many ways, and its other words well."""
    if _is_hiragana(word):
        return _MOST
    if KOREAN.match(word) or (is_han(word) and language != "ja"):
        return max(min(_MOST, _SHARE * total), _FEWEST_IN_KOREAN if KOREAN.match(word) else _FEWEST)
    return 1


def lexicon_table(counts: Counts, language: str, is_segmented: bool) -> pa.Table:
    total, kept = counts.total(), Counts()
    for (kind, text), count in counts.items():
        is_whole = is_segmented or kind != "word" or count >= _count_needed(text, language, total)
        for part in [text] if is_whole else clusters(text):
            kept[kind, part] += count
    rows = sorted(kept)
    kinds, texts = [kind for kind, _ in rows], [text for _, text in rows]
    return new_table("lexicon", kind=kinds, text=texts, count=[kept[row] for row in rows])
