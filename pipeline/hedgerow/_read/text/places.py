"""Finds each token in the text that it was split from, or was joined into."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

import regex

from hedgerow._read.text.spelling import INVISIBLE, STRAIGHT_QUOTES

_LONGEST_COMPARED = 3000
_CURLY = re.compile(f"[{''.join(map(chr, STRAIGHT_QUOTES))}]")


def _exact_places(text: str, tokens: Sequence[str]) -> list[tuple[int, int]] | None:
    places, at = [], 0
    for token in tokens:
        start = text.find(token, at)
        if start != at and (start < 0 or not text[at:start].isspace()):
            return None
        places.append((start, at := start + len(token)))
    return places


def _characters(text: str) -> tuple[str, list[tuple[int, int]]]:
    """What is left of the text for a tokenizer to see, and where each character comes from."""
    seen, origins = list[str](), list[tuple[int, int]]()
    for cluster in regex.finditer(r"\X", text):
        plain = "".join(INVISIBLE.sub("", cluster[0]).split())
        composed = unicodedata.normalize("NFC", plain)
        seen.append(composed)
        if composed == cluster[0]:
            origins += ((at, at + 1) for at in range(*cluster.span()))
        else:
            origins += [cluster.span()] * len(composed)
    return "".join(seen), origins


def _counterparts(joined: str, seen: str) -> list[int]:
    """For each place in `joined`, the place in `seen`. A tokenizer may respell some of it."""
    if len(joined) == len(seen):
        return list(range(len(seen) + 1))
    changes = [("", 0, len(joined), 0, len(seen))]
    if len(joined) <= _LONGEST_COMPARED:
        changes = [*difflib.SequenceMatcher(None, joined, seen, autojunk=False).get_opcodes()]
    places = [
        first + (at - start) * (last - first) // (end - start)
        for _, start, end, first, last in changes
        for at in range(start, end)
    ]
    return [*places, len(seen)]


def token_places(text: str, tokens: Sequence[str]) -> list[tuple[int, int]]:
    """The start and end of each token, in order and without overlap. Tokens have no joiners."""
    if _CURLY.search(text):
        text = text.translate(STRAIGHT_QUOTES)
    if _CURLY.search("".join(tokens)):
        tokens = [token.translate(STRAIGHT_QUOTES) for token in tokens]
    if (places := _exact_places(text, tokens)) is not None:
        return places
    seen, origins = _characters(text)
    tokens = ["".join(token.split()) for token in tokens]
    counterparts, places, at, reached = _counterparts("".join(tokens), seen), [], 0, 0
    for token in tokens:
        first, last = counterparts[at], counterparts[at := at + len(token)]
        start, end = (origins[first][0], origins[last - 1][1]) if first < last else (0, 0)
        places.append((max(start, reached), reached := max(end, reached)))
    return places
