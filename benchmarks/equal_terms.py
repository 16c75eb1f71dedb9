"""Sampling against extraction, with the same pruner, budget, span, features and tuner.

Each grammar is cut to shares of Moses' rules, and tuned at each. Extraction and the tuner draw no
random numbers, so only the sampler has seeds. Results are kept in the work folder, so a run that
is cut off goes on, and the picture there shows every corpus that has been run.
"""

import argparse
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

import hedgerow
from hedgerow._extract.budget import rule_budget
from hedgerow._settings import RuleSettings
from hedgerow._spark.session import spark_cluster
from measuring import header, row
from points import Point, lead, mean_bleu, stored_points, tested
from pruning import pruned

_SHARES = 1, 3, 10
_GRAMMARS: dict[str, list[dict[str, object]]] = {
    "Sampled": [{"seed": seed} for seed in (1, 2, 3)],
    "Extracted, loose": [{"rules.extractor": "hiero", "hiero.loose": True}],
    "Extracted": [{"rules.extractor": "hiero"}],
}


def _measure(
    corpus: Path, work: Path, settings: dict[str, object], budgets: dict[str, int]
) -> Iterator[tuple[str, Point]]:
    """The rules are learned once, for the largest budget."""
    if not budgets:
        return
    words = len((corpus / "train.src").read_text().split())
    per_word = max(budgets.values()) / rule_budget(
        RuleSettings(per_phrase=1e6, per_word=1), words, words
    )
    hedgerow.train(
        source=corpus / "train.src",
        target=corpus / "train.tgt",
        alignment=corpus / "train.align",
        out=work / "largest",
        overwrite=True,
        settings=settings | {"rules.per_phrase": 1e6, "rules.per_word": per_word},
    )
    for key, budget in budgets.items():
        model = pruned(work / "largest", budget, work / "model")
        yield (
            key,
            tested(model.tune(source=corpus / "dev.src", reference=corpus / "dev.tgt"), corpus),
        )
    for name in "largest", "model":
        shutil.rmtree(work / name)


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

    file = given.work / f"{given.corpus.name}.json"
    results, budgets = stored_points(file), {s: s * given.moses_rules // 100 for s in _SHARES}
    with spark_cluster():
        for grammar, runs in _GRAMMARS.items():
            for number, own in enumerate(runs):
                keys = {f"{grammar}/{share}/{number}": budgets[share] for share in _SHARES}
                missing = {key: budget for key, budget in keys.items() if key not in results}
                settings = own | {"tuning.rounds": given.rounds, "decoder.split_unknown": False}
                for key, point in _measure(given.corpus, given.work, settings, missing):
                    results[key] = point
                    file.write_text(json.dumps(results))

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
