"""What handling sentences and codes costs on text that has few of either, beside a build without.

Each build trains on the first pairs of a raw corpus, untuned, and runs `batch` on its test set.
"""

import argparse
import itertools
import shutil
import sys
from pathlib import Path

from sacrebleu.metrics.bleu import BLEU

from measuring import header, lines_of, row, run

_SETTINGS = {
    **{"text.source_language": "fr", "text.target_language": "en"},
    **{"decoder.pop_limit": 100, "decoder.score_beam": 4.5, "decoder.table_limit": 20},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="has train, dev and test, as .fr and .en")
    parser.add_argument("work", type=Path)
    parser.add_argument("--python", required=True, help="one that has the other build")
    parser.add_argument("--pairs", type=int, default=40_000)
    parser.add_argument("--part", choices=("dev", "test"), default="test")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()

    (inbox := given.work / "inbox").mkdir(parents=True, exist_ok=True)
    shutil.copyfile(given.corpus / f"{given.part}.fr", inbox / "text")
    references = lines_of(given.corpus / f"{given.part}.en")
    for code in "fr", "en":
        with (given.corpus / f"train.{code}").open("rb") as lines:
            (given.work / code).write_bytes(b"".join(itertools.islice(lines, given.pairs)))
    options = [f"--set={key}={value}" for key, value in _SETTINGS.items()]
    options += f"--source={given.work / 'fr'}", f"--target={given.work / 'en'}"
    header("Build", "Seed", "Seconds to train", "Seconds of batch, on one core", "BLEU")
    for seed in given.seeds:
        for name, python in ("other", given.python), ("this", sys.executable):
            model, outbox = given.work / f"{name}-{seed}", given.work / "outbox"
            shutil.rmtree(outbox, ignore_errors=True)
            command = python, "-m", "hedgerow"
            trained = run(*command, "train", "--out", model, f"--set=seed={seed}", *options)
            folders = "--inbox", inbox, "--outbox", outbox, "--settle-seconds=0", "--workers=1"
            batch = run(*command, "batch", model, *folders)
            texts = lines_of(outbox / "text")
            row(
                name,
                seed,
                trained.seconds,
                batch.seconds,
                BLEU().corpus_score(texts, [references]).score,
            )


if __name__ == "__main__":
    main()
