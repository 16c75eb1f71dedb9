"""Tunes copies of one untuned model by each method, under several seeds."""

import argparse
import shutil
from pathlib import Path
from statistics import fmean, stdev

from measuring import bleu, header, info, row, tune

_METHODS = ["expected-bleu", "pro", "mert", "hypergraph-mert"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--methods", nargs="+", default=_METHODS)
    parser.add_argument("--seeds", type=int, default=3, help="at least 2")
    given = parser.parse_args()

    header("Method", "Dev", "Test", "Its standard deviation", "Seconds")
    row("Untuned", *(bleu(given.model, given.corpus, part) for part in ("dev", "test")), "", "")
    copy = given.work / "tuned"
    for method in given.methods:
        runs = []
        for seed in range(1, given.seeds + 1):
            shutil.copytree(given.model, copy)
            settings = (f"--set=tuning.method={method}", f"--set=seed={seed}")
            seconds = tune(copy, given.corpus, *settings).seconds
            runs.append((info(copy)["tuning"]["bleu"], bleu(copy, given.corpus, "test"), seconds))
            shutil.rmtree(copy)
        devs, tests, times = zip(*runs, strict=True)
        row(method, fmean(devs), fmean(tests), stdev(tests), fmean(times))


if __name__ == "__main__":
    main()
