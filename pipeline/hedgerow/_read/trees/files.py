"""Reads a file of trees beside the sentences that it belongs to."""

import html
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

from hedgerow._io import bad_line, quoted
from hedgerow._io.lines import words
from hedgerow._read.trees.brackets import read_brackets
from hedgerow._read.trees.dependencies import read_conllu
from hedgerow._read.trees.forest import Forest
from hedgerow._read.trees.packed import read_packed

_READERS: dict[str, Callable[[str, Sequence[str]], Forest]] = {
    "brackets": read_brackets,
    "conllu": read_conllu,
    "packed": read_packed,
}
_TREEBANK_SPELLINGS = {
    **{"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"},
    **{"\\/": "/", "\\*": "*", "``": '"', "''": '"'},
}

_LOOKAHEAD = 100
_FAILED = re.compile(r"null|\{\s*\}|\[\s*\]")


class Record(NamedTuple):
    """The text of one tree. An empty one stands for a failed parse."""

    kind: str = ""
    line: int = 0
    text: str = ""


def _plain(word: str) -> str:
    for spelled, plain in _TREEBANK_SPELLINGS.items():
        word = word.replace(spelled, plain).replace(spelled.lower(), plain)
    return unicodedata.normalize(
        "NFC", html.unescape(word) if word.endswith(";") or "&a" in word else word
    )


def _forest(record: Record, sentence: Sequence[str]) -> Forest:
    if _FAILED.fullmatch(record.text.strip()):
        return Forest()
    forest = _READERS[record.kind](record.text, sentence)
    if forest.nodes and forest.words != sentence:
        for at, pair in enumerate(itertools.zip_longest(forest.words, sentence, fillvalue=""), 1):
            if _plain(pair[0]) != _plain(pair[1]):
                ours, theirs = (quoted(word) if word else "missing" for word in pair)
                raise ValueError(f"word {at} is {ours} in the tree and {theirs} in its sentence")
    return forest


def forest_text(record: Record, sentence: str, file: object, sentence_line: int) -> str:
    """The stored form of a sentence's tree, which is empty if its parse failed."""
    try:
        return _forest(record, words(sentence)).text() if record.text else ""
    except ValueError as error:
        remedy = f"Give a tree over exactly the tokens of line {sentence_line} of the text"
        raise bad_line(file, record.line, str(error), remedy) from None


def _kind(line: str) -> str:
    """Empty for a failed parse, which any kind of file may have."""
    if _FAILED.fullmatch(line):
        return ""
    if line[0] == "{":
        return "packed"
    return "conllu" if line[0] in "#0123456789" else "brackets"


def record_of(text: str) -> Record:
    """Of a text that is one tree."""
    return Record(_kind(bare) or "brackets", 0, bare) if (bare := text.strip()) else Record()


def _records(lines: Iterable[str], name: object) -> Iterator[tuple[int, Record]]:
    """Yields each tree's record after the number of blank lines before it, then an empty record."""
    kind, blanks, first, depth, number = "", 0, 0, 0, 0
    held: list[str] = []

    def record() -> Record:
        if depth > 0:
            raise bad_line(name, first, "a bracket is not closed", "Close it")
        return Record(kind, first, "\n".join(held))

    for number, line in enumerate(lines, 1):
        if bare := line.strip(" \t"):
            kind, first = kind or _kind(bare), first if held else number
            held.append(line)
            depth += line.count("(") - line.count(")") if kind == "brackets" else 0
        if held and (not bare or (kind != "conllu" and depth <= 0)):
            yield blanks, record()
            held, blanks, depth = [], 0, 0
        elif not bare:
            blanks += 1
    if held:
        yield blanks, record()
    yield 0 if held else blanks, Record(kind, number + 1)


def _fits(record: Record, sentence: str) -> bool:
    """An explicit failure fits any sentence."""
    try:
        _forest(record, words(sentence))
    except ValueError:
        return False
    return True


def _match_line_by_line(records: Iterable[tuple[int, Record]], sentences: Iterable[str]) -> bool:
    """Whether they match for a good way, if each blank line is a failed parse."""
    lines = (each for blanks, record in records for each in (*[Record()] * blanks, record))
    pairs = itertools.islice(itertools.zip_longest(lines, sentences), _LOOKAHEAD)
    for record, sentence in pairs:
        if sentence is None:
            if record and record.text:
                return False
        elif not record or not (_fits(record, sentence) if record.text else record == Record()):
            return False
    return True


def read_trees(lines: Iterable[str], name: object, sentences: Iterable[str]) -> Iterator[Record]:
    """One for each sentence.

    A blank line may separate two trees, or stand for a failed parse. The words tell which.
    """
    (records,), (texts,) = itertools.tee(_records(lines, name), 1), itertools.tee(sentences, 1)
    (blanks, record), separators, number = next(records), 0, 0
    for number, sentence in enumerate(texts, 1):
        spare = blanks > (separators if record.text else 0)
        is_absent = (spare or not words(sentence)) and not (record.text and _fits(record, sentence))
        if spare and not is_absent:
            later = itertools.chain([(blanks, record)], copy(records))
            is_absent = not words(sentence) or _match_line_by_line(
                later, itertools.chain([sentence], copy(texts))
            )
        if is_absent:
            blanks -= spare
            yield Record()
            continue
        if not record.text:
            cause = f"the file ends, with no tree for line {number} of the text"
            raise bad_line(name, record.line, cause, "Give one tree for each sentence")
        yield record
        separators = blanks if number > 1 else 0
        blanks, record = next(records)
    if record.text:
        cause = f"a tree is left over after the {number:,} sentences"
        raise bad_line(name, record.line, cause, "Give one tree for each sentence")
