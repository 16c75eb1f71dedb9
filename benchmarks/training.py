"""Times learning a grammar beside Moses, and estimating the LM beside lmplz. Each is a median.

The corpus folder has train.src, train.tgt and train.align. The work folder is left with Moses'
table, as `moses-table`, which other benchmarks take.
"""

import argparse
from pathlib import Path
from statistics import median

import moses
from measuring import header, info, report, row, run, train

_GRAMMARS = {
    "`default`": ["--preset=default"],
    "`chung2014`": ["--preset=chung2014"],
    "`hiero`, Moses' phrases": ["--preset=hiero", "--set=hiero.loose=true"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--moses", type=Path, required=True, help="the folder of Moses' programs")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--hiero-runs", type=int, default=3, help="by Moses, and by us")
    given = parser.parse_args()

    table, model = given.work / "moses-table", given.work / "model"
    peer = [moses.learn_grammar(given.moses, given.corpus, table) for _ in range(given.hiero_runs)]
    with table.open("rb") as lines:
        rules = sum(1 for _ in lines)
    header("Grammar", "Rules", "Seconds", "Times as fast", "Peak GiB", "Seconds by stage")
    row("Moses", rules, median(peer), "", "", "")
    lm_seconds = []
    for name, options in _GRAMMARS.items():
        runs = []
        for _ in range(given.hiero_runs if "hiero" in name else given.runs):
            training, facts = train(given.corpus, model, *options), info(model)
            runs.append((training.seconds - facts["seconds"]["lm"], training.peak_gib))
            lm_seconds += [facts["seconds"]["lm"]] if name == "`default`" else []
        seconds, peak = map(median, zip(*runs, strict=True))
        row(name, facts["rules"], seconds, median(peer) / seconds, peak, facts["seconds"])

    command = given.moses / "lmplz", "-o", 4, "-S", "1G", "-T", given.work
    files = {"stdin": given.corpus / "train.tgt", "stdout": given.work / "lmplz.arpa"}
    ours, theirs = median(lm_seconds), median(run(*command, **files).seconds for _ in lm_seconds)
    report({"Seconds for the LM": ours, "lmplz": theirs, "Times as long": ours / theirs})


if __name__ == "__main__":
    main()
