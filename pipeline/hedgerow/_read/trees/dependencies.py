"""CoNLL-U, converted to constituents as Zhang et al. 2011 do: a phrase has its head word's tag."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hedgerow._io import quoted
from hedgerow._read.trees.forest import Edge, Forest


class _Word(NamedTuple):
    form: str
    tag: str
    head: int  # From 0, and -1 for a root.


def _read_rows(text: str) -> tuple[list[_Word], list[tuple[int, int, str]]]:
    """The words, and the multiword ranges. No words if the parser gave no heads."""
    words: list[_Word] = []
    ranges, heads = [], set()
    for line in text.split("\n"):
        if line.startswith("#"):
            continue
        fields = line.strip(" ").split("\t") if "\t" in line else line.split()
        if len(fields) < 7:
            raise ValueError(f"{quoted(line)} lacks the columns of CoNLL-U")
        number, form, _, universal, specific, _, head = fields[:7]
        if span := re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", number):
            ranges.append((int(span[1]) - 1, int(span[2]), form))
        elif not re.fullmatch(r"[0-9]+\.[0-9]+", number):
            if number != str(len(words) + 1) or not re.fullmatch(r"_|[0-9]{1,9}", head):
                raise ValueError(f"{quoted(line)} needs the ID {len(words) + 1} and a HEAD")
            heads.add(head == "_")
            tag = next((tag for tag in (specific, universal) if tag != "_"), "X")
            words.append(_Word(form, tag, -1 if head == "_" else int(head) - 1))
    if len(heads) > 1:
        raise ValueError("only some of the words have a head")
    if any(word.head >= len(words) for word in words):
        raise ValueError("a head is outside the sentence")
    return [] if True in heads else words, ranges


def _depths(words: Sequence[_Word]) -> list[int]:
    depths = {-1: 0}
    for start in range(len(words)):
        path = [start]
        while path[-1] not in depths:
            if len(path) > len(words):
                raise ValueError("the heads form a cycle")
            path.append(words[path[-1]].head)
        depths.update((word, depths[path[-1]] + i) for i, word in enumerate(reversed(path)))
    return [depths[word] for word in range(len(words))]


def _surface(words: list[_Word], ranges: list[tuple[int, int, str]]) -> list[_Word]:
    """Each multiword token as one word, with the tag and the head of its highest part."""
    depths, merged = _depths(words), {begin: (end, form) for begin, end, form in ranges}
    places: list[int] = []
    tokens: list[_Word] = []
    while (begin := len(places)) < len(words):
        end, form = merged.get(begin, (begin + 1, words[begin].form))
        if not begin < end <= len(words):
            raise ValueError(f"the range of {quoted(form)} is outside the sentence")
        places += [len(tokens)] * (end - begin)
        tokens.append(words[min(range(begin, end), key=depths.__getitem__)]._replace(form=form))
    return [token._replace(head=[*places, -1][token.head]) for token in tokens]


def _spread(words: list[_Word], sentence: Sequence[str]) -> list[_Word]:
    """A form may hold spaces, as `10 000` does, and is then as many words as the text has for it.

    Its later words depend on its first.
    """
    firsts, parts = list[int](), list[tuple[str, int]]()
    for number, word in enumerate(words):
        firsts.append(len(parts))
        own = sentence[len(parts)] if len(parts) < len(sentence) else ""
        is_whole = re.sub(r"[\s_]", "", own) == re.sub(r"[\s_]", "", word.form)
        forms = (
            [own if len(word.form.split()) > 1 else word.form] if is_whole else word.form.split()
        )
        parts += ((form, number) for form in forms or [word.form])
    return [
        _Word(form, words[n].tag, firsts[n] if at > firsts[n] else [*firsts, -1][words[n].head])
        for at, (form, n) in enumerate(parts)
    ]


def read_conllu(text: str, sentence: Sequence[str]) -> Forest:
    """A dependent that is cut off from its head is lifted, until it meets a head next to it."""
    words, ranges = _read_rows(text)
    has_spaces = any(len(word.form.split()) > 1 for word in words)
    if ranges and len(_spread(words, sentence) if has_spaces else words) != len(sentence):
        words = _surface(words, ranges)
    if any(len(word.form.split()) > 1 for word in words):
        words = _spread(words, sentence)
    forest, depths = Forest([word.form for word in words]), _depths(words)
    waiting: dict[int, list[int]] = {head: [] for head in range(-1, len(words))}
    for at in sorted(range(len(words)), key=depths.__getitem__, reverse=True):
        nodes, tails = forest.nodes, [forest.add_word(words[at].tag, at)]
        by_end = {nodes[node].end: node for node in waiting[at]}
        by_begin = {nodes[node].begin: node for node in waiting[at]}
        while nodes[tails[0]].begin in by_end:
            tails.insert(0, by_end[nodes[tails[0]].begin])
        while nodes[tails[-1]].end in by_begin:
            tails.append(by_begin[nodes[tails[-1]].end])
        top = forest.add_phrase(words[at].tag, [Edge(tails)], at) if len(tails) > 1 else tails[0]
        waiting[words[at].head] += [top, *(set(waiting[at]) - set(tails))]
    if len(waiting[-1]) > 1:
        forest.add_phrase("X", [Edge(sorted(waiting[-1], key=lambda n: forest.nodes[n].begin))])
    return forest
