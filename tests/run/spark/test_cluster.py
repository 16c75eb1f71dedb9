import os
import subprocess
import sys
import time
import venv

import numpy as np
import psutil
import pyarrow as pa
import pyspark
import pytest

import hedgerow
from hedgerow import HedgerowError, InputError
from hedgerow._io.host_cache import map_file
from hedgerow._run.spark import decoding
from hedgerow._run.spark.java import check_java
from support.commands import flags, run_hedgerow
from support.corpora import DEMO


def test_a_shuffle_brings_equal_keys_together_in_a_fixed_order(cluster):
    def scatter(sender):
        keys = np.arange(6)
        yield pa.table({"key": keys, "sender": [sender] * 6}), keys << 8

    buckets = cluster.shuffle([0, 1, 2], scatter, lambda _, rows: rows.to_pydict(), buckets=7)
    assert buckets[:6] == [{"key": [key] * 3, "sender": [0, 1, 2]} for key in range(6)]
    assert buckets[6] == {"key": [], "sender": []}


def test_an_error_in_a_task_reaches_the_driver_as_one_line(cluster):
    def refuse(_):
        raise InputError("größe: line 3")

    with pytest.raises(InputError, match=r"^größe: line 3$"):
        cluster.shuffle([0], refuse, lambda _, rows: None, buckets=1)
    with pytest.raises(HedgerowError, match=r"^a Spark job failed: ZeroDivisionError: [^\n]*$"):
        cluster.map(lambda number: 1 / number, [0])


def test_a_missing_java_gets_a_message_that_says_what_to_install(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "JAVA_HOME"}
    done = run_hedgerow("demo", env=environment | {"PATH": str(tmp_path)})
    assert done.status == 1
    assert "Java was not found. Spark needs Java 17 or later. Install it with" in done.err
    assert "Traceback" not in done.err


def test_a_master_that_spark_would_not_know_is_refused(tmp_path):
    done = run_hedgerow("train", *flags(DEMO), "--out", tmp_path / "m", "--master", "lokal")
    assert done.status == 2
    assert "'lokal' is not a Spark master" in done.err


def test_a_java_that_is_too_new_for_this_spark_is_refused(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (program := tmp_path / "bin/java").write_text("#!/bin/sh\necho 'openjdk version \"23.0.1\"'\n")
    program.chmod(0o755)
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    monkeypatch.setattr(pyspark, "__version__", "4.2.0")
    check_java()
    monkeypatch.setattr(pyspark, "__version__", "4.1.2")
    with pytest.raises(HedgerowError, match=r"is Java 23, on which Spark 4\.1\.2 does not run"):
        check_java()


def test_jobs_are_named_and_stay_in_the_callers_group(spark, tmp_path):
    context, settings = spark.sparkContext, {"sampler.iterations": 2, "sampler.sync_every": 1}
    context.setJobGroup("weekly", "the caller's")
    try:
        facts = hedgerow.train(**DEMO, out=tmp_path / "m", settings=settings).info()
        assert context.getLocalProperty("spark.job.description") == "the caller's"
    finally:
        for key in "spark.jobGroup.id", "spark.job.description":
            context.setLocalProperty(key, None)
    context._jsc.sc().listenerBus().waitUntilEmpty()
    store, jobs = (
        context._jsc.sc().statusStore(),
        context.statusTracker().getJobIdsForGroup("weekly"),
    )
    names = [store.job(job).name() for job in jobs]
    assert len(names) == sum(stage.get("jobs", 0) for stage in facts["work"].values())
    assert {name.split()[1] for name in names} == {
        n for n, w in facts["work"].items() if "jobs" in w
    }
    assert "Hedgerow: sample / to iteration 2 / sample" in names
    assert facts["work"]["score"]["rows"] > facts["rules"] > 0


def test_a_jobs_note_has_its_slowest_task_and_what_it_shuffled(cluster):
    def scatter(number):
        time.sleep(0.5 * (number == 2))
        yield pa.table({"key": np.arange(number)}), np.arange(number) << 8

    cluster.shuffle(range(5), scatter, lambda _, rows: None, 2)
    note = cluster.jobs[-1]
    assert (note.tasks, note.shuffled_rows) == (7, 10)
    assert note.median_task < note.slowest_task < note.task_seconds
    assert note.slowest_task >= 0.5


def test_a_python_that_lacks_hedgerow_is_named_with_no_java_trace(tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    program = (
        "import hedgerow; from pyspark.sql import SparkSession\n"
        "spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false')\n"
        "frame = spark.getOrCreate().sql(\"SELECT 'a' source, 'b' target\")\n"
        "try: hedgerow.train(corpus=frame, out='m')\n"
        "except hedgerow.HedgerowError as error: print(error)"
    )
    given = {"PYSPARK_PYTHON": f"{tmp_path}/bare/bin/python", "SPARK_LOCAL_IP": "127.0.0.1"}
    options = {"cwd": tmp_path, "env": os.environ | given, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", program], check=True, **options)
    assert "and no Hedgerow. Set PYSPARK_PYTHON" in done.stdout
    assert "org.apache" not in done.stdout + done.stderr


def test_in_a_container_a_worker_lets_go_of_the_pages_it_has_read(
    cluster, demo_model, tmp_path, monkeypatch
):
    def resident():
        return psutil.Process().memory_info().shared

    (tmp_path / "file").write_bytes(bytes(64 << 20))
    pages, model = map_file(tmp_path / "file"), hedgerow.load(demo_model)
    monkeypatch.setenv("CONTAINER_ID", "1")
    monkeypatch.setattr(decoding, "_pools", {})
    monkeypatch.setattr(decoding, "_MAPPED_BYTES", 0)
    translator = decoding.ShippedTranslator(cluster, model._translator).open()
    translator.nbest("der mann liest .")
    assert not np.frombuffer(pages).any()
    before = resident()
    assert translator.nbest("der mann liest .")[0].text == model.translate("der mann liest .")
    assert resident() < before - (48 << 20)
