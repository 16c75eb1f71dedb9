"""Learns the chung2014 grammar of a corpus, beside Moses' grammar of it.

The corpus folder has train, dev and test as .src and .tgt, and train.align. The work folder is left
with the model `chung2014` and the table `moses-table`, which the other benchmarks can take.
"""

import argparse
from pathlib import Path

import moses
from measuring import bleu, info, report, train


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--moses", type=Path, help="the folder of Moses' programs")
    given = parser.parse_args()

    model, initial = given.work / "chung2014", given.work / "initial"
    training = train(given.corpus, model, "--preset=chung2014")
    facts = info(model)
    seconds = training.seconds - facts["seconds"]["lm"]
    train(given.corpus, initial, "--preset=chung2014", "--set=sampler.iterations=0")
    report(
        {
            "Rules": facts["rules"],
            "Rules of the initial state": info(initial)["rules"],
            "Binarized rules": facts["binarized_rules"],
            "Seconds for all but the LM": seconds,
            "Seconds by stage": facts["seconds"],
            "Peak GiB, all processes": training.peak_gib,
            "BLEU, test": bleu(model, given.corpus, "test"),
            "BLEU of the initial state, test": bleu(initial, given.corpus, "test"),
        }
    )
    if given.moses:
        table = given.work / "moses-table"
        moses_seconds = moses.learn_grammar(given.moses, given.corpus, table)
        with table.open("rb") as lines:
            moses_rules = sum(1 for _ in lines)
        report(
            {
                "Moses: rules": moses_rules,
                "Moses: seconds": moses_seconds,
                "Rules, % of Moses'": 100 * facts["rules"] / moses_rules,
                "Times as fast as Moses": moses_seconds / seconds,
            }
        )


if __name__ == "__main__":
    main()
