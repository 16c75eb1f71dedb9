"""Reproduces Table 2 of Chung et al. 2014 on a corpus, and its plots of likelihood.

The corpus folder has train, dev and test as .src and .tgt, and train.align. Unlike in the paper,
each row is tuned by itself.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from measuring import bleu, header, hedgerow, info, row, train

_PAPER = "--preset=chung2014"
_ROWS = {
    "Baseline, Hiero": ["--preset=hiero"],
    "No-singleton, Hiero": ["--preset=hiero-no-singleton"],
    "Sampled, initial state": [_PAPER, "--set=sampler.iterations=0"],
    "Sampled, 100th": [_PAPER, "--set=sampler.iterations=100", "--set=sampler.first_sample=100"],
    "Averaged, scope < 3": [_PAPER],
    "Averaged, Hiero constraints": [_PAPER, "--set=rules.hiero=true"],
    "Averaged, Dirichlet": [_PAPER, "--set=sampler.discount=0"],
}
# Section 4.3: one Dirichlet process, with no strata and no limit on the span of a cut.
_SECTION_4 = (
    "model=dirichlet",
    "concentration=100",
    "level_every=0",
    "cut_span=4000",
    "iterations=100",
    "first_sample=100",
)


def _print_table(corpus: Path, model: Path) -> None:
    dev = ("--dev-source", corpus / "dev.src", "--dev-target", corpus / "dev.tgt")
    header("Grammar", "Rules", "Dev", "Test", "Seconds to decode, one core")
    for name, options in _ROWS.items():
        train(corpus, model, *options, *dev)
        facts, test = info(model), bleu(model, corpus, "test")
        seconds = hedgerow(
            "translate", model, "--input", corpus / "test.src", "--workers=1"
        ).seconds
        row(name, facts["rules"], facts["tuning"]["bleu"], test, seconds)


def _plot_likelihood(corpus: Path, model: Path, picture: Path) -> None:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    panels = dict(zip(("iteration", "seconds"), figure.subplots(1, 2, sharey=True), strict=True))
    for algorithm in ("top-down", "naive", "metropolis-hastings"):
        settings = (f"--set=sampler.{each}" for each in (*_SECTION_4, f"algorithm={algorithm}"))
        train(corpus, model, _PAPER, *settings)
        rounds = info(model)["sampler_rounds"]
        for name, panel in panels.items():
            panel.plot(
                [r[name] for r in rounds], [r["log_likelihood"] for r in rounds], label=algorithm
            )
            panel.set_xlabel(name)
    panels["iteration"].set_ylabel("log likelihood")
    panels["seconds"].legend()
    figure.savefig(picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path, help="a folder, in which likelihood.png is left")
    given = parser.parse_args()
    _print_table(given.corpus, given.work / "row")
    _plot_likelihood(given.corpus, given.work / "row", given.work / "likelihood.png")


if __name__ == "__main__":
    main()
