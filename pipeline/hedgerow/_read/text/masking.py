"""Takes the codes out of a segment, which leaves the text that a model sees.

`Le <b>rapport</b> de %s` becomes `Le rapport de ꟻ`, with one Placeholder and two Marks. Training
and translating both go through here.
"""

import bisect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import regex

from hedgerow._read.text import html_names
from hedgerow._read.text.patterns import (
    CODE,
    DIRECTIONS,
    EMOJI,
    OBJECT,
    SLOT,
    STAND_IN,
    Found,
    find_codes,
    find_stand_ins,
    may_have_codes,
)
from hedgerow._read.text.quantities import Quantity, QuantityFinder
from hedgerow._read.text.segments import Code, Kind, Segment, match_pairs, segment_of

_LINE_BREAK = "\n\r\v\f\x85\u2028\u2029"
_BREAKS = re.compile(rf"(?<![ \t])[ ]*+[\t{_LINE_BREAK}][ \t{_LINE_BREAK}]*+|(?<! ) {{3,}}+")
_GOES_ON = regex.compile(r"(?:[,;]|(?<!\p{L})\p{Ll}{1,3})$")
_BETWEEN = re.compile(r"[-+/\\:.,;x_=*|@#]{0,2}")
_NAME_BEFORE = re.compile(r"(?<![\w./\\=#$@-])[\w./\\=#$@-]{1,100}$", re.ASCII)
_NAME_AFTER = re.compile(r"[\w./\\=@-]{0,100}[\w/\\]", re.ASCII)
_NUMBERED = re.compile(r"(?:-\d\w{0,30}){1,9}", re.ASCII)
_RAISED = re.compile(r"[-−+]?\w{1,4}")
_IS_A_NAME = re.compile(r"[_\\=]|\.[a-z]|/.*/|^[#$@]$")


class Protection(NamedTuple):
    built_in: bool
    single_words: bool = True
    patterns: tuple[str, ...] = ()
    numbers: QuantityFinder | None = None


class Placeholder(NamedTuple):
    parts: Segment  # What it stands for.
    word: str  # What the model sees. Empty for a term.
    is_ordered: bool = False
    term: str | None = None  # The glossary's translation.
    quantity: Quantity | None = None
    shown: Segment | None = None  # What a translation has in place of `parts`.

    @property
    def written(self) -> Segment:
        return self.shown or self.parts


class Mark(NamedTuple):
    at: int  # In the masked text.
    kind: Kind
    parts: Segment
    pair: int = -1  # The same for an OPEN and its CLOSE.


@dataclass
class Masked:
    text: str
    placeholders: list[Placeholder] = field(default_factory=list)  # One for each STAND_IN.
    marks: list[Mark] = field(default_factory=list)
    added_spaces: set[int] = field(default_factory=set)  # Those that the segment does not have.


# Takes a text, and gives the start, the end and the translation of each term.
FindTerms = Callable[[str], Iterable[tuple[int, int, str]]]


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> Any:
    return regex.compile(pattern)


def _users_matches(text: str, start: int, end: int, patterns: Sequence[str]) -> Iterator[Found]:
    spans = (m.span() for each in patterns for m in _compiled(each).finditer(text, start, end))
    reached = start
    for first, last in sorted(spans, key=lambda span: (span[0], -span[1])):
        if reached <= first < last:
            yield Found(first, reached := last, Kind.WORD, SLOT)


def _break(text: str, start: int, end: int, ends_lines: bool) -> Found:
    """A line may end because its sentence does, or only because the text is wrapped."""
    before, after = text[max(0, start - 5) : start].rstrip(), text[end : end + 3].lstrip()
    is_wrap = (
        ends_lines and not before.endswith((*".!?:…。",)) and not re.match(r"[-*•]|\d[.)]", after)
    )
    is_wrap = is_wrap and (not after[:1].isupper() or bool(_GOES_ON.search(before)))
    return Found(start, end, Kind.SPACE if is_wrap else Kind.BOUNDARY)


def _in_the_gaps(
    outer: Iterable[Found], start: int, end: int, find: Callable[[int, int], Iterable[Found]]
) -> Iterator[Found]:
    for found in outer:
        yield from find(start, found.start)
        yield found
        start = found.end
    yield from find(start, end)


def _overlaid(found: list[Found], above: Iterable[Found]) -> list[Found]:
    """One of `above` replaces the words that it covers. If it cuts any code, it is left out."""
    ends, kept, taken = [each.end for each in found], list[Found](), 0
    for new in above:
        first = last = bisect.bisect_right(ends, new.start)
        while last < len(found) and found[last].start < new.end:
            last += 1
        covered = found[first:last]
        if all(f.kind.is_word and new.start <= f.start and f.end <= new.end for f in covered):
            kind = max([new.kind, *(each.kind for each in covered)])
            kept += [*found[taken:first], new._replace(kind=kind)]
            taken = last
    return kept + found[taken:]


def _find(text: str, codes: dict[int, Code], protection: Protection) -> list[Found]:
    """The segment's own codes bound the search, but for those that are words."""

    def built_in(start: int, end: int) -> Iterator[Found]:
        if protection.built_in:
            return find_codes(text, start, end, protection.single_words)
        return find_stand_ins(text, start, end)

    def any_code(start: int, end: int) -> Iterable[Found]:
        users = list(_users_matches(text, start, end, protection.patterns))
        return _with_users(list(built_in(start, end)), users) if users else built_in(start, end)

    def breaks(start: int, end: int) -> Iterator[Found]:
        for match in _BREAKS.finditer(text, start, end):
            yield _break(text, *match.span(), match[0].lstrip(" ") in ("\n", "\r\n"))

    own = (
        Found(at, at + 1, c.kind, f":{c.number}") for at, c in codes.items() if not c.kind.is_word
    )
    found = list(_in_the_gaps(_in_the_gaps(own, 0, len(text), any_code), 0, len(text), breaks))
    ordered = sorted(at for at, code in codes.items() if code.kind is Kind.ORDERED)
    for place, each in enumerate(found):
        if each.kind is Kind.SPACE and text[each.start] in (OBJECT, "<", "\\"):
            is_one_line_end = text[each.start : each.end] in (r"\n", r"\r\n")
            ends_lines = is_one_line_end or text[each.start] != "\\"
            found[place] = _break(text, each.start, each.end, ends_lines)
        elif each.kind is Kind.WORD and bisect.bisect_left(
            ordered, each.start
        ) < bisect.bisect_left(ordered, each.end):
            found[place] = each._replace(kind=Kind.ORDERED)
    return found


def _with_users(built_in: list[Found], users: list[Found]) -> Iterator[Found]:
    """A match inside a tag or a longer code changes nothing, and one that cuts it takes it in."""
    ordered = sorted(built_in + users, key=lambda each: (each.start, -each.end))
    last = ordered[0]
    for each in ordered[1:]:
        if each.start >= last.end:
            yield last
            last = each
        elif each.end > last.end:
            last = Found(last.start, each.end, Kind.WORD, SLOT)
    yield last


def _paired(found: list[Found]) -> list[Found]:
    """Half of a pair keeps its place. A lone `<name>` that is no tag of HTML is a placeholder."""
    scopes, marks = [""], []  # A pair in the text cannot cross one that the segment came with.
    for each in found:
        is_own = each.name.startswith(":")
        if is_own and each.kind is Kind.CLOSE and len(scopes) > 1:
            scopes.pop()
        marks.append((each.kind, (each.name, scopes[-1])))
        if is_own and each.kind is Kind.OPEN:
            scopes.append(each.name)
    partners = match_pairs(marks)
    closed = {each.name for each in found if each.kind is Kind.CLOSE} | html_names.INLINE
    closed |= {*DIRECTIONS}
    for at, each in enumerate(found):
        if at in partners:
            found[at] = each._replace(name=str(partners[at]))
        elif each.kind is Kind.OPEN and each.name not in closed:
            found[at] = each._replace(kind=Kind.WORD, name=SLOT)
        elif each.kind in (Kind.OPEN, Kind.CLOSE):
            found[at] = each._replace(kind=Kind.POINT)
    return found


def _merged(text: str, found: list[Found]) -> list[Found]:
    """`%d/%d`, `{a}{b}` and `log_%s.txt` are one word each."""
    merged: list[Found] = []
    for at, each in enumerate(found):
        reached = merged[-1].end if merged else 0
        limit = found[at + 1].start if at + 1 < len(found) else len(text)
        if each.name == SLOT:
            before = _NAME_BEFORE.search(text, max(reached, each.start - 100), each.start)
            if before and _IS_A_NAME.search(before[0]):
                each = each._replace(start=before.start())
            if (after := _NAME_AFTER.match(text, each.end, limit)) and _IS_A_NAME.search(after[0]):
                each = each._replace(end=after.end())
        elif each.name == CODE and (more := _NUMBERED.match(text, each.end, limit)):
            each = each._replace(end=more.end())
        last = merged[-1] if merged else None
        if (
            last
            and last.kind.is_word
            and each.kind.is_word
            and (last.name == EMOJI) == (each.name == EMOJI)
            and _BETWEEN.fullmatch(text, reached, each.start)
        ):
            merged[-1] = last._replace(end=each.end, kind=max(last.kind, each.kind))
        else:
            merged.append(each)
    return merged


def _with_raised_parts(
    text: str, found: list[Found], numbers: Mapping[int, Quantity]
) -> list[Found]:
    """A short pair of tags that touches a number is its exponent or its note, and stays with it."""
    kept: list[Found] = []
    for each in found:
        kept.append(each)
        for first in range(max(0, len(kept) - 4), len(kept) - 2) if each.kind is Kind.CLOSE else ():
            number, opener = kept[first : first + 2]
            is_pair = opener.kind is Kind.OPEN and opener.name == each.name
            is_raised = number.start in numbers and number.end == opener.start
            if is_pair and is_raised and _RAISED.fullmatch(text, opener.end, each.start):
                kept[first:] = [number._replace(end=each.end)]
                break
    return kept


def _touch(before: str, after: str, between_elements: bool) -> bool:
    """Whether a tag between these characters parts two words, as in `m<sup>2</sup>`."""
    if not (before.isalnum() and after.isalnum()):
        return False
    return (
        between_elements
        or STAND_IN in (before, after)
        or before.isdigit() != after.isdigit()
        or (before.islower() and after.isupper())
    )


class _Builder:
    def __init__(self) -> None:
        self.masked, self._pieces, self._length = Masked(""), list[str](), 0
        self._between: list[Kind] = []  # The marks since the last character.
        self._after_a_number = False

    def _append(self, text: str) -> None:
        self._pieces.append(text)
        self._length += len(text)

    def add_space(self) -> None:
        self.masked.added_spaces.add(self._length)
        self._append(" ")

    def add_text(self, text: str, is_number: bool = False) -> None:
        """Letters may touch a number as they touch any word: 1990s, 5kg."""
        if not text:
            return
        may_touch = (is_number or self._after_a_number) and not self._between
        between_elements = {Kind.OPEN, Kind.CLOSE} <= {*self._between}
        if (
            self._pieces
            and not may_touch
            and _touch(self._pieces[-1][-1], text[0], between_elements)
        ):
            self.add_space()
        self._append(text)
        self._between.clear()
        self._after_a_number = is_number

    def add_word(self, placeholder: Placeholder) -> None:
        self.masked.placeholders.append(placeholder)
        self.add_text(STAND_IN, placeholder.quantity is not None)

    def add_mark(self, kind: Kind, parts: Segment, name: str) -> None:
        pair = int(name) if kind in (Kind.OPEN, Kind.CLOSE) else -1
        self.masked.marks.append(Mark(self._length, kind, parts, pair))
        self._between.append(kind)
        if kind in (Kind.SPACE, Kind.BOUNDARY):
            self.add_space()

    def finish(self) -> Masked:
        self.masked.text = "".join(self._pieces)
        return self.masked


def mask(segment: Segment, protection: Protection, find_terms: FindTerms | None = None) -> Masked:
    codes: dict[int, Code] = {}
    length = 0
    for part in segment:
        if isinstance(part, Code):
            codes[length] = part
        length += len(part) if isinstance(part, str) else 1
    text = "".join(part if isinstance(part, str) else OBJECT for part in segment)
    numbers = protection.numbers
    quantities = (
        [*numbers.find(text := numbers.prepared(text))]
        if numbers and numbers.may_have_any(text)
        else []
    )
    has_codes = bool(protection.patterns) or may_have_codes(text)
    if not (has_codes or find_terms or quantities):
        return Masked(text)

    def parts(each: Found) -> Segment:
        if not codes:
            return (text[each.start : each.end],)
        return segment_of(codes.get(at, text[at]) for at in range(each.start, each.end))

    found = _merged(text, _paired(_find(text, codes, protection))) if has_codes else []
    own = {each[:2] for each in found}
    by_start = {each.start: each for each in quantities if each[:2] not in own}
    if by_start:
        found = _overlaid(
            found, (Found(q.start, q.end, Kind.WORD, q.word) for q in by_start.values())
        )
        found = _with_raised_parts(text, found, by_start)
    terms = {(start, end): term for start, end, term in (find_terms(text) if find_terms else ())}
    found = _overlaid(found, (Found(*span, Kind.WORD) for span in terms))
    builder, reached = _Builder(), 0
    for each in found:
        builder.add_text(text[reached : each.start])
        if each.kind.is_word:
            term = None if each.name else terms[each.start, each.end]
            number = by_start.get(each.start)
            number = (
                number if number and number.word == each.name and number.end <= each.end else None
            )
            builder.add_word(
                Placeholder(parts(each), each.name, each.kind is Kind.ORDERED, term, number)
            )
        else:
            builder.add_mark(each.kind, parts(each), each.name)
        reached = each.end
    builder.add_text(text[reached:])
    return builder.finish()
