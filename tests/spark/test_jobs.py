import os
import subprocess
import sys
from pathlib import Path

from support.commands import flags
from support.corpora import DEMO, DEMO_FOLDER, ROOT


def submit(job, *arguments):
    programs = Path(sys.executable).parent
    command = [
        programs / "spark-submit",
        "--master",
        "local[2]",
        "--conf",
        "spark.ui.enabled=false",
    ]
    environment = {"PATH": f"{programs}:{os.environ['PATH']}", "SPARK_LOCAL_IP": "127.0.0.1"}
    done = subprocess.run(
        [*command, ROOT / "jobs" / job, *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_jobs_run_under_spark_submit(cli, tmp_path):
    model, source = tmp_path / "model", DEMO_FOLDER / "test.de"
    submit("learn_grammar.py", *flags(DEMO), "--out", model, "--set", "sampler.iterations=2")
    submit("filter_rules.py", model, "--for-input", source, "--out", tmp_path / "filtered")
    submit(
        "translate_batch.py", tmp_path / "filtered", "--input", source, "--output", tmp_path / "out"
    )
    assert (tmp_path / "out").read_text() == cli("translate", model, "--input", source).out
