"""Compares the binarization methods on one model, and plots model score and BLEU against time.

Train the model with `--set rules.max_scope=-1 --set rules.per_phrase=0`, so that it has rules of
high rank. Decoding is on one core, with parsing included and loading left out.
"""

import argparse
import random
import time
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

import hedgerow
from hedgerow._binarize.methods import Binarizer
from hedgerow._decoder.arcs import read_plain
from hedgerow._grammar.glue import GlueRule, glue_table
from hedgerow._settings import BinarizeSettings
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.schemas import schema
from measuring import corpus_bleu, header, lines_of, row

_MAIN = ("none", "by-cost", "monolingual", "synchronous", "terminal-aware")
_OTHERS = ("factored", "source-cky", "target-cky", "optimal", "cnf", "lnf")
_VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    **{method: (method, {}) for method in (*_MAIN, *_OTHERS)},
    "terminal-aware, early": ("terminal-aware", {"binarize.attach": "early"}),
    **{
        f"terminal-aware, costs {costs}": ("terminal-aware", {"binarize.costs": costs})
        for costs in ("b,e", "b,n", "e,n")
    },
    "terminal-aware, over scope 3": ("terminal-aware", {"binarize.over_scope": 3}),
}


def _decode(path: Path, lines: list[str], pops: int, reference: Path) -> tuple[float, float, float]:
    model = hedgerow.load(path, settings={"decoder.pop_limit": pops, "decoder.score_beam": 0})
    model.translate("")
    start = time.process_time()
    best = [found[0] for found in model.translate_all(lines)]
    seconds = time.process_time() - start
    return seconds, fmean(t.score for t in best), corpus_bleu([t.text for t in best], reference)


def _plot(curves: dict[str, list[tuple[float, float, float]]], picture: Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, 2)
    for name, runs in curves.items():
        times, *measures = zip(*runs, strict=True)
        for panel, values in zip(panels, measures, strict=True):
            panel.plot(times, values, "o-" if name in _MAIN else ".:", label=name)
    for panel, measure in zip(panels, ("mean model score", "dev BLEU"), strict=True):
        panel.set(xlabel="seconds", ylabel=measure)
    panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(picture)


def _time_long_rules() -> None:
    header("Gaps", "Seconds to binarize one rule")
    binarizer = Binarizer(
        BinarizeSettings(method="synchronous"), 2, lambda _: schema("words").empty_table()
    )
    for gaps in (1_000, 10_000, 100_000):
        rng, low, high, places = random.Random(1), 1, gaps, []
        while low <= high:
            takes_low = rng.random() < 0.5
            places.append(low if takes_low else high)
            low, high = low + takes_low, high - (not takes_low)
        sides = (" ".join(f"[X,{n}]" for n in side) for side in (range(1, gaps + 1), places))
        rule = glue_table([GlueRule("X", next(sides), next(sides), {})])
        start = time.process_time()
        binarizer.split(rule)
        row(gaps, f"{time.process_time() - start:.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "corpus", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--pops", type=int, nargs="+", default=[10, 50, 200])
    parser.add_argument("--lines", type=int, default=500, help="of the dev set")
    given = parser.parse_args()

    lines = lines_of(given.corpus / "dev.src")[: given.lines]
    curves = {}
    limits = (f"Seconds, score, BLEU at {pops}" for pops in given.pops)
    header("Method", "Rules", "Virtual", "Seconds to binarize", "Edges a line", *limits)
    original, out = hedgerow.load(given.model), given.work / "binarized"
    with spark_cluster():
        for name, (method, settings) in _VARIANTS.items():
            model = original.binarize(method=method, out=out, overwrite=True, settings=settings)
            edges = fmean(model._translator.parse(read_plain(line)).edges for line in lines)
            runs = [_decode(out, lines, pops, given.corpus / "dev.tgt") for pops in given.pops]
            facts = model.info()
            sizes = facts["binarized_rules"], facts["virtual_nonterminals"]
            cells = (f"{seconds:.1f}, {score:.3f}, {bleu:.2f}" for seconds, score, bleu in runs)
            row(name, *sizes, facts["seconds"]["binarize"], round(edges), *cells)
            if name == method:
                curves[name] = runs
    _plot(curves, given.work / "binarizers.png")
    _time_long_rules()


if __name__ == "__main__":
    main()
