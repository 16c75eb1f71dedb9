"""On Hadoop's own daemons, with the environment that `make environment` packs."""

import gc
import random
import re
import threading

import pytest
from hdfs_native import Client

from cluster.hadoop import hadoop
from cluster.on_yarn import ROOT, Yarn, trial
from hedgerow._io import Location
from support.corpora import as_written, demo_lines, write_lines

# Each of four workers reads all of one table of counts, of about 0.5 GiB.
MAPPING = """
import time
import numpy as np, pyarrow as pa
from hedgerow._model.storage.count_tables import CountTable
from hedgerow._run.spark.cluster import host_folder
from hedgerow._run.spark.session import spark_cluster

def shard(number):
    keys = np.random.default_rng(number).integers(0, 2**64, 10**6, np.uint64).view(np.int64)
    return pa.table({"key": keys & ~0x3F00 | number << 8, "count": np.ones(10**6, np.int64)})

def use(_):
    table = CountTable("counts", "1", 64, shard).mapped(host_folder())
    for number in range(64):
        table.look_up(shard(number)["key"][:20_000].to_numpy())
    time.sleep(4)

with spark_cluster() as cluster:
    cluster.map(use, range(4))
"""


@pytest.fixture(scope="module")
def yarn(tmp_path_factory):
    with hadoop(tmp_path_factory.mktemp("hadoop") / "all", nodes=2, memory_mb=6400) as cluster:
        yield Yarn.with_environment(cluster)


def test_yarn_charges_the_shared_counts_to_each_worker(yarn, tmp_path):
    def run(overhead):
        conf = {"executor.cores": 4, "executor.memory": "512m", "task.maxFailures": 1}
        conf |= {
            "executor.memoryOverhead": overhead,
            **{f"dynamicAllocation.{n}Executors": 1 for n in ("initial", "max")},
        }
        return yarn.submit("client", script, [], conf).wait(), yarn.logs()

    (script := tmp_path / "mapping.py").write_text(MAPPING)
    status, said = run("1536m")  # Enough for the tasks and one copy.
    assert (status, "exceeding physical memory limits" in said) == (1, True), said[-3000:]
    assert run("3072m")[0] == 0
    conf = dict(
        re.findall(r"spark.executor.(\w+) +(\d+)", (ROOT / "conf/spark/yarn.conf").read_text())
    )
    assert int(conf["memoryOverhead"]) == 2 * int(conf["cores"])


def test_the_three_jobs_give_an_embedded_runs_files_though_a_host_is_lost(yarn, tmp_path):
    (inputs := tmp_path / "inputs").joinpath("inbox").mkdir(parents=True)
    for code, name in ("en", "train.en"), ("fr", "train.de"):
        lines = list(map(as_written, demo_lines(name)))
        write_lines(inputs / f"train.{code}", lines)
        write_lines(inputs / f"dev.{code}", lines[:30])
    write_lines(inputs / "inbox/a.txt", lines[30:60])
    settings = "sampler.partitions=4", "sampler.sync_every=2", "tuning.rounds=2"
    found = trial(yarn, inputs, tmp_path, [f"--set={each}" for each in settings], print)
    assert (found["differs"], found["fewest_copies"]) == ("Nothing", 2)
    assert found["executors_lost"] >= 1
    assert found["files"] > 30


def test_large_files_are_written_while_a_dead_datanode_is_still_offered(tmp_path):
    with hadoop(tmp_path / "hadoop", nodes=2, yarn=False) as cluster:
        cluster.kill("datanode-0")
        data = random.Random(1).randbytes(30 << 20)
        for number in range(8):  # A pipeline starts at either node.
            (file := Location(f"{cluster.uri}/{number}")).write_bytes(data)
            assert file.read_bytes() == data
        assert Client(cluster.uri).get_file_info("/7").replication == 2
    collecting = threading.Thread(target=gc.collect, daemon=True)
    collecting.start()
    collecting.join(60)
    assert not collecting.is_alive()
