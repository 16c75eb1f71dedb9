"""On a standalone master with two worker processes."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hedgerow
from support.commands import flags, run_hedgerow
from support.corpora import DEMO, DEMO_FOLDER, ROOT


@pytest.fixture(scope="module")
def standalone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    started = run_hedgerow("cluster", "start", "--port", 0, "--folder", folder)
    assert started.status == 0, started.err
    processes = list(map(int, json.loads((folder / "processes.json").read_text())))
    yield started.out.strip(), processes
    assert run_hedgerow("cluster", "stop", "--folder", folder).status == 0
    assert not [process for process in processes if Path(f"/proc/{process}/exe").exists()]


def submit(url, job, *arguments, conf=()):
    programs = Path(sys.executable).parent
    quick = [
        f"spark.{role}.extraJavaOptions=-XX:TieredStopAtLevel=1" for role in ("driver", "executor")
    ]
    options = [
        part for each in ("spark.ui.enabled=false", *quick, *conf) for part in ("--conf", each)
    ]
    options += ["--master", url, "--properties-file", ROOT / "conf/spark/standalone.conf"]
    environment = {"PATH": f"{programs}:{os.environ['PATH']}", "SPARK_LOCAL_IP": "127.0.0.1"}
    return subprocess.Popen(
        [programs / "spark-submit", *options, ROOT / "jobs" / job, *arguments],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(process, status=0):
    output = process.communicate(timeout=600)[0]
    assert process.returncode == status, output[-5000:]
    return output


def test_executors_with_another_hedgerow_are_refused(standalone, demo_model, tmp_path):
    (tmp_path / "hedgerow-0.0.1.dist-info").mkdir()
    (tmp_path / "hedgerow-0.0.1.dist-info/METADATA").write_text("Name: hedgerow\nVersion: 0.0.1\n")
    arguments, conf = (
        ("--input", DEMO_FOLDER / "test.de"),
        f"spark.executorEnv.PYTHONPATH={tmp_path}",
    )
    process = submit(standalone[0], "translate_batch.py", demo_model, *arguments, conf=[conf])
    assert "and Hedgerow 0.0.1. Set PYSPARK_PYTHON" in finish(process, 1)


def test_a_job_without_the_clusters_secret_is_refused(standalone, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))  # As another user's.
    process = submit(standalone[0], "learn_grammar.py", *flags(DEMO), "--out", tmp_path / "m")
    with process:
        assert any("Expected SaslMessage" in line for line in process.stdout)
        process.kill()
    secret = Path(f"/proc/{standalone[1][0]}/cwd/secret.conf").resolve()
    assert (secret.stat().st_mode & 0o777, secret.parent.stat().st_mode & 0o777) == (0o600, 0o700)


def test_a_driver_inside_yarn_makes_a_context_even_with_nothing_to_do(demo_model, tmp_path):
    """YARN's application master sets this key. Each context leaves an event log."""
    for name in "events", "in":
        (tmp_path / name).mkdir()
    conf = "yarn.app.id=1", "eventLog.enabled=true", f"eventLog.dir={tmp_path / 'events'}"
    boxes = flags({"inbox": tmp_path / "in", "outbox": tmp_path / "out"})
    conf = [f"spark.{each}" for each in conf]
    output = finish(submit("local[1]", "translate_batch.py", demo_model, *boxes, conf=conf))
    assert '"lines": 0' in output
    assert len(list((tmp_path / "events").glob("[!.]*"))) == 1


def test_the_three_jobs_run_and_losing_a_worker_changes_nothing(cli, standalone, tmp_path):
    url, (_, worker, _) = standalone
    settings = {"sampler.iterations": 8, "sampler.sync_every": 1, "sampler.partitions": 2}
    options = [f"--set={key}={value}" for key, value in settings.items()]
    model, small, source = tmp_path / "model", tmp_path / "small", DEMO_FOLDER / "test.de"
    process = submit(url, "learn_grammar.py", *flags(DEMO), "--out", model, *options)
    assert any("Iteration 3" in line for line in process.stdout)
    os.killpg(worker, signal.SIGKILL)
    assert "Lost executor" in finish(process)
    undisturbed = hedgerow.train(**DEMO, out=tmp_path / "local", settings=settings).info()
    assert hedgerow.load(model).info()["rules_fingerprint"] == undisturbed["rules_fingerprint"]

    finish(submit(url, "filter_rules.py", model, "--for-input", source, "--out", small))
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a").write_bytes(source.read_bytes())
    boxes = flags({"inbox": tmp_path / "in", "outbox": tmp_path / "out"})
    finish(submit(url, "translate_batch.py", small, *boxes))
    assert (tmp_path / "out" / "a").read_text() == cli("translate", model, "--input", source).out
