"""Decodes a model of an earlier release with that release, and with this one, on one core.

This one also decodes it as it would have made it: binarized by cost, and with the score beam.
With --own, it decodes the model that it trains itself from the same pairs, too.
"""

import argparse
import sys
from pathlib import Path
from statistics import median

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from decoders import with_hedgerow
from measuring import header, row

_DEFAULTS = {"decoder.score_beam": 5, "decoder.table_limit": 50}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "model", "source", "reference", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--python", required=True, help="one that has the earlier release")
    parser.add_argument("--own", type=Path, help="this release's model of the same pairs")
    parser.add_argument("--lines", type=int, default=200)
    given = parser.parse_args()

    lines, references = (
        file.read_text().split("\n")[: given.lines] for file in (given.source, given.reference)
    )
    renewed = given.work / "renewed"
    hedgerow.load(given.model).binarize(
        method="by-cost", out=renewed, overwrite=True, settings=_DEFAULTS
    )
    variants = {
        "The earlier release": (given.python, given.model),
        "This one, on the same folder": (sys.executable, given.model),
        "With its own binarizer and search": (sys.executable, renewed),
        **({"With its own model": (sys.executable, given.own)} if given.own else {}),
    }
    turns = [
        [with_hedgerow(model, lines, python=python) for python, model in variants.values()]
        for _ in range(3)
    ]
    header("Decoder", "Sentences a second", "Mean model score", "BLEU")
    for name, runs in zip(variants, zip(*turns, strict=True), strict=True):
        bleu = BLEU(force=True).corpus_score(runs[0].texts, [references]).score
        row(name, median(run.rate for run in runs), f"{runs[0].score:.3f}", bleu)


if __name__ == "__main__":
    main()
