"""Sampling against extraction, with the same pruner, budget, span, features and tuner.

Each grammar is cut to shares of Moses' rules, and tuned at each. Extraction and the tuner draw no
random numbers, so only the sampler has seeds. Results are kept in the work folder, so a run that
is cut off goes on, and the picture there shows every corpus that has been run.
"""

import argparse
import json
import shutil
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from hedgerow._spark.session import spark_cluster
from measuring import header, row
from points import Point, lead, mean_bleu, measure, stored_points

_SHARES = 1, 3, 10
_GRAMMARS: dict[str, list[dict[str, object]]] = {
    "Sampled": [{"seed": seed} for seed in (1, 2, 3)],
    "Extracted, loose": [{"rules.extractor": "hiero", "hiero.loose": True}],
    "Extracted": [{"rules.extractor": "hiero"}],
}


def _points(results: dict[str, Point], grammar: str, share: int) -> list[Point]:
    return [point for key, point in results.items() if key.startswith(f"{grammar}/{share}/")]


def _plot(work: Path) -> None:
    files = sorted(work.glob("*.json"))
    figure = Figure(figsize=(4.5 * len(files), 3.8), layout="constrained")
    for number, file in enumerate(files, 1):
        panel, results = figure.add_subplot(1, len(files), number), json.loads(file.read_text())
        for grammar in _GRAMMARS:
            curve = [points for share in _SHARES if (points := _points(results, grammar, share))]
            sizes = [fmean(point["rules"] for point in points) for points in curve]
            (line,) = panel.semilogx(sizes, list(map(mean_bleu, curve)), "o-", label=grammar)
            for point in (point for points in curve for point in points):
                panel.plot(point["rules"], mean_bleu([point]), "_", color=line.get_color())
        panel.set_xticks(sizes, [f"{round(size, -3):,.0f}" for size in sizes])
        panel.minorticks_off()
        panel.set(title=file.stem, xlabel="rules", ylabel="test BLEU")
        panel.legend()
    figure.savefig(work / "size.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="as for quality.py")
    parser.add_argument("work", type=Path)
    parser.add_argument("--moses-rules", type=int, required=True)
    parser.add_argument("--rounds", type=int, default=4, help="of tuning")
    given = parser.parse_args()

    file, model = given.work / f"{given.corpus.name}.json", given.work / "model"
    results = stored_points(file)
    words = len((given.corpus / "train.src").read_text().split())
    common = {
        "rules.per_phrase": 1e6,
        "tuning.rounds": given.rounds,
        "decoder.split_unknown": False,
    }
    with spark_cluster():
        for grammar, runs in _GRAMMARS.items():
            for number, own in enumerate(runs):
                for share in (s for s in _SHARES if f"{grammar}/{s}/{number}" not in results):
                    budget = {"rules.per_word": share / 100 * given.moses_rules / words}
                    point = measure(given.corpus, model, common | own | budget)
                    results[f"{grammar}/{share}/{number}"] = point
                    file.write_text(json.dumps(results))
    shutil.rmtree(model, ignore_errors=True)

    header("Share", "Grammar", "Rules", "Dev", "Test", "Test by seed, or the sampler's lead")
    for share in _SHARES:
        sampled = _points(results, "Sampled", share)
        for grammar in _GRAMMARS:
            points = _points(results, grammar, share)
            seeds = ", ".join(f"{mean_bleu([point]):.2f}" for point in points)
            rules, dev = (fmean(point[name] for point in points) for name in ("rules", "dev"))
            last = seeds if grammar == "Sampled" else lead(sampled, points)
            row(f"{share}%", grammar, round(rules), dev, mean_bleu(points), last)
    _plot(given.work)


if __name__ == "__main__":
    main()
