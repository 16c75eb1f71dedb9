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
# A word stands for itself and so many empty arcs after it. Small lattices can afford any number.
_MOST_SKIPPED, _SMALL = 3, 12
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
    return Lattice(_without_epsilons(arcs, column))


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


def _empty_paths(arcs: Source, last: int, longest: int) -> list[dict[tuple[int, int], set[float]]]:
    """From each node: the costs of its paths of epsilons, by their end and their length.

    The lattice feature's weight may have either sign, so the least and the greatest are kept.
    """
    paths = [{(node, 0): {0.0}} for node in range(last + 1)]
    for arc in reversed(arcs):
        for (end, length), costs in paths[arc.end].items() if arc.text == _EPSILON else ():
            if length < longest:
                key = end, length + 1
                both = paths[arc.start].get(key, set()) | {arc.cost + cost for cost in costs}
                paths[arc.start][key] = {min(both), max(both)}
    return paths


def _without_epsilons(arcs: Source, last: int) -> Source:
    """A word takes the empty paths after it, and a first word those before it too.

    If it took them all, arcs and spans would grow with the square of the length. So a longer path
    is an arc of its own, with an empty translation, and what is skipped counts in a rule's span.
    """
    most, is_large = (last, False) if last <= _SMALL else (_MOST_SKIPPED, True)
    paths = _empty_paths(arcs, last, most + 1)
    steps = [arc for arc in arcs if arc.text != _EPSILON] + [
        Arc(start, end, "", cost, fixed=True, width=length)
        for start, own in enumerate(paths)
        for (end, length), costs in own.items()
        for cost in sorted(costs)
        if length > most
    ]
    found = []
    for step in sorted(steps, key=lambda step: step.start):
        befores = [(step.start, 0, 0.0)] + [
            (0, length, cost)
            for (end, length), costs in paths[0].items()
            for cost in sorted(costs)
            if end == step.start and 0 < length <= most
        ]
        for (start, skipped, before), ((end, length), costs) in itertools.product(
            befores, paths[step.end].items()
        ):
            width = step.width + (skipped + length) * is_large
            for after in sorted(costs) if length <= most else ():
                found.append(
                    step._replace(
                        start=start, end=end, cost=before + step.cost + after, width=width
                    )
                )
    return found
