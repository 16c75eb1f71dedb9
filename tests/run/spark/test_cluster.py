import os

import numpy as np
import pyarrow as pa
import pyspark
import pytest

from hedgerow import HedgerowError, InputError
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
