"""Runs `batch` on test hosts: on one worker and on two, or many times.

With the option `kill`, both runs have two workers, and the second loses one.

The hosts have Hedgerow installed. The inbox is on the driver's disk, and the outbox on S3.
"""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from cluster.host_cluster import BUCKET, WORKERS, HostCluster, host_cluster, pack_this_environment
from cluster.namespaces import DISK, why_unavailable
from measures.batch import distinct_lines, write_table
from measures.quality import trained
from runner.experiment import Figures, Run


def _batch(cluster: HostCluster, inbox: str, outbox: str, conf: Sequence[str]) -> float:
    """A limit on a sentence's time would let the machine's load change its translation."""
    boxes = f"--inbox={DISK / inbox}", f"--outbox={BUCKET}/{outbox}", "--max-seconds=3600"
    start = time.perf_counter()
    process = cluster.submit("translate_batch.py", [DISK / "model", *boxes], conf)
    output = process.communicate()[0]
    if process.returncode:
        sys.exit(output[-6000:])
    return time.perf_counter() - start


def _kill_a_busy_worker(cluster: HostCluster) -> None:
    def executors(host: str) -> list[psutil.Process]:
        processes = cluster.daemons[host].children(recursive=True)
        return [p for p in processes if "--executor-id" in p.cmdline()]

    busy = next(name for name in WORKERS if executors(name))
    for process in [cluster.daemons[busy], *cluster.daemons[busy].children(recursive=True)]:
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGKILL)


def _results(cluster: HostCluster, outbox: str, folder: Path) -> dict[Path, bytes]:
    cluster.copy(f"{BUCKET}/{outbox}", folder)
    return {file.relative_to(folder): file.read_bytes() for file in folder.glob("*/part-*")}


def _left_on_workers(cluster: HostCluster) -> tuple[int, int]:
    """The bytes of Spark's own logs, and of all else."""
    time.sleep(5)  # A worker clears up once the master has told it that the job is over.
    sizes = [0, 0]
    for disk in (cluster.network.hosts[name].disk for name in WORKERS):
        for folder, _, names in os.walk(disk):
            for file in () if Path(folder).is_relative_to(disk / "env") else names:
                sizes[file not in ("log", "stderr", "stdout")] += Path(folder, file).lstat().st_size
    return sizes[0], sizes[1]


def measure(run: Run) -> Figures:
    if reason := why_unavailable():
        sys.exit(reason)
    work, options = run.scratch, run.case.options
    (model := trained(run)).translate("")  # Builds the indexes.
    lines = distinct_lines(run.corpus, options["rows"], options["words"])
    archive = pack_this_environment(work / "environment.tgz")
    with host_cluster(work / "hosts", archive, is_installed=True) as cluster:
        disk, two = cluster.network.hosts["driver"].disk, ["spark.cores.max=2"]
        (work / "none").mkdir()
        cluster.copy(work / "none", BUCKET)  # Makes the bucket.
        shutil.copytree(model._path, disk / "model")
        if runs := options.get("runs"):
            write_table(disk / "in", lines, 2)
            held = _left_on_workers(cluster)
            for number in range(runs):
                _batch(cluster, "in", f"out-{number}", two)
            logs, rest = (b - a for a, b in zip(held, _left_on_workers(cluster), strict=True))
            return {"runs": runs, "log_kib": logs / 1024, "other_kib": rest / 1024}
        half = len(lines) // 2
        write_table(disk / "in", lines[:half], 48)
        write_table(disk / "large", lines[half:], 1)
        (disk / "large/day=0").rename(disk / "in/day=large")
        kills = options.get("kill")
        before = _batch(cluster, "in", "first", two if kills else ["spark.cores.max=1"])
        if kills:
            threading.Timer(before * 0.6, _kill_a_busy_worker, [cluster]).start()
        after = _batch(cluster, "in", "second", two)
        first, second = (_results(cluster, name, work / name) for name in ("first", "second"))
        if kills and not cluster.events('"SparkListenerExecutorRemoved"'):
            sys.exit("No executor was lost.")
        return {
            "one_seconds": before,
            "two_seconds": after,
            "speedup": before / after,
            "failed": cluster.events('"Reason":"ExecutorLostFailure"'),
            "files": len(first),
            "differing": sum(first.get(name) != second.get(name) for name in first | second),
        }
