"""Adds `pairs` of one rule each to a corpus. They all have one phrase on the `heavy` side."""

import itertools
import random
from collections.abc import Iterator

import hedgerow
from runner import processes
from runner.experiment import Figures, Run, assignments
from runner.processes import lines_of, train_arguments, write_lines


def measure(run: Run) -> Figures:
    count, rng = run.case.options["pairs"], random.Random(1)
    for side in "src", "tgt":
        lines = lines_of(run.corpus / f"train.{side}")
        words = sorted({word for line in lines[:2000] for word in line.split() if word.isalpha()})
        drawn = (" ".join(rng.sample(words, 2)) for _ in itertools.count())
        more = itertools.repeat("x y") if run.case.options.get("heavy") == side else drawn
        write_lines(run.scratch / f"train.{side}", _among(lines, more, count))
    links = _among(lines_of(run.corpus / "train.align"), itertools.repeat("0-0 0-1 1-0 1-1"), count)
    write_lines(run.scratch / "train.align", links)
    arguments = train_arguments(run.scratch, model := run.scratch / "model")
    seconds = processes.hedgerow(*arguments, *assignments(run.settings)).seconds
    facts = hedgerow.load(model).info()
    heavy, most = run.case.options.get("heavy"), facts["settings"]["rules"]["per_side"]
    own = len(set(lines_of(run.scratch / ("train.tgt" if heavy == "src" else "train.src"))))
    own -= len(set(lines_of(run.corpus / ("train.tgt" if heavy == "src" else "train.src"))))
    found = facts["rules"] + (own - most if heavy == "src" else 0)
    return {
        "share": own / found if heavy else 0,
        "task_gib": max(own.get("task_memory", 0) for own in facts["work"].values()) / 2**30,
        "slowest_task": facts["work"]["score"]["slowest_task"],
        "seconds": seconds,
    }


def _among(lines: list[str], more: Iterator[str], count: int) -> Iterator[str]:
    """Spreads so many more evenly among the lines."""
    for number, line in enumerate(lines):
        yield line
        yield from itertools.islice(
            more, count * (number + 1) // len(lines) - count * number // len(lines)
        )
