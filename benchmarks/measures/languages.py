"""Gives the test lines of three languages to a model of Europarl's first raw pairs."""

import itertools
from typing import Any

import hedgerow
from runner.experiment import Figures, Run
from runner.processes import lines_of, write_lines

_PAIRS, _LINES = 40_000, 500


def raw_europarl(run: Run, source: str, target: str, **more: Any) -> hedgerow.Model:
    for side, language in {"source": source, "target": target}.items():
        with (run.corpus / f"train.{language}").open(newline="\n") as lines:
            first = (line.rstrip("\n") for line in itertools.islice(lines, _PAIRS))
            more[side] = write_lines(run.scratch / f"train.{language}", first)
        more[f"{side}_language"] = language
    return hedgerow.train(**more, out=run.scratch / "model", settings=run.settings)


def measure(run: Run) -> Figures:
    model, figures = raw_europarl(run, "fr", "en"), Figures()
    files = {"french": run.corpus / "test.fr", "english": run.corpus / "test.en"}
    for name, file in (files | {"german": run.places.corpus("de-en-news") / "test.src"}).items():
        lines = lines_of(file)[:_LINES]
        found = [each[0] for each in model.translate_all(lines, workers=2)]
        marked = (any(doubt.cause == "other_language" for doubt in each.doubts) for each in found)
        figures[f"{name}_marked"] = sum(marked)
        figures[f"{name}_unchanged"] = sum(a.text == b for a, b in zip(found, lines, strict=True))
    return figures
