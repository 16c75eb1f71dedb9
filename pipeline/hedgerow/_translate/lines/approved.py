"""Translations that a person has approved, for lines that differ only in codes and numbers."""

import hashlib
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from hedgerow._read.text.masking import Masked
from hedgerow._read.text.patterns import STAND_IN
from hedgerow._read.text.scripts import HANGUL, UNSPACED
from hedgerow._read.text.segments import Kind, Segment, segment_of
from hedgerow._read.text.spelling import composed

_WORD = re.compile(rf"[{UNSPACED}{HANGUL}]|[^\W\d_{UNSPACED}{HANGUL}]+")
_INTERSECTED = 4  # So many of a line's rarest words choose the pairs that are looked at.


class Slot(NamedTuple):
    kind: Hashable  # What another must share to take its place.
    value: Hashable  # What it shares with its counterpart in a translation.
    given: Segment
    written: Segment  # In the target language.


# A segment as texts and slots in turn, with a text at each end.
Template = list[str | Slot]


def template(masked: Masked, placeholders: Sequence[Slot]) -> Template:
    """Takes a slot for each placeholder. Each tag is one too."""
    places = (match.start() for match in re.finditer(STAND_IN, masked.text))
    slots = [
        (mark.at, 0, Slot(mark.kind, mark.parts, mark.parts, mark.parts)) for mark in masked.marks
    ]
    slots += ((at, 1, slot) for at, slot in zip(places, placeholders, strict=True))

    def text(start: int, end: int) -> str:
        return "".join(masked.text[n] for n in range(start, end) if n not in masked.added_spaces)

    found, reached = Template(), 0
    for at, width, slot in sorted(slots, key=lambda each: each[:2]):
        found += text(reached, at), slot
        reached = at + width
    return [*found, text(reached, len(masked.text))]


def _shape(parts: Template) -> list[Hashable]:
    return [part if isinstance(part, str) else part.kind for part in parts]


def _filled(source: Template, target: Template, given: Template) -> Segment | None:
    """What the approved translation does not repeat of its source has to be as it was there."""
    old, new = ([part for part in parts if isinstance(part, Slot)] for parts in (source, given))
    waiting, pieces = dict(enumerate(old)), list[Segment]()
    for part in target:
        if isinstance(part, str):
            pieces.append((part,))
            continue
        same = [at for at, slot in enumerate(old) if slot.value == part.value]
        is_tag = isinstance(part.kind, Kind)
        if not is_tag and len({new[at].given for at in same}) > 1:
            return None  # Nothing says which of two equal numbers is which.
        at = next((at for at in same if at in waiting), same[0] if same else -1)
        waiting.pop(at, None)
        if at < 0 or new[at].given == old[at].given:
            pieces.append(part.given)
        else:  # Where the person left 3.8 as it was, it is a version.
            is_a_name = part.given == old[at].given != old[at].written
            pieces.append(new[at].given if is_a_name else new[at].written)
    if any(new[at].given != slot.given for at, slot in waiting.items()):
        return None
    return segment_of(piece for some in pieces for piece in some)


class Approved:
    """Of two pairs that match, the later is taken. Only pairs that may match are ever masked."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._exact: dict[str, str] = {}
        for source, target in pairs:
            self._exact.pop(source := composed(source.strip()), None)
            self._exact[source] = composed(target.strip())
        self._sources, self._by_word = list(self._exact), dict[str, list[int]]()
        for number, source in enumerate(self._sources):
            for word in set(_WORD.findall(source)):
                self._by_word.setdefault(word, []).append(number)
        self._templates: dict[int, Template] = {}

    def digest(self) -> str:
        return hashlib.sha256(repr(self._exact).encode()).hexdigest()

    def find(self, segment: Segment, read: Callable[[Segment, str], Template]) -> Segment | None:
        """`read` takes a segment and its side. White space at the ends stays as it is."""
        parts = ["", *segment, ""]
        parts = [composed(p) if isinstance(p, str) else p for p in segment_of(parts)]
        edges = ["", ""]
        for end, strip in ((0, str.lstrip), (-1, str.rstrip)) if parts else ():
            if isinstance(whole := parts[end], str):
                parts[end] = inner = strip(whole)
                edges[end] = whole.replace(inner, "", 1) if inner else whole
        found = self._find(segment_of(parts), read)
        return found and segment_of((edges[0], *found, edges[1]))

    def _find(self, segment: Segment, read: Callable[[Segment, str], Template]) -> Segment | None:
        if len(segment) == 1 and isinstance(segment[0], str) and segment[0] in self._exact:
            return (self._exact[segment[0]],)
        given = read(segment, "source")
        words = {w for part in given if isinstance(part, str) for w in _WORD.findall(part)}
        if len(given) == 1 or not words:
            return None
        first, *others = sorted((self._by_word.get(word, []) for word in words), key=len)
        for number in sorted(set(first).intersection(*others[:_INTERSECTED]), reverse=True):
            source = self._sources[number]
            if number not in self._templates:
                self._templates[number] = read((source,), "source")
            if _shape(self._templates[number]) == _shape(given):
                target = read((self._exact[source],), "target")
                if found := _filled(self._templates[number], target, given):
                    return found
        return None
