"""The short form of benchmarks/measures/hosts.py: every fault at once, on the demo's text."""

import pytest

from cluster.host_cluster import BUCKET, host_cluster, pack_this_environment
from cluster.namespaces import why_unavailable
from cluster.trial import FAULTS, Trial, commands, results
from support.corpora import as_written, demo_lines, write_lines

LANGUAGES = ("de", "en")
OPTIONS = ["--set=sampler.iterations=4", "--set=sampler.sync_every=1"]


def test_hosts_with_faults_give_the_embedded_results(cli, tmp_path):
    if reason := why_unavailable():
        pytest.skip(reason)
    (inputs := tmp_path / "inputs" / "inbox").mkdir(parents=True)
    raw = {code: list(map(as_written, demo_lines(f"train.{code}"))) for code in LANGUAGES}
    for code, lines in raw.items():
        write_lines(inputs.parent / f"train.{code}", lines[40:])
        write_lines(inputs.parent / f"dev.{code}", lines[:20])
    write_lines(inputs / "a.txt", raw["de"][20:30])
    write_lines(inputs / "b.txt", raw["de"][30:40])
    for command in commands(inputs.parent, tmp_path / "embedded", LANGUAGES, OPTIONS):
        assert cli(*command).status == 0

    archive = pack_this_environment(tmp_path / "environment.tgz")
    with host_cluster(tmp_path / "hosts", archive) as cluster:
        driver = cluster.network.hosts["driver"]
        with pytest.raises(RuntimeError, match="Read-only"):
            driver.run("mkdir", driver.environment["HOME"])
        cluster.copy(inputs.parent, f"{BUCKET}/inputs")
        trial = Trial(cluster, FAULTS, print)
        counts = trial.run(commands(f"{BUCKET}/inputs", f"{BUCKET}/out", LANGUAGES, OPTIONS))
        cluster.copy(f"{BUCKET}/out", tmp_path / "out")

    expected = results(tmp_path / "embedded")
    assert expected["a.txt"].count("\n") == 10
    assert results(tmp_path / "out") == expected
    assert counts["Links cut"] == 3
    assert min(counts["Failed"], counts["Speculative tasks"]) > 0
    assert min(trial.wire["`train`: sampling"]) > 0
