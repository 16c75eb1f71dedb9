"""Writes the translation of a line as a segment, with its marks and spaces."""

from collections.abc import Iterator, Sequence

import regex

from hedgerow._read.text.masking import Mark
from hedgerow._read.text.scripts import SOLID, UNSPACED, WIDE_MARKS, is_unspaced
from hedgerow._read.text.segments import Code, Kind, Segment, segment_of
from hedgerow._translate.lines.projection import Node, Projection
from hedgerow._translate.lines.source import SourceLine
from hedgerow._translate.lines.target import TargetWord

_SOLID_END = regex.compile(rf"[{SOLID}{WIDE_MARKS}][”’…—\"')]*$")
_UNSPACED_END = regex.compile(rf"[{UNSPACED}{WIDE_MARKS}][\p{{P}}~]*$")
_LAST_WORDS = 3  # A stop and its closing quotes.
_PARTING = Kind.SPACE, Kind.BOUNDARY

# A mark, and the source's gap that it lay in.
_Placed = tuple[Mark, int]


def _tree(line: SourceLine) -> list[Node[_Placed]]:
    gaps = {id(mark): gap for gap, marks in line.marks.items() for mark in marks}
    root: Node[_Placed] = Node((Mark(0, Kind.OPEN, ()), 0), 0, 0)
    path = [root]
    for mark in line.masked.marks:
        gap = gaps[id(mark)]
        if mark.kind is Kind.CLOSE:
            node = path.pop()
            node.end, node.closer = max(node.start, gap), (mark, gap)
            continue
        side = 0 if mark.kind in _PARTING else 1 if line.around(mark, gap)[0] or not gap else -1
        path[-1].children.append(node := Node((mark, gap), gap, gap, side=side))
        if mark.kind is Kind.OPEN:
            path.append(node)
    return root.children


def _composed(line: SourceLine, marks: Sequence[_Placed], space: str) -> Iterator[str | Code]:
    """Marks cling to the words that they clung to, and the space goes between them."""
    is_parted = any(mark.kind in _PARTING for mark, _ in marks)
    for mark, gap in marks:
        before, after = line.around(mark, gap)
        if mark.kind in _PARTING:
            yield from (before, *mark.parts, after)
            continue
        if not is_parted and (mark.kind is Kind.OPEN or (mark.kind is Kind.POINT and before)):
            yield space
            space = ""
        yield from mark.parts
    yield "" if is_parted else space


def _between_sentences(
    line: SourceLine, gap: int, before: Sequence[TargetWord], after: TargetWord
) -> str | None:
    """The space to use where the source's does not suit the target's script."""
    if any(mark.kind in _PARTING for mark in line.marks.get(gap, ())):
        return None
    given = "".join(word.text for word in line.words[max(0, gap - _LAST_WORDS) : gap])
    made = "".join(word.text for word in before)
    if _SOLID_END.search(made):
        is_changed = not _SOLID_END.search(given) and not after.placeholder
        return "" if is_changed and line.space(gap) == " " else None
    if line.space(gap) or (before[-1].is_copy and after.is_copy):
        return None
    return " " if _UNSPACED_END.search(given) or is_unspaced(line.words[gap].text) else None


def write(line: SourceLine, words: Sequence[TargetWord], starts: dict[int, int]) -> Segment:
    """`starts` maps each gap between the source's sentences to the target's."""
    placed: dict[int, list[_Placed]] = {}
    for at, mark in Projection(words, starts).place(_tree(line)) if line.marks else ():
        placed.setdefault(at, []).append(mark)
    edges = {target: source for source, target in starts.items()}
    parts: list[str | Code] = []
    for at in range(len(words) + 1):
        if not (at in edges or at in placed or at == len(words) or words[at].placeholder):
            parts.append(words[at].space + words[at].text)
            continue
        marks, space = placed.get(at, []), words[at].space if at < len(words) else ""
        gap = edges.get(at)
        if gap is not None:
            other = (
                _between_sentences(line, gap, words[max(0, at - _LAST_WORDS) : at], words[at])
                if 0 < at < len(words)
                else None
            )
            gap, space = (gap, line.space(gap)) if other is None else (None, other)
        elif (
            marks
            and marks[0][1] in words[at].sources
            and bool(space) == bool(line.space(marks[0][1]))
        ):
            gap = marks[0][1]
        if gap is not None and [mark for mark, _ in marks] == line.marks.get(gap, []):
            parts += line.verbatim(gap)
        else:
            parts += _composed(line, marks, space) if marks else (space,)
        if at < len(words):
            held = words[at].placeholder
            parts += held.written if held and held.term is None else (words[at].text,)
    return segment_of(parts)
