"""Quotes and brackets come out in pairs.

The grammar translates them like any word, which gives the target's own kind and place. Only where
that leaves one alone, or loses a pair, are they all taken out and put back as tags are.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hedgerow._read.text.segments import MAX_NESTING
from hedgerow._translate.lines.projection import Node, Projection
from hedgerow._translate.lines.source import SourceLine
from hedgerow._translate.lines.target import TargetWord, copied_words, remove

_BRACKETS = {"(": ")", "[": "]", "{": "}", "（": "）", "【": "】"}
_QUOTES = {
    **{'"': '"', "'": "'", "“": "”", "‘": "’", "„": '“”"', "‚": "‘’", "”": "”", "``": "'"},
    **{"«": "»", "»": "«»", "‹": "›", "›": "‹", "「": "」", "『": "』"},
}
_APOSTROPHES = "'’"
_ALL = {*_BRACKETS, *_BRACKETS.values(), *_QUOTES, *"".join(_QUOTES.values())}


class Style(NamedTuple):
    opener: str
    closer: str
    spaces: tuple[str, str]  # After the one, and before the other.


class Pairing(NamedTuple):
    pairs: list[tuple[int, int]]  # Sorted.
    strays: list[int]


def _is_word(words: Sequence[TargetWord], at: int) -> bool:
    return 0 <= at < len(words) and bool(words[at].placeholder or words[at].text[:1].isalnum())


def _roles(words: Sequence[TargetWord], at: int) -> tuple[bool, bool]:
    """Whether a mark stands as an opening one may, and as a closing one may."""
    text, is_last = words[at].text, at + 1 == len(words)
    touches_left, touches_right = (
        at > 0 and not words[at].space,
        not is_last and not words[at + 1].space,
    )
    if text not in "\"'’“”‘»" or (text == "»" and not touches_right):
        return True, True
    is_cjk = any("\u3000" <= w.text[:1] <= "\u9fff" for w in words[max(0, at - 1) : at + 2])
    if is_cjk or not (touches_left or touches_right):  # No space tells, or the text is tokenized.
        return not is_last, at > 0
    opens = touches_right and not (touches_left and _is_word(words, at - 1))
    opens = opens and words[at + 1].text not in tuple(".,;:!?)")
    return opens, (touches_left or text == "»") and not (touches_right and _is_word(words, at + 1))


def pairing(words: Sequence[TargetWord], family: dict[str, str]) -> Pairing:
    closers, pairs, strays, stack = "".join(family.values()), [], [], list[int]()
    for at, word in enumerate(words):
        if word.placeholder or not (
            word.text in family or (len(word.text) == 1 and word.text in closers)
        ):
            continue
        opens, closes = _roles(words, at)
        if closes and stack and word.text in family[words[stack[-1]].text] and stack[-1] < at - 1:
            pairs.append((stack.pop(), at))
        elif opens and word.text in family and len(stack) < MAX_NESTING:
            stack.append(at)
        elif word.text not in _APOSTROPHES or not _is_possessive(words, at):
            strays.append(at)
    return Pairing(sorted(pairs), sorted(strays + stack))


def _is_possessive(words: Sequence[TargetWord], at: int) -> bool:
    """Or any other apostrophe: one after a word that ends in s, or one between two words."""
    if words[at].space or not _is_word(words, at - 1):
        return False
    is_inside = _is_word(words, at + 1) and (not words[at + 1].space or words[at + 1].text == "s")
    return is_inside or words[at - 1].text[-1:] in "sS"


def quotes_around(words: Sequence[TargetWord]) -> Style | None:
    """The style of a translation that is just one word in quotes."""
    if pairing(words, _QUOTES).pairs != [(0, 2)] or len(words) != 3 or words[0].is_copy:
        return None
    return Style(words[0].text, words[2].text, (words[1].space, words[2].space))


def _nodes(
    source: Sequence[TargetWord], pairs: list[tuple[int, int]], styles: Callable[[Style], Style]
) -> list[Node[tuple[int, bool, Style]]]:
    top: list[Node[tuple[int, bool, Style]]] = []
    path: list[Node[tuple[int, bool, Style]]] = []
    for first, last in pairs:
        spaces = source[first + 1].space, source[last].space
        style = styles(Style(source[first].text, source[last].text, spaces))
        node = Node((first, True, style), first, last + 1, (last, False, style))
        while path and path[-1].end <= first:
            path.pop()
        (path[-1].children if path else top).append(node)
        path.append(node)
    return top


def _insert(
    sentences: list[list[TargetWord]], line: SourceLine, nodes: list[Node[tuple[int, bool, Style]]]
) -> None:
    words, starts = list[TargetWord](), {0: 0}
    firsts: dict[int, tuple[list[TargetWord], int]] = {}
    for sentence, own in zip(line.sentences, sentences, strict=True):
        words += own
        starts[sentence.stop] = len(words)
        firsts |= dict.fromkeys(sentence, (own, len(words) - len(own)))
    for gap, (source, opens, style) in reversed(list(Projection(words, starts).place(nodes))):
        own, first = firsts[source]
        at = min(max(gap - first, 0), len(own))
        mark = TargetWord(
            style.spaces[1], style.opener if opens else style.closer, [source], [source]
        )
        if opens and at < len(own):
            mark.space, own[at].space = own[at].space, style.spaces[0]
        own.insert(at, mark)


def pair_up(
    line: SourceLine, sentences: list[list[TargetWord]], quote_style: Callable[[Style], Style]
) -> None:
    """Leaves a kind of mark alone where the source itself has a stray one, as in `a)`."""
    texts = (word.text for sentence in sentences for word in sentence)
    if _ALL.isdisjoint(texts) and _ALL.isdisjoint(word.text for word in line.words):
        return
    source = copied_words(line, range(len(line.words)))
    origins = [word.sources if word.is_copy else [] for own in sentences for word in own]
    if origins == [word.sources for word in source]:  # Nothing was translated.
        return
    for family in _BRACKETS, _QUOTES:
        words = [word for sentence in sentences for word in sentence]
        given, found = pairing(source, family), pairing(words, family)
        if any(source[at].text not in _APOSTROPHES for at in given.strays):
            continue
        # A pair whose words the grammar has dropped goes with them.
        linked = sorted({at for word in words if word.text not in _ALL for at in word.sources})
        wanted = [(a, b) for a, b in given.pairs if bisect(linked, a) < bisect(linked, b)]
        is_foreign = family is _QUOTES and any(words[at].is_copy for at, _ in found.pairs)
        is_lost = len(found.pairs) < len(wanted) or is_foreign or bool(found.strays and wanted)
        keeps_apostrophes = given.strays and not is_lost
        strays = [
            at for at in found.strays if not (keeps_apostrophes and words[at].text in _APOSTROPHES)
        ]
        unwanted = {
            id(words[at]) for at in [*strays, *(at for p in found.pairs for at in p if is_lost)]
        }
        for sentence in sentences if unwanted else ():
            for at in reversed(range(len(sentence))):
                if id(sentence[at]) in unwanted:
                    remove(sentence, at)
        if is_lost and wanted:
            styles = quote_style if family is _QUOTES else lambda style: style
            _insert(sentences, line, _nodes(source, wanted, styles))
