"""On a real Spark Connect server, on the loopback address.

A session changes its whole process, so the client is a program of its own.
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pyspark
import pytest

import hedgerow
from support.commands import flags, run_hedgerow
from support.corpora import DEMO, DEMO_FOLDER, ROOT, demo_lines, write_lines

SETTINGS = {"sampler.iterations": 2, "sampler.partitions": 3, "tuning.rounds": 2}
CLIENT = """
import json, os, shutil, sys
from pyspark.sql import SparkSession
import hedgerow

url, folder, files, settings = sys.argv[1], sys.argv[2], *map(json.loads, sys.argv[3:])
spark = SparkSession.builder.remote(url).getOrCreate()
rows = zip(*(open(file).read().splitlines() for file in files.values()))
corpus = spark.createDataFrame(list(rows), "source string, target string, links string")
dev = {side: f"{folder}/{side}" for side in ("dev_source", "dev_target")}
model = hedgerow.train(corpus=corpus, **dev, out=f"{folder}/m", settings=settings)
frame = spark.createDataFrame([(1, "der mann liest ."), (2, None)], "id int, `a.b` string")
found = {"column": [list(map(list, model.translate_column(frame, "a.b").collect())) for _ in "12"]}

# Spark's reader, then Arrow's, then a model in a folder that only this process has.
shutil.copytree(f"{folder}/m", f"{folder}/read[by]arrow")
os.chdir(folder)
for path in f"{folder}/m", f"{folder}/read[by]arrow", "/proc/self/cwd/m":
    rows = hedgerow.load(path).rules_dataframe(spark).collect()
    found.setdefault("rules", []).append(sorted((r.source, r.target, r.features) for r in rows))
edited = model.with_rules(model.rules_dataframe(spark).where("rank = 0"), out=f"{folder}/edited")
cut = model.filter(out=f"{folder}/cut", where="rank = 0", budget=10**6, top=999)
assert edited.info()["rules_fingerprint"] == cut.info()["rules_fingerprint"]
try:
    hedgerow.train(**files, out=f"{folder}/other", master="local[1]")
except hedgerow.InputError as error:
    found["refusal"] = str(error)
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    home, folder = Path(pyspark.__file__).parent, tmp_path_factory.mktemp("connect")
    if not list(home.glob("jars/spark-connect_*")):
        pytest.skip("this pyspark package has no Connect server")
    settings = "connect.grpc.binding.address=127.0.0.1", "connect.grpc.binding.port=0"
    command = [
        *(home / "bin/spark-submit", "--master", "local[2]"),
        *("--properties-file", ROOT / "conf/spark/embedded.conf"),
        *(word for setting in settings for word in ("--conf", f"spark.{setting}")),
        *("--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"),
    ]
    added = {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "PYSPARK_PYTHON": sys.executable,
    }
    with (folder / "log").open("w") as log:
        options = {"cwd": folder, "env": os.environ | added, "start_new_session": True}
        server = subprocess.Popen(command, stdout=log, stderr=log, **options)
    try:
        deadline = time.monotonic() + 180
        while not (port := re.search(r"server started at.*:(\d+)", (folder / "log").read_text())):
            assert server.poll() is None, (folder / "log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.2)
        yield f"sc://127.0.0.1:{port[1]}"
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def test_a_connect_session_trains_and_translates_as_a_classic_one(cli, url, tmp_path):
    dev = {
        f"dev_{side}": write_lines(tmp_path / f"dev_{side}", demo_lines(DEMO[side].name)[:15])
        for side in ("source", "target")
    }
    arguments = url, tmp_path, json.dumps(DEMO, default=str), json.dumps(SETTINGS)
    done = subprocess.run(
        [sys.executable, "-c", CLIENT, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-5000:]
    found = json.loads(done.stdout)
    model = hedgerow.train(**DEMO, **dev, out=tmp_path / "classic", settings=SETTINGS)
    files = [
        json.loads((tmp_path / m / "model.json").read_text())["files"] for m in ("m", "classic")
    ]
    assert files[0] == files[1]
    assert hedgerow.load(tmp_path / "m").weights == model.weights
    assert hedgerow.load(tmp_path / "m").info()["work"]["tune"]["jobs"] == 6
    rows = [[1, "der mann liest .", model.translate("der mann liest .")], [2, None, None]]
    rows = [[*row, None, None] for row in rows]
    assert found["column"] == [rows] * 2
    table = pq.read_table(tmp_path / "classic/rules").to_pylist()
    assert (
        found["rules"]
        == [sorted([r["source"], r["target"], dict(r["features"])] for r in table)] * 3
    )
    assert "Leave out the master" in found["refusal"]


def test_the_command_line_takes_a_connect_address(cli, url, demo_model):
    command = "translate", demo_model, *flags({"input": DEMO_FOLDER / "test.de"})
    assert run_hedgerow(*command, "--master", url).out == cli(*command).out != ""
