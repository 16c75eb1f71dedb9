"""Follows the memory of `batch` through many distinct `lines`, and times an idle run."""

import json
import random

from measures.quality import trained
from runner.experiment import Figures, Run
from runner.processes import hedgerow, lines_of, write_lines


def measure(run: Run) -> Figures:
    """Each line is the start of one sentence and the end of another."""
    sentences, rng = [s.split(" ") for s in lines_of(run.corpus / "train.src")], random.Random(1)
    pairs = (rng.sample(sentences, 2) for _ in range(run.case.options["lines"]))
    (inbox := run.scratch / "inbox").mkdir()
    lines = (" ".join(a[: len(a) // 2] + b[len(b) // 2 :]) for a, b in pairs)
    write_lines(inbox / "lines", lines)
    (model := trained(run)).translate("")  # Builds the indexes.
    boxes = "--inbox", inbox, "--outbox", run.scratch / "outbox", "--settle-seconds=0"
    command = "batch", model._path, *boxes, f"--preset={run.case.options['search']}"
    done = hedgerow(*command)
    record, half = json.loads(done.output), len(done.own_gib) // 2
    return {
        "lines": record["decoded"],
        "seconds": done.seconds,
        "words_a_second": record["words"] / done.seconds,
        "first_half_gib": max(done.own_gib[:half]),
        "second_half_gib": max(done.own_gib[half:]),
        "idle_seconds": hedgerow(*command).seconds,
    }
