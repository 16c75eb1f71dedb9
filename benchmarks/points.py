"""Tuned and tested models, kept as the counts that paired intervals need."""

import json
import time
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._storage.columns import Array
from hedgerow._tuning.entries import bleu
from measuring import lines_of

_RESAMPLES = 1000

# Its rules, its dev BLEU, BLEU's counts for each test sentence, and CPU seconds for them all.
Point = dict[str, Any]


def stored_points(file: Path) -> dict[str, Point]:
    return json.loads(file.read_text()) if file.exists() else {}


def tested(model: hedgerow.Model, corpus: Path) -> Point:
    model.translate("")
    start = time.process_time()
    found = list(model.translate_all(lines_of(corpus / "test.src"), workers=2))
    seconds, facts = time.process_time() - start, model.info()
    metric = BLEU(tokenize="none", effective_order=True)
    pairs = zip(found, lines_of(corpus / "test.tgt"), strict=True)
    scores = (metric.sentence_score(best[0].text, [reference]) for best, reference in pairs)
    counts = [[*score.counts, *score.totals, score.ref_len] for score in scores]
    dev = facts["tuning"]["bleu"]
    return {"rules": facts["rules"], "dev": dev, "counts": counts, "seconds": seconds}


def measure(corpus: Path, out: Path, settings: Mapping[str, object], **more: Any) -> Point:
    """What `out` holds already is reused, as far as it goes."""
    model = hedgerow.train(
        source=corpus / "train.src",
        target=corpus / "train.tgt",
        alignment=corpus / "train.align",
        dev_source=corpus / "dev.src",
        dev_target=corpus / "dev.tgt",
        out=out,
        overwrite=True,
        settings=settings,
        **more,
    )
    return tested(model, corpus)


def mean_bleu(points: list[Point], sentences: Array | slice = slice(None)) -> float:
    return 100 * fmean(bleu(np.array(point["counts"])[sentences].sum(axis=0)) for point in points)


def lead(first: list[Point], other: list[Point]) -> str:
    """Of the first, with the paired bootstrap's 95% interval over the test sentences."""
    size = len(first[0]["counts"])
    first, other = ([{"counts": np.array(p["counts"])} for p in arm] for arm in (first, other))
    draws = np.random.default_rng(1).integers(size, size=(_RESAMPLES, size))
    leads = [mean_bleu(first, draw) - mean_bleu(other, draw) for draw in draws]
    low, high = np.percentile(leads, [2.5, 97.5])
    return f"{mean_bleu(first) - mean_bleu(other):+.2f} ({low:+.2f}, {high:+.2f})"
