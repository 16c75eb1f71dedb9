"""cdec's inputs: lattices in PLF, and the <seg> tags that name a sentence's own grammars."""

import functools
import itertools
import math
import re
from collections.abc import Mapping

from hedgerow._io import Location, log, quoted
from hedgerow._io.lines import words
from hedgerow._translate.decoder.arcs import MAX_WORDS, Arc, Lattice, Source, read_plain

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUOTED = r"""(?:'((?:[^'\\]|\\.)+)'|"((?:[^"\\]|\\.)+)")"""
_FEATURE = re.compile(rf"\s*{_QUOTED}\s*:\s*({_NUMBER})\s*,?")
_ARC = re.compile(
    rf"\(\s*{_QUOTED}\s*,(?:\s*\{{(?P<named>(?:{_FEATURE.pattern})*)\s*\}}\s*,)?"
    rf"(?P<numbers>\s*{_NUMBER}\s*(?:,\s*{_NUMBER}\s*)*),?\s*\)\s*,?\s*"
)
_OPEN, _CLOSE = re.compile(r"\s*\(\s*"), re.compile(r"\)\s*,?\s*")
_EPSILON = "*EPS*"
# A lattice of so many nodes is searched exactly. In a larger one, rules cross few empty arcs.
_SMALL, _MOST_CROSSED = 8, 6
_COSTS = ("LatticeCost", "LatticeCost_0")

_ATTRIBUTE = re.compile(r"""\s+([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>"']+))""")
_SEGMENT = re.compile(rf"\s*<seg(?P<keys>(?:{_ATTRIBUTE.pattern})*)\s*>(?P<text>.*)</seg>\s*", re.I)


def _unquoted(found: re.Match[str]) -> str:
    return re.sub(r"\\(.)", r"\1", found[1] or found[2])


@functools.lru_cache(maxsize=100)
def _warn_of_no_weight(name: str) -> None:
    log.warning("the lattice feature %s has no weight, and counts for nothing", quoted(name))


def _cost(features: Mapping[str, float], weights: Mapping[str, float] | None) -> float:
    """The value of the feature `lattice` that scores as all of an arc's features do."""
    cost = sum(features.get(name, 0.0) for name in _COSTS)
    for name, value in features.items():
        if name in _COSTS or weights is None:
            continue
        if name not in weights:
            _warn_of_no_weight(name)
        elif weights[name] and not weights.get("lattice"):
            raise ValueError(f"{quoted(name)} counts only if weights.lattice is not 0")
        elif weights[name]:
            cost += value * weights[name] / weights["lattice"]
    return cost


def _read_arc(found: re.Match[str], column: int, weights: Mapping[str, float] | None) -> Arc:
    numbers = [number.strip() for number in found["numbers"].split(",")]
    # The last number is the distance. A confusion network leaves it out.
    has_distance = (
        len(numbers) > 1 or found["named"] is not None or numbers[0].lstrip("0").isdigit()
    )
    if not re.fullmatch(r"\d{1,9}", distance := numbers.pop() if has_distance else "1"):
        raise ValueError(f"the arc {quoted(_unquoted(found))} needs a whole number as its distance")
    features = {f"LatticeCost_{place}": float(value) for place, value in enumerate(numbers)}
    features |= {_unquoted(f): float(f[3]) for f in _FEATURE.finditer(found["named"] or "")}
    return Arc(column, column + int(distance), _unquoted(found), _cost(features, weights))


def read_lattice(line: str, weights: Mapping[str, float] | None = None) -> Source:
    """A column of (word, features, distance) for each node. As in cdec, text is text."""
    if not re.match(r"\s*\(\s*(\)\s*$|\(\s*[()])", line):
        return read_plain(line)
    at = column = 0

    def take(pattern: re.Pattern[str]) -> re.Match[str] | None:
        nonlocal at
        found = pattern.match(line, at)
        at = found.end() if found else at
        return found

    arcs, closed = [], True
    take(_OPEN)
    while closed and take(_OPEN):
        while arc := take(_ARC):
            arcs.append(_read_arc(arc, column, weights))
        closed, column = bool(take(_CLOSE)), column + 1
    if not (closed and take(_CLOSE) and at == len(line)):
        raise ValueError(f"the lattice is malformed at character {at + 1}, {quoted(line[at:], 20)}")
    _check_lattice(arcs, column)
    if column <= _SMALL:
        return Lattice(_without_epsilons(arcs, column))
    return Lattice(_with_empty_words(arcs, (weights or {}).get("lattice", 1.0)))


def read_segment(line: str, weights: Mapping[str, float] | None = None) -> Source:
    """`<seg grammar="FILE" grammar1="FILE">`, around text or a lattice."""
    found = _SEGMENT.fullmatch(line)
    if re.search(r"</?seg\b", found["text"] if found else line, re.I):
        raise ValueError('it is not of the form <seg grammar="FILE">TEXT</seg>, once on a line')
    if not found:
        return read_lattice(line, weights)
    keys = {f[1].lower(): f[2] or f[3] or f[4] or "" for f in _ATTRIBUTE.finditer(found["keys"])}
    names = (f"grammar{number or ''}" for number in itertools.count())
    segment = Lattice(read_lattice(found["text"].strip(), weights))
    segment.grammars = tuple(map(keys.pop, itertools.takewhile(keys.__contains__, names)))
    if other := keys.keys() - {"id"}:
        raise ValueError(
            f"the attribute {quoted(min(other))} is not read: only id, grammar, grammar1..."
        )
    for file in segment.grammars:
        if not file or not Location(file).exists():
            raise ValueError(f"the grammar {quoted(file, 200)} does not exist")
    return segment


def _check_lattice(arcs: Source, last: int) -> None:
    if last > MAX_WORDS:
        raise ValueError(f"the lattice has more than {MAX_WORDS} nodes")
    reached = {0}
    for arc in arcs:
        if not arc.start < arc.end <= last:
            raise ValueError(f"the arc {quoted(arc.text)} does not lead forward to a node")
        if words(arc.text) != [arc.text] or not math.fabs(arc.cost) < 1e30:
            raise ValueError(f"the arc {quoted(arc.text)} needs one word and a finite cost")
        if arc.start in reached:
            reached.add(arc.end)
    if last not in reached:
        raise ValueError("no path leads through the lattice")


def _without_epsilons(arcs: Source, last: int) -> Source:
    """Removes the epsilon arcs, and moves their costs onto the words' arcs.

    The lattice feature's weight may have either sign, so of the epsilon paths between two nodes
    both the cheapest and the costliest are kept.
    """
    empty: list[dict[int, set[float]]] = [{node: {0.0}} for node in range(last + 1)]
    for arc in reversed(arcs):
        for end, costs in empty[arc.end].items() if arc.text == _EPSILON else ():
            both = empty[arc.start].get(end, set()) | {arc.cost + cost for cost in costs}
            empty[arc.start][end] = {min(both), max(both)}
    # A word takes the empty paths after it, and a first word those before it too.
    return [
        Arc(start, end, arc.text, before + arc.cost + after)
        for arc in arcs
        if arc.text != _EPSILON
        for start, costs_before in ({arc.start: {0.0}} | _from_start(empty, arc.start)).items()
        for before in sorted(costs_before)
        for end, costs_after in empty[arc.end].items()
        for after in sorted(costs_after)
    ]


def _from_start(empty: list[dict[int, set[float]]], node: int) -> dict[int, set[float]]:
    return {0: empty[0][node]} if node in empty[0] else {}


def _with_empty_words(arcs: Source, weight: float) -> Source:
    """Each empty arc becomes one with an empty translation, so all paths stay.

    If rules could cross any of them, their matches would multiply with every slot. So a word takes
    only the run of empty arcs after it that are the best of their nodes.
    """
    by_node = itertools.groupby(arcs, lambda arc: arc.start)
    best = (max(own, key=lambda arc: weight * arc.cost) for _, own in by_node)
    empty, found = {arc.start: arc for arc in best if arc.text == _EPSILON}, []
    for arc in arcs:
        found.append(arc._replace(text="", fixed=True) if arc.text == _EPSILON else arc)
        longer = arc
        while arc.text != _EPSILON and longer.end in empty and longer.width <= _MOST_CROSSED:
            step = empty[longer.end]
            longer = longer._replace(
                end=step.end, cost=longer.cost + step.cost, width=longer.width + 1
            )
        found += [longer] * (longer is not arc and longer.end not in empty)
    return found
