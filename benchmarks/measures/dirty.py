"""Trains without tuning, and says which pairs were left out.

The option `fifth` takes raw pairs, of which every fifth is `spoiled` or `absent`.
"""

import itertools
from pathlib import Path

import pyarrow.parquet as pq
from sacrebleu.metrics.bleu import BLEU

import hedgerow
from measures.quality import sentence_counts
from runner.experiment import Figures, Run
from runner.processes import lines_of, training_part, write_lines

_PAIRS = 20_000
_BOILERPLATE = [
    f"{start} {end}"
    for start in ("[ Edit | edit source ]", "Click here to log in.", "All rights reserved.")
    for end in ("", "Home", "Share this page", "Back to top", "We use cookies on this site.")
]


def _first(file: Path) -> list[str]:
    with file.open(newline="\n") as lines:
        return [line.rstrip("\n") for line in itertools.islice(lines, _PAIRS + 1)]


def raw_pairs(run: Run, fifth: str) -> dict[str, Path]:
    french, english = (_first(run.places.corpus("europarl") / f"train.{s}") for s in ("fr", "en"))
    german = _first(run.places.corpus("de-en-news") / "train.src") if fifth == "spoiled" else []
    pairs = []
    for at, pair in enumerate(zip(french[:-1], english, strict=False)):
        if at % 5 != 4:
            pairs.append(pair)
        elif german:
            shifted, boilerplate = english[at + 1], _BOILERPLATE[at // 25 % len(_BOILERPLATE)]
            others = shifted, pair[0], boilerplate.strip(), german[at]
            pairs.append([*((pair[0], other) for other in others), pair[::-1]][at // 5 % 5])
    sides = zip(("source", "target"), zip(*pairs, strict=True), strict=True)
    return {side: write_lines(run.scratch / side, lines) for side, lines in sides}


def measure(run: Run) -> Figures:
    corpus, out, settings = run.corpus, run.scratch / "model", run.settings
    if fifth := run.case.options.get("fifth"):
        files, ends = raw_pairs(run, fifth), ("fr", "en")
        settings |= {"text.source_language": "fr", "text.target_language": "en"}
    else:
        names = {"source": "train.src", "target": "train.tgt", "alignment": "train.align"}
        files, ends = {flag: corpus / name for flag, name in names.items()}, ("src", "tgt")
    model = hedgerow.train(**files, out=out, settings=settings)  # type: ignore[arg-type]
    sources, wanted = (lines_of(corpus / f"test.{end}")[:1000] for end in ends)
    found = [each[0].text for each in model.translate_all(sources, workers=2)]

    lines = {*range(1, 1 + len(lines_of(files["source"])))}
    spoiled = {line for line in lines if fifth == "spoiled" and line % 5 == 0}
    left_out = lines - {*pq.read_table(training_part(out, "pairs"))["line"].to_pylist()}
    tokens = "13a" if fifth else "none"
    return {
        "lost": len(left_out - spoiled) / len(lines - spoiled),
        "test": BLEU(tokenize=tokens, force=True).corpus_score(found, [wanted]).score,
        "counts": sentence_counts(found, wanted, tokens),
    } | ({"caught": len(left_out & spoiled) / len(spoiled)} if spoiled else {})
