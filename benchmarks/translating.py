"""Times `translate` on one core and on two, and to its first translation. Each is a median."""

import argparse
from pathlib import Path
from statistics import median

from measuring import hedgerow, report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "input", "work"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()

    first = given.work / "first"
    first.write_text(given.input.read_text().partition("\n")[0])
    command = ("translate", given.model, "--input")
    hedgerow(*command, first)  # Builds the indexes.
    start = median(hedgerow(*command, first).seconds for _ in range(3))
    report({"Seconds to translate one line, and exit": start})
    runs = [[hedgerow(*command, given.input, f"--workers={n}") for n in (1, 2)] for _ in range(3)]
    one, two = (median(run.seconds for run in each) - start for each in zip(*runs, strict=True))
    report({"Seconds on one core, less that": one, "On two": two, "Speed-up": one / two})
    report({"Peak GiB on one core": runs[0][0].peak_gib, "Peak GiB on two": runs[0][1].peak_gib})


if __name__ == "__main__":
    main()
