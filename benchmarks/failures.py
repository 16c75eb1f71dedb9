"""Kills the driver of `train`, and of `batch`, at seeded moments, and compares what comes out.

Each killed run is followed by the next on the same folder, so faults pile up. Whenever a run gets
to its end, its output is compared with an undisturbed run's and the folder starts empty again.
"""

import argparse
import json
import random
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from measuring import header, hedgerow, lines_of, row, train_arguments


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
    name: str, arguments: Sequence[object], out: Path, read: Callable[[], object], kills: int
) -> None:
    shutil.rmtree(out, ignore_errors=True)
    seconds, rng = hedgerow(*arguments).seconds, random.Random(1)
    expected, killed, ended, equal = read(), 0, 0, 0
    while killed < kills:
        shutil.rmtree(out)
        while not _survives(arguments, rng.uniform(0.1, 0.8) * seconds if killed < kills else None):
            killed += 1
        ended, equal = ended + 1, equal + (read() == expected)
    row(name, killed, ended, equal)
    if equal < ended:
        sys.exit("an output differs from the undisturbed run's")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a few thousand pairs will do")
    parser.add_argument("work", type=Path)
    parser.add_argument("--kills", type=int, default=20)
    given = parser.parse_args()

    model, inbox, outbox = (given.work / name for name in ("model", "inbox", "outbox"))
    header("Command", "Kills", "Runs that ended", "With the undisturbed output")
    arguments = train_arguments(given.corpus, model)
    _trial(
        "train",
        arguments,
        model,
        lambda: json.loads((model / "model.json").read_text())["files"],
        given.kills,
    )

    inbox.mkdir(exist_ok=True)
    lines = lines_of(given.corpus / "dev.src")
    for number in range(50):
        (inbox / str(number)).write_text("\n".join(lines[number::50]))
    hedgerow("translate", model)  # Builds the indexes.
    arguments = ["batch", model, "--inbox", inbox, "--outbox", outbox, "--settle-seconds=0"]
    _trial(
        "batch",
        arguments,
        outbox,
        lambda: {p.name: p.read_bytes() for p in outbox.glob("[!.]*")},
        given.kills,
    )


if __name__ == "__main__":
    main()
