"""What sampling in many partitions costs in BLEU. The weights are the untuned ones throughout."""

import argparse
from pathlib import Path
from statistics import fmean

from measuring import bleu, header, info, row, train


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()

    header("Partitions", "Log likelihood", "Dev", "Test")
    model = given.work / "partitioned"
    for count in (1, 32):
        runs = []
        for seed in range(1, given.seeds + 1):
            train(given.corpus, model, f"--set=seed={seed}", f"--set=sampler.partitions={count}")
            likelihood = info(model)["sampler_rounds"][-1]["log_likelihood"]
            runs.append([likelihood, *(bleu(model, given.corpus, p) for p in ("dev", "test"))])
        row(count, *map(fmean, zip(*runs, strict=True)))


if __name__ == "__main__":
    main()
