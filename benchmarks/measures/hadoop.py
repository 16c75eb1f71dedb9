"""Runs train, filter and batch on the first `pairs`, on YARN and HDFS, against an embedded run."""

import sys

from cluster.hadoop import hadoop
from cluster.on_yarn import ARCHIVE, Yarn, trial
from measures.scale import first_lines
from runner.experiment import Figures, Run, assignments
from runner.processes import lines_of, write_lines


def measure(run: Run) -> Figures:
    (inputs := run.scratch / "inputs").joinpath("inbox").mkdir(parents=True)
    for code in "fr", "en":
        for name, count in (f"train.{code}", run.case.options["pairs"]), (f"dev.{code}", 300):
            first_lines(run.corpus / name, count, inputs / name)
    for n in range(3):
        write_lines(inputs / f"inbox/{n}.txt", lines_of(run.corpus / "test.fr")[n::3])
    with hadoop(run.scratch / "hadoop", nodes=2, memory_mb=6400) as cluster:
        yarn = Yarn.with_environment(cluster)
        figures = trial(yarn, inputs, run.scratch, assignments(run.settings), sys.stderr.write)
    return figures | {"archive_mb": ARCHIVE.stat().st_size / 1e6}
