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
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.columns import Array
from hedgerow._tuning.entries import bleu
from measuring import header, row

_SHARES = 1, 3, 10
_GRAMMARS: dict[str, list[dict[str, object]]] = {
    "Sampled": [{"seed": seed} for seed in (1, 2, 3)],
    "Extracted, loose": [{"rules.extractor": "hiero", "hiero.loose": True}],
    "Extracted": [{"rules.extractor": "hiero"}],
}
_RESAMPLES = 1000

# Its rules, its dev BLEU, and BLEU's counts for each test sentence.
Point = dict[str, Any]


def _lines(file: Path) -> list[str]:
    return file.read_text().split("\n")[:-1]


def _measure(corpus: Path, out: Path, settings: dict[str, object]) -> Point:
    model = hedgerow.train(
        source=corpus / "train.src",
        target=corpus / "train.tgt",
        alignment=corpus / "train.align",
        dev_source=corpus / "dev.src",
        dev_target=corpus / "dev.tgt",
        out=out,
        settings=settings,
    )
    found = model.translate_all(_lines(corpus / "test.src"), workers=2)
    metric, facts = BLEU(tokenize="none", effective_order=True), model.info()
    pairs = zip(found, _lines(corpus / "test.tgt"), strict=True)
    scores = (metric.sentence_score(best[0].text, [reference]) for best, reference in pairs)
    counts = [[*score.counts, *score.totals, score.ref_len] for score in scores]
    return {"rules": facts["rules"], "dev": facts["tuning"]["bleu"], "counts": counts}


def _test_bleu(points: list[Point], sentences: Array | slice = slice(None)) -> float:
    return 100 * fmean(bleu(np.array(point["counts"])[sentences].sum(axis=0)) for point in points)


def _lead(sampled: list[Point], other: list[Point]) -> str:
    """The sampler's, with the paired bootstrap's 95% interval over the test sentences."""
    size = len(sampled[0]["counts"])
    sampled, other = ([{"counts": np.array(p["counts"])} for p in arm] for arm in (sampled, other))
    draws = np.random.default_rng(1).integers(size, size=(_RESAMPLES, size))
    leads = [_test_bleu(sampled, draw) - _test_bleu(other, draw) for draw in draws]
    low, high = np.percentile(leads, [2.5, 97.5])
    return f"{_test_bleu(sampled) - _test_bleu(other):+.2f} ({low:+.2f}, {high:+.2f})"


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
            (line,) = panel.semilogx(sizes, list(map(_test_bleu, curve)), "o-", label=grammar)
            for point in (point for points in curve for point in points):
                panel.plot(point["rules"], _test_bleu([point]), "_", color=line.get_color())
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
    results: dict[str, Point] = json.loads(file.read_text()) if file.exists() else {}
    words = len((given.corpus / "train.src").read_text().split())
    common = {"rules.per_phrase": 1e6, "tuning.rounds": given.rounds}
    with spark_cluster():
        for grammar, runs in _GRAMMARS.items():
            for number, own in enumerate(runs):
                for share in (s for s in _SHARES if f"{grammar}/{s}/{number}" not in results):
                    budget = {"rules.per_word": share / 100 * given.moses_rules / words}
                    point = _measure(given.corpus, model, common | own | budget)
                    results[f"{grammar}/{share}/{number}"] = point
                    file.write_text(json.dumps(results))
    shutil.rmtree(model, ignore_errors=True)

    header("Share", "Grammar", "Rules", "Dev", "Test", "Test by seed, or the sampler's lead")
    for share in _SHARES:
        sampled = _points(results, "Sampled", share)
        for grammar in _GRAMMARS:
            points = _points(results, grammar, share)
            seeds = ", ".join(f"{_test_bleu([point]):.2f}" for point in points)
            rules, dev = (fmean(point[name] for point in points) for name in ("rules", "dev"))
            last = seeds if grammar == "Sampled" else _lead(sampled, points)
            row(f"{share}%", grammar, round(rules), dev, _test_bleu(points), last)
    _plot(given.work)


if __name__ == "__main__":
    main()
