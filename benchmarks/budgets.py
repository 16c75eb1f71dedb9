"""Gives dev BLEU against the number of rules, for a tuned model that scaling.py has made.

Each point reuses the model's links, samples and weights.
"""

import argparse
import shutil
from pathlib import Path

from sacrebleu.metrics.bleu import BLEU

import hedgerow
import measuring
from measuring import header, info, row, training_part


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="has dev, as .fr and .en")
    parser.add_argument("work", type=Path, help="the one that scaling.py was given")
    parser.add_argument("--pairs", type=int, default=400_000)
    parser.add_argument("--languages", nargs=2, default=["fr", "en"])
    parser.add_argument("--per-word", nargs="+", type=float, default=[0.1, 0.3, 0.6])
    given = parser.parse_args()

    tuned, point = given.work / f"run-{given.pairs}" / "model", given.work / "point"
    source, target = given.languages
    references = [(given.corpus / f"dev.{target}").read_text().splitlines()]

    def measure(model: Path) -> None:
        done = measuring.hedgerow("translate", model, "--input", given.corpus / f"dev.{source}")
        facts, score = info(model), BLEU().corpus_score(done.output.splitlines(), references).score
        row(facts["settings"]["rules"]["per_word"], facts["rules"], score)

    settings = {f"weights.{name}": w for name, w in info(tuned)["settings"]["weights"].items()}
    settings |= {"text.source_language": source, "text.target_language": target}
    shutil.rmtree(point, ignore_errors=True)
    shutil.copytree(tuned, point)
    state, own = (training_part(model, "") for model in (tuned, point))
    shutil.rmtree(own, ignore_errors=True)
    shutil.copytree(state, own)
    header("`rules.per_word`", "Rules", "Dev BLEU")
    measure(tuned)
    for share in given.per_word:
        hedgerow.train(
            source=given.work / f"{given.pairs}.{source}",
            target=given.work / f"{given.pairs}.{target}",
            out=point,
            overwrite=True,
            settings=settings | {"rules.per_word": share},
        )
        measure(point)


if __name__ == "__main__":
    main()
