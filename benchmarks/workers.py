"""Samples a corpus on one standalone worker and on two."""

import argparse
from pathlib import Path

from measuring import hedgerow, info, report, train


def _sampling_seconds(corpus: Path, work: Path, workers: int) -> float:
    options = ("--folder", work / "cluster")
    url = hedgerow("cluster", "start", "--port=0", f"--workers={workers}", *options).output.strip()
    try:
        train(corpus, work / "model", "--master", url)
    finally:
        hedgerow("cluster", "stop", *options)
    return info(work / "model")["seconds"]["sample"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    given = parser.parse_args()

    one, two = (_sampling_seconds(given.corpus, given.work, workers) for workers in (1, 2))
    report({"Seconds to sample, one worker": one, "Two workers": two, "Speed-up": one / two})


if __name__ == "__main__":
    main()
