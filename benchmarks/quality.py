"""Trains, tunes and tests presets under several seeds.

The corpus folder has train, dev and test as .src and .tgt, and train.align. The work folder is left
with each tuned model, as PRESET-SEED.
"""

import argparse
import json
from pathlib import Path
from statistics import fmean

from measuring import bleu, header, hedgerow, info, row, train, tune


def _reached(model: Path, corpus: Path) -> float:
    files = ("--input", corpus / "dev.src", "--reference", corpus / "dev.tgt")
    lines = hedgerow("force", model, *files).output.split("\n")[:-1]
    return 100 * fmean(json.loads(line)["reached"] for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--presets", nargs="+", default=["default", "compact"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()

    header("Preset", "Rules", "Dev", "Test", "Test by seed", "Dev reached, %", "Seconds to tune")
    for preset in given.presets:
        models = [given.work / f"{preset}-{seed}" for seed in range(1, given.seeds + 1)]
        seconds = []
        for seed, model in enumerate(models, 1):
            settings = (f"--set={each}" for each in [f"seed={seed}", *given.set])
            train(given.corpus, model, f"--preset={preset}", *settings)
            seconds.append(tune(model, given.corpus).seconds)
        facts = list(map(info, models))
        tests = [bleu(model, given.corpus, "test") for model in models]
        row(
            preset,
            round(fmean(each["rules"] for each in facts)),
            fmean(each["tuning"]["bleu"] for each in facts),
            fmean(tests),
            ", ".join(f"{test:.2f}" for test in tests),
            _reached(models[0], given.corpus),
            fmean(seconds),
        )


if __name__ == "__main__":
    main()
