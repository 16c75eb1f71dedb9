"""Plots test BLEU against grammar size: sampling, and Hiero pruned by count and by significance.

It takes a tuned `default` model and a tuned `hiero` one. The smaller grammars keep those weights.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from measuring import bleu, header, hedgerow, info, row, train

_PER_PHRASE = (0.05, 0.15, 0.3, 0)
_PRUNING = {
    "Hiero, count pruning": [f"--budget={n}" for n in (30_000, 100_000, 300_000, 700_000)],
    "Hiero, significance pruning": [f"--significance={t}" for t in (30, 18, "a+e", "a-e")],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("sampled", "hiero", "corpus", "work"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()

    curves: dict[str, list[tuple[int, float]]] = {}

    def measure(curve: str, label: str, model: Path) -> None:
        point = info(model)["rules"], bleu(model, given.corpus, "test")
        curves.setdefault(curve, []).append(point)
        row(f"{curve}, {label}", *point)

    header("Grammar", "Rules", "Test")
    model, weights = given.work / "point", info(given.sampled)["settings"]["weights"]
    measure("Sampled", "default", given.sampled)
    for share in _PER_PHRASE:
        settings = {"rules.per_phrase": share, "rules.per_word": 0.0} | {
            f"weights.{n}": w for n, w in weights.items()
        }
        train(given.corpus, model, *(f"--set={key}={value}" for key, value in settings.items()))
        measure("Sampled", f"rules.per_phrase={share}", model)
    measure("Hiero", "whole", given.hiero)
    for curve, options in _PRUNING.items():
        for option in options:
            hedgerow("filter", given.hiero, option, "--out", model)
            measure(curve, option, model)

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    panel = figure.subplots()
    for curve, points in curves.items():
        panel.semilogx(*zip(*sorted(points), strict=True), marker="o", label=curve)
    panel.set(xlabel="rules", ylabel="test BLEU")
    panel.legend()
    figure.savefig(given.work / "size.png")


if __name__ == "__main__":
    main()
