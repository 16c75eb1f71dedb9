"""ICU messages, such as `{n, plural, one {# file} other {# files}} of {name}`.

A library says whether a text is one, and what its structure is. It gives no places, so those are
found here.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from hedgerow._read.text.patterns import OBJECT
from hedgerow._read.text.segments import Code, Segment, segment_of

_QUOTED = r"'[{}%s](?:[^']|'')*+'?"
# In a style, such as that of `{at, time, h 'o''clock'}`, every apostrophe quotes.
_STYLED = r"\{\s*\w+\s*,\s*(?!plural|select|choice)\w+\s*,(?:'[^']*'|[^{}'])*+\}"
_TOKENS = [re.compile(rf"''|{_QUOTED % mark}|{_STYLED}|[{{}}#]") for mark in ("", "#")]
_CHOICE = re.compile(r"\{\s*[^\s,{}]+\s*,\s*(plural|selectordinal|select)\s*,")
# These are the templates of other programs.
_OTHER_SYNTAX = re.compile(r"[$%]\{|^[^{]*\{\{")
_SLOT = re.compile(r"\{(\d{1,6})\}")
_DEEPEST = 50


def _shape(message: list[Any]) -> list[str]:
    """Its arguments, in any order, without their words."""
    found = []
    for part in (part for part in message if isinstance(part, dict)):
        options = {key: _shape(branch) for key, branch in part.get("options", {}).items()}
        found.append(repr(sorted((part | {"options": options}).items())))
    return sorted(found)


@lru_cache(maxsize=256)
def structure(text: str) -> tuple[str, ...]:
    """Empty if the text has no argument, or is no ICU message."""
    if "{" not in text or _OTHER_SYNTAX.search(text):
        return ()
    from pyicumessageformat import Parser

    try:
        return tuple(
            _shape(Parser({"require_other": False, "maximum_depth": _DEEPEST}).parse(text))
        )
    except (SyntaxError, RecursionError):
        return ()


def _groups(text: str, start: int, end: int, is_plural: bool) -> Iterator[tuple[int, int]]:
    """Each outermost pair of braces, each quoted stretch outside those, and a plural's `#`."""
    depth, first = 0, start
    for token in _TOKENS[is_plural].finditer(text, start, end):
        if token[0] == "{":
            depth, first = depth + 1, first if depth else token.start()
        elif token[0] == "}" and depth:
            if not (depth := depth - 1):
                yield first, token.end()
        elif not depth and token[0] != "''" and (is_plural or token[0] != "#"):
            yield token.span()


def _syntax(text: str, is_plural: bool) -> list[tuple[int, int]]:
    """The places in a message of all that is not its own words."""
    return list(_groups(text, 0, len(text), is_plural))


def _branches(text: str) -> list[tuple[int, int, bool]]:
    """The messages in the outermost choices of a text, and whether each is a plural's."""
    found = []
    for start, end in _syntax(text, False):
        if choice := _CHOICE.match(text, start, end):
            inner = _groups(text, choice.end(), end - 1, False)
            found += [(a + 1, b - 1, choice[1] != "select") for a, b in inner if text[a] == "{"]
    return found


def _units(segment: Segment) -> tuple[list[str | Code], str]:
    """Each character and code, and the text in which a code takes one place."""
    units = [unit for part in segment for unit in (part if isinstance(part, str) else [part])]
    return units, "".join(unit if isinstance(unit, str) else OBJECT for unit in units)


class Message:
    """A message as a segment whose arguments are placeholders, and the way back.

    The model sees an argument as `{0}`, `{1}` and so on, whatever it holds.
    """

    def __init__(self, segment: Segment, is_plural: bool) -> None:
        units, text = _units(segment)
        self.arguments: list[Segment] = []
        self._doubles_all, parts, reached = False, list[str | Code](), 0
        for start, end in [*_syntax(text, is_plural), (len(text), len(text))]:
            self._doubles_all |= "''" in text[reached:start]
            own = segment_of(units[reached:start])
            parts += (p.replace("''", "'") if isinstance(p, str) else p for p in own)
            if start < end:
                parts.append(f"{{{len(self.arguments)}}}")
                self.arguments.append(segment_of(units[start:end]))
            reached = end
        self.segment = segment_of(parts)

    def restored(self, translation: Segment, is_branch: bool) -> Segment:
        """An apostrophe would quote the brace or the `#` after it, so there it is doubled."""
        risky = (
            "'" if self._doubles_all else r"'(?='*(?:[{}#]" + "|$" * is_branch + "))|'(?=')|(?<=')'"
        )
        parts: list[str | Code] = []
        for part in translation:
            pieces = [part] if isinstance(part, Code) else _SLOT.split(re.sub(risky, "''", part))
            for at, piece in enumerate(pieces):
                is_known = at % 2 and int(str(piece)) < len(self.arguments)
                parts += self.arguments[int(str(piece))] if is_known else [piece]
        return segment_of(parts)


def with_branches(argument: Segment, change: Callable[[Segment, bool], Segment]) -> Segment:
    """`change` takes each message of a choice, and whether `#` is the number in it."""
    units, text = _units(argument)
    for start, end, is_plural in reversed(_branches(text)):
        units[start:end] = change(segment_of(units[start:end]), is_plural)
    return segment_of(units)
