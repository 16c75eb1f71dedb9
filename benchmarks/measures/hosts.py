"""Runs train, filter, tune and batch on test hosts, under `faults`, against an embedded run."""

import sys

from cluster.host_cluster import BUCKET, host_cluster, pack_this_environment
from cluster.namespaces import why_unavailable
from cluster.trial import Trial, commands, results
from measures.scale import first_lines
from runner.experiment import Figures, Run, assignments
from runner.processes import hedgerow, lines_of, write_lines

_LANGUAGES = "fr", "en"


def measure(run: Run) -> Figures:
    if reason := why_unavailable():
        sys.exit(reason)
    work, options, flags = run.scratch, run.case.options, assignments(run.settings)
    (work / "inputs/inbox").mkdir(parents=True)
    for code in _LANGUAGES:
        for name, count in (f"train.{code}", options["pairs"]), (f"dev.{code}", 100):
            first_lines(run.corpus / name, count, work / "inputs" / name)
    for n in range(3):
        write_lines(work / f"inputs/inbox/{n}.txt", lines_of(run.corpus / "test.fr")[n:300:3])
    for command in commands(work / "inputs", work / "embedded", _LANGUAGES, flags):
        hedgerow(*command)
    archive = pack_this_environment(work / "environment.tgz")
    with host_cluster(work / "hosts", archive) as cluster:
        cluster.copy(work / "inputs", f"{BUCKET}/inputs")
        trial = Trial(cluster, options["faults"], sys.stderr.write)
        counts = trial.run(commands(f"{BUCKET}/inputs", f"{BUCKET}/out", _LANGUAGES, flags))
        cluster.copy(f"{BUCKET}/out", work / "out")
    expected, found = results(work / "embedded"), results(work / "out")
    differing = [key for key in expected | found if expected.get(key) != found.get(key)]
    return {**counts, "differs": ", ".join(differing) or "Nothing"}
