"""Kills a `command`, train or batch, at seeded moments, and compares what comes out.

Each killed run is followed by the next on the same folder, so faults pile up. Whenever a run gets
to its end, its output is compared with an undisturbed run's and the folder starts empty again.
"""

import json
import random
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from measures.scale import first_lines
from runner.experiment import Figures, Run
from runner.processes import hedgerow, lines_of, train_arguments, write_lines


def _survives(arguments: Sequence[object], seconds: float | None) -> bool:
    command = [sys.executable, "-m", "hedgerow", "--quiet", *map(str, arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=seconds)
    except subprocess.TimeoutExpired:  # The process has had SIGKILL.
        return False
    if done.returncode:
        sys.exit(f"a run after a kill failed:\n{done.stderr}")
    return True


def _trial(
    arguments: Sequence[object], out: Path, read: Callable[[], object], kills: int
) -> Figures:
    seconds, rng = hedgerow(*arguments).seconds, random.Random(1)
    expected, killed, ended, equal = read(), 0, 0, 0
    while killed < kills:
        for folder in out.parent.glob(f"{out.name}*"):
            shutil.rmtree(folder)
        while not _survives(arguments, rng.uniform(0.1, 0.8) * seconds if killed < kills else None):
            killed += 1
        ended, equal = ended + 1, equal + (read() == expected)
    return {"kills": killed, "ended": ended, "equal": equal}


def measure(run: Run) -> Figures:
    options = run.case.options
    model, inbox, outbox = (run.scratch / name for name in ("model", "inbox", "outbox"))
    for name in "train.src", "train.tgt", "train.align":
        first_lines(run.corpus / name, options["pairs"], run.scratch / name)
    arguments = [*train_arguments(run.scratch, model), *run.flags]

    def files() -> object:
        return json.loads((model / "model.json").read_text())["files"]

    def results() -> object:
        return {path.name: path.read_bytes() for path in outbox.glob("[!.]*")}

    if options["command"] == "train":
        return _trial(arguments, model, files, options["kills"])
    hedgerow(*arguments)
    hedgerow("translate", model)  # Builds the indexes.
    inbox.mkdir()
    for number in range(50):
        write_lines(inbox / str(number), lines_of(run.corpus / "dev.src")[number::50])
    arguments = ["batch", model, "--inbox", inbox, "--outbox", outbox, "--settle-seconds=0"]
    return _trial(arguments, outbox, results, options["kills"])
