"""Draws the pictures of the README and docs/concepts.md from a model, and prints the rules in them.

With --line it follows that pair of the model's corpus from its links to its translation. With
--translate it draws the derivation of one tokenized sentence.
"""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

import hedgerow
from hedgerow import _core
from hedgerow._io import columns
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._translate.pages.derivation import Step, read_steps
from hedgerow._translate.pages.drawing import Picture, Point, draw_derivation
from runner.processes import training_part

_COLOURS = ("#1f6fb2", "#c2571a", "#2b8a3e", "#9c36b5", "#c92a4a", "#0b8285", "#7a6200")
_INK, _GREY = "#222222", "#c4c4c4"
_GAP = re.compile(r"\[(.+),(\d+)\]")


def _colour(number: int) -> str:
    """Rules count from 1."""
    return _COLOURS[(number - 1) % len(_COLOURS)] if number else _INK


def _canvas(width: float, height: float) -> tuple[Figure, Axes]:
    """In pixels from the top left, as the pages' drawings are."""
    figure = Figure(figsize=(width / 96, height / 96), dpi=120)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def _line(axes: Axes, start: Point, end: Point, colour: str, style: str = "-") -> None:
    axes.plot(*zip(start, end, strict=True), style, color=colour, linewidth=1.1)


def _text(axes: Axes, at: Point, text: str, colour: str, size: float = 11, **box: Any) -> None:
    frame = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour} | box if box else None
    axes.text(*at, text, color=colour, size=size, ha="center", va="center", bbox=frame)


def _save(picture: Picture, legend: Sequence[str], file: Path) -> None:
    """The legend has a line for each rule, in the order of their numbers."""
    aside = 40 + 7.4 * max(map(len, legend)) if legend else 0
    height = max(picture.height, 22.0 * len(legend) + 20)
    figure, axes = _canvas(picture.width + aside, height)
    for side in picture.source, picture.target:
        for start, end, number in side.branches:
            _line(axes, start, end, _colour(number))
        for at, word, number in side.words:
            _text(axes, at, word, _colour(number))
        for at, step in side.nodes:
            _text(axes, at, str(step.number), _colour(step.number), 8, boxstyle="circle")
    for start, end, number in picture.links:
        _line(axes, start, end, _colour(number), ":" if legend else "-")
    for number, text in enumerate(legend, 1):
        at = picture.width + 20, height / 2 + 22 * (number - (len(legend) + 1) / 2)
        axes.text(*at, text, color=_colour(number), size=9, family="monospace", va="center")
        print(text)
    figure.savefig(file)


def draw_links(pair: pa.Table, file: Path) -> None:
    row = pair.to_pylist()[0]
    ends = zip(row["source_positions"], row["target_positions"], strict=True)
    sentences = row["source"].split(), row["target"].split()
    _save(draw_derivation([], sentences, [(i, j, 0) for i, j in ends]), [], file)


def _short(words: Sequence[str]) -> str:
    return " ".join(words if len(words) < 4 else [words[0], "…", words[-1]])


def draw_forest(pair: pa.Table, tree: bytes | None, file: Path) -> None:
    """The forest with a colour for each edge of the root, or a tree with one for each rule."""
    nodes = _core.describe_forest(native_pairs(pair), 0)
    source, target = (pair[side][0].as_py().split() for side in ("source", "target"))
    root = max(range(len(nodes)), key=lambda node: nodes[node][1])
    levels = sorted({level for _, level, _ in nodes}, reverse=True)
    places = [(30 + 60.0 * (s[0] + s[1]), 30 + 74.0 * levels.index(level)) for s, level, _ in nodes]
    figure, axes = _canvas(60 + 120 * len(source), 74 * len(levels) - 14)

    def draw(node: int, edges: Sequence[Sequence[int]], colour: str, is_cut: bool) -> None:
        (begin, end, first, last), (x, y) = nodes[node][0], places[node]
        label = f"{_short(source[begin:end])}\n{_short(target[first:last])}"
        _text(axes, (x, y), label, colour, 9, linestyle="-" if is_cut else "--")
        for place, tails in enumerate(filter(None, edges)):
            fork = x + 16 * (place - (len(edges) - 1) / 2), y + 32
            ink = colour if tree else _colour(1 + place) if node == root else _GREY
            axes.plot(*fork, "o", color=ink, markersize=3.5)
            _line(axes, fork, (fork[0], y), ink)
            for across, down in (places[tail] for tail in tails):
                # A long branch bows outwards, to clear the nodes on its way.
                bow = math.copysign(0.22, x - across) if down - y > 150 else 0
                path = FancyArrowPatch(fork, (across, down - 17), arrowstyle="-", color=ink)
                path.set_connectionstyle(f"arc3,rad={bow}")
                axes.add_patch(path)

    if tree is None:
        for node, (_, _, edges) in enumerate(nodes):
            draw(node, edges, _INK, True)
        print(f"{len(nodes)} nodes, {sum(len(edges) for _, _, edges in nodes)} edges")
    else:
        pending, rules = [(root, 0)], 0
        for choice in np.frombuffer(tree, "<u2").tolist():  # As schemas/trees.toml describes.
            (node, rule), (edge, is_cut) = pending.pop(), divmod(choice, 2)
            if is_cut:
                rule = rules = rules + 1
            tails = nodes[node][2][edge]
            draw(node, [tails], _colour(rule), is_cut)
            pending += [(tail, rule) for tail in reversed(tails)]
    figure.savefig(file)


def sampled_rules(pair: pa.Table, tree: bytes) -> list[tuple[str, str]]:
    sample = columns.strings(pa.array([tree], pa.binary()))
    found = _core.collect_sampled_rules(native_pairs(pair), [sample], 0, 0, 0, 0)
    sources, targets = (columns.from_strings(side).to_pylist() for side in found[:2])
    return list(zip(sources, targets, strict=True))


def draw_binarized(model: Path, rules: Sequence[tuple[str, str]], file: Path) -> None:
    """The one of `rules` that the model's grammar has split into the most rules."""
    grammar = pq.read_table(model / "grammar").to_pylist()
    virtual = {row["lhs"]: row for row in grammar if row["virtual"]}

    def parts(row: dict[str, Any]) -> list[dict[str, Any]]:
        labels = (gap[1] for gap in map(_GAP.fullmatch, row["source"].split()) if gap)
        return [row, *(p for label in labels if label in virtual for p in parts(virtual[label]))]

    def unfold(row: dict[str, Any], side: str, steps: dict[str, Step], words: list[str]) -> None:
        for symbol in row[side].split():
            if (gap := _GAP.fullmatch(symbol)) and gap[1] in virtual:
                getattr(steps[row["lhs"]], side).append(steps[gap[1]])
                unfold(virtual[gap[1]], side, steps, words)
            else:
                getattr(steps[row["lhs"]], side).append(len(words))
                words.append(f"[{gap[1]}]" if gap else symbol)

    def unfolded(row: dict[str, Any]) -> tuple[list[Step], tuple[list[str], list[str]]]:
        steps = {
            p["lhs"]: Step(p["lhs"], 0, 0, 0, 0, False, n) for n, p in enumerate(parts(row), 1)
        }
        sides = list[str](), list[str]()
        unfold(row, "source", steps, sides[0])
        unfold(row, "target", steps, sides[1])
        return list(steps.values()), sides

    wanted = [tuple(_GAP.sub(r"[\1]", s) for s in side.split()) for r in rules for side in r]
    pairs = set(zip(wanted[::2], wanted[1::2], strict=True))
    tops = (r for r in grammar if not r["virtual"] and tuple(map(tuple, unfolded(r)[1])) in pairs)
    top = max(tops, key=lambda row: len(parts(row)))
    legend = [
        f"{n} {p['lhs']} → {p['source']} ||| {p['target']}" for n, p in enumerate(parts(top), 1)
    ]
    for number, part in enumerate(parts(top)[1:], 2):
        legend = [text.replace(part["lhs"], f"V{number}") for text in legend]
    _save(draw_derivation(*unfolded(top), []), legend, file)


def draw_translation(model: Path, sentence: str, file: Path) -> None:
    """Glue is left out."""
    best = hedgerow.load(model).nbest(sentence, 1)[0]
    (steps, target), source = read_steps(best), sentence.split()
    steps = [step for step in steps if step.label == "X"]
    sides = [step.sides(source, target) for step in steps]
    for number, step in enumerate(steps, 1):
        step.number = number
    owners = {word: step.number for step in steps for word in step.target if isinstance(word, int)}
    links = [(i, j, owners[j]) for i, j in best.links]
    legend = [f"{number} {f} ||| {e}" for number, (f, e) in enumerate(sides, 1)]
    _save(draw_derivation(steps, (source, target), links), legend, file)
    print(f"{best.text} ({best.derivation_count:,.0f} derivations)")


def follow_pair(model: Path, line: int, out: Path) -> None:
    pair, samples = (
        pq.read_table(training_part(model, part), filters=pc.field("line") == line)
        for part in ("pairs", "samples")
    )
    trees = samples["tree"].to_pylist()
    draw_links(pair, out / "links.png")
    draw_forest(pair, None, out / "forest.png")
    draw_forest(pair, trees[-1], out / "sample.png")
    rules = [sampled_rules(pair, tree) for tree in trees]
    for number, found in enumerate(rules, 1):
        print(f"Sample {number}:", "; ".join(f"{f} ||| {e}" for f, e in found))
    draw_binarized(model, rules[-1], out / "binarized.png")
    draw_translation(model, pair["source"][0].as_py(), out / "derivation.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("out", type=Path, help="the folder for the pictures")
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--line", type=int, help="of the training corpus, from 1")
    choice.add_argument("--translate", metavar="SENTENCE")
    given = parser.parse_args()
    if given.translate:
        draw_translation(given.model, given.translate, given.out / "translation.png")
    else:
        follow_pair(given.model, given.line, given.out)


if __name__ == "__main__":
    main()
