"""Reads a file of trees beside the sentences that it belongs to."""

import itertools
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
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


class Record(NamedTuple):
    """The text of one tree. An empty one stands for a failed parse."""

    kind: str = ""
    line: int = 0
    text: str = ""


def _plain(word: str) -> str:
    for spelled, plain in _TREEBANK_SPELLINGS.items():
        word = word.replace(spelled, plain).replace(spelled.lower(), plain)
    return unicodedata.normalize("NFC", word)


def _forest(record: Record, sentence: Sequence[str]) -> Forest:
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
    if line[0] == "{" or line == "null":
        return "packed"
    return "conllu" if line[0] in "#0123456789" else "brackets"


def _records(lines: Iterable[str]) -> Iterator[tuple[int, Record]]:
    """Yields each tree's record after the number of blank lines before it, then an empty record."""
    kind, blanks, first, depth, number = "", 0, 0, 0, 0
    held: list[str] = []
    for number, line in enumerate(lines, 1):
        if bare := line.strip(" \t"):
            kind, first = kind or _kind(bare), first if held else number
            held.append(line)
            depth += line.count("(") - line.count(")") if kind == "brackets" else 0
        if held and (not bare or (kind != "conllu" and depth <= 0)):
            yield blanks, Record(kind, first, "\n".join(held))
            held, blanks, depth = [], 0, 0
        elif not bare:
            blanks += 1
    if held:
        yield blanks, Record(kind, first, "\n".join(held))
    yield 0 if held else blanks, Record(kind, number + 1)


def _fits(record: Record, sentence: str) -> bool:
    """An explicit failure fits any sentence."""
    try:
        _forest(record, words(sentence))
    except ValueError:
        return False
    return True


class TreeFile:
    """A blank line may separate two trees, or stand for a failed parse. The words tell which."""

    def __init__(self, lines: Iterable[str], name: object) -> None:
        self._name, self._records, self._sentences = name, _records(lines), 0
        self._blanks, self._next = next(self._records)
        self._separators = 0  # Blank lines between the last two trees.

    def take(self, sentence: str) -> Record:
        self._sentences += 1
        record, spare = self._next, self._blanks > (self._separators if self._next.text else 0)
        if words(sentence):
            is_absent = spare and not (record.text and _fits(record, sentence))
        else:
            is_absent = spare or not (record.text and _fits(record, sentence))
        if is_absent:
            self._blanks -= spare
            return Record()
        if not record.text:
            cause = f"the file ends, with no tree for line {self._sentences} of the text"
            raise bad_line(self._name, record.line, cause, "Give one tree for each sentence")
        self._separators = self._blanks if self._sentences > 1 else 0
        self._blanks, self._next = next(self._records)
        return record

    def finish(self) -> None:
        if self._next.text:
            cause = f"a tree is left over after the {self._sentences:,} sentences"
            raise bad_line(self._name, self._next.line, cause, "Give one tree for each sentence")
