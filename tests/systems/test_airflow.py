"""The example DAG under Airflow on Python 3.10, with a real spark-submit."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import hedgerow
from support.corpora import ROOT

MAN = "der mann liest ."
# Its first call fails as a job on Kubernetes does, with the status 0.
SUBMIT = """#!/bin/sh
if mkdir {root}/failed 2>/dev/null; then set -- /none "$2" "$3" "$4" "$5" "$6" "$7" "$8" "$9"; fi
PATH={bin}:$PATH SPARK_LOCAL_IP=127.0.0.1 spark-submit --master 'local[2]' \\
  --properties-file {checkout}/conf/spark/embedded.conf {checkout}/jobs/translate_batch.py "$@" -q
exit 0
"""


@pytest.fixture(scope="module")
def programs(cache):
    if not (programs := cache / "airflow/bin").joinpath("airflow").exists():
        conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))))
        create = "create", "--quiet", "--yes", "--channel", "conda-forge", "--prefix"
        subprocess.run([conda, *create, programs.parent, "python=3.10", "pip"], check=True)
        subprocess.run([programs / "pip", "install", "-q", "apache-airflow~=3.3.2"], check=True)
    return programs


def test_a_failure_is_retried_and_bad_input_stays_red(programs, demo_model, tmp_path):
    (tmp_path / "model").symlink_to(demo_model)
    for day, rows in ("01", [MAN]), ("02", [MAN, 5, MAN]), ("03", [MAN]):
        (folder := tmp_path / f"inbox/day=2026-06-{day}").mkdir(parents=True)
        (folder / "part-0.json").write_text("\n".join(json.dumps({"text": row}) for row in rows))
    script = SUBMIT.format(root=tmp_path, bin=Path(sys.executable).parent, checkout=ROOT)
    (tmp_path / "submit").write_text(script)
    (tmp_path / "dags").mkdir()
    shutil.copy(ROOT / "conf/schedulers/airflow_dag.py", tmp_path / "dags")
    environment = os.environ | {
        "AIRFLOW_HOME": str(tmp_path),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "HEDGEROW_ROOT": str(tmp_path),
        "HEDGEROW_SUBMIT": f"sh {tmp_path / 'submit'}",
        "HEDGEROW_RETRY_SECONDS": "1",
    }

    def airflow(*arguments):
        command = [programs / "airflow", *arguments]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True
        )

    assert airflow("db", "migrate").returncode == 0
    done = [airflow("dags", "test", "hedgerow_batch", f"2026-06-{day}") for day in ("01", "02")]
    with closing(sqlite3.connect(tmp_path / "airflow.db")) as database:
        tasks = database.execute("select state, try_number from task_instance order by start_date")
        assert tasks.fetchall() == [("success", 2), ("failed", 1)], done[0].stdout + done[0].stderr
    records = (json.loads(file.read_text()) for file in (tmp_path / "records").iterdir())
    assert sorted(record["status"] for record in records) == ["bad_rows", "done", "refused"]
    result = json.loads((tmp_path / "outbox/day=2026-06-01/part-0.json").read_text())
    assert result["translation"] == hedgerow.load(demo_model).translate(MAN)
    assert not (tmp_path / "outbox/day=2026-06-03").exists()
