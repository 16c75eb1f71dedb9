"""Compares the averaged `chung2014` grammar with the sampler's initial state, both untuned."""

import argparse
from pathlib import Path

from measuring import bleu, header, info, row, train


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    given = parser.parse_args()

    header("Grammar", "Rules", "Test")
    model = given.work / "model"
    for name, options in {"Initial state": ["--set=sampler.iterations=0"], "Averaged": []}.items():
        train(given.corpus, model, "--preset=chung2014", *options)
        row(name, info(model)["rules"], bleu(model, given.corpus, "test"))


if __name__ == "__main__":
    main()
