"""Follows the memory of `batch` through many distinct lines, and times a run with nothing to do."""

import argparse
import json
import random
import shutil
from pathlib import Path

from measuring import header, hedgerow, lines_of, report, row


def _write_lines(text: Path, file: Path, count: int) -> None:
    """Each is the start of one sentence and the end of another."""
    sentences, rng = [s.split(" ") for s in lines_of(text)], random.Random(1)
    with file.open("w") as out:
        for _ in range(count):
            first, second = rng.sample(sentences, 2)
            print(*first[: len(first) // 2], *second[len(second) // 2 :], file=out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "text", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--lines", type=int, default=100_000)
    given, options = parser.parse_known_args()

    inbox, outbox = given.work / "inbox", given.work / "outbox"
    shutil.rmtree(outbox, ignore_errors=True)
    inbox.mkdir(exist_ok=True)
    _write_lines(given.text, inbox / "lines", given.lines)
    hedgerow("translate", given.model)  # Builds the indexes.
    command = ("batch", given.model, "--inbox", inbox, "--outbox", outbox, *options)
    run = hedgerow(*command)
    header("Quarter of the run", "Peak GiB")
    size = len(run.own_gib) / 4
    for quarter in range(4):
        row(quarter + 1, max(run.own_gib[int(quarter * size) : int((quarter + 1) * size) + 1]))
    report(
        {
            "Lines decoded": json.loads(run.output)["decoded"],
            "Seconds": run.seconds,
            "Peak GiB, all processes": run.peak_gib,
            "Seconds with nothing to do": hedgerow(*command).seconds,
        }
    )


if __name__ == "__main__":
    main()
