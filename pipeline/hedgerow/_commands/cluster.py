"""`hedgerow cluster`: a standalone cluster on the loopback address, from the pyspark package."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pyspark

from hedgerow._errors import HedgerowError, InputError
from hedgerow._spark.java import check_java

_HOST = "127.0.0.1"
_STATE = "processes.json"
_START_SECONDS, _STOP_SECONDS = 180, 15


def _birth(process: int) -> str | None:
    """Returns when the process started. With its id, that tells it from any later process."""
    with suppress(OSError):
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        return None if fields[0] == "Z" else fields[19]
    return None


def _living(folder: Path) -> list[int]:
    started = json.loads((folder / _STATE).read_text()) if (folder / _STATE).exists() else {}
    return [int(id_) for id_, birth in started.items() if birth and _birth(int(id_)) == birth]


def _launch(folder: Path, name: str, role: str, *arguments: object) -> subprocess.Popen[bytes]:
    home = Path(pyspark.__file__).parent
    environment = {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": _HOST,
        "SPARK_DAEMON_MEMORY": "512m",
        "SPARK_DAEMON_JAVA_OPTS": "-Dspark.master.rest.enabled=false -XX:TieredStopAtLevel=1",
        "PYSPARK_PYTHON": sys.executable,
    }
    command = [home / "bin" / "spark-class", f"org.apache.spark.deploy.{role.lower()}.{role}"]
    with (folder / f"{name}.log").open("wb") as log:
        process = subprocess.Popen(
            ["bash", *map(str, [*command, "--host", _HOST, "--webui-port", 0, *arguments])],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | environment,
            start_new_session=True,
        )
    started = {id_: _birth(id_) for id_ in [*_living(folder), process.pid]}
    (folder / _STATE).write_text(json.dumps(started))
    return process


def _await(process: subprocess.Popen[bytes], log: Path, pattern: str) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while not (found := re.search(pattern, log.read_text(errors="replace"))):
        if process.poll() is not None or time.monotonic() > deadline:
            raise HedgerowError(f"the cluster did not start. See {log}.")
        time.sleep(0.2)
    return found[1]


def start(folder: Path, workers: int, cores: int, memory: str, port: int) -> str:
    """Returns the master's URL, once every worker has joined."""
    check_java()
    folder.mkdir(parents=True, exist_ok=True)
    if _living(folder):
        raise InputError(f"the cluster of {folder} is running. Stop it, or give another --folder.")
    try:
        master = _launch(folder, "master", "Master", "--port", port)
        url = _await(master, folder / "master.log", r"master at (spark://\S+)\s")
        names = [f"worker-{number}" for number in range(1, workers + 1)]
        options = ("--cores", cores, "--memory", memory, "--work-dir")
        started = [_launch(folder, n, "Worker", *options, folder / n, url) for n in names]
        for name, process in zip(names, started, strict=True):
            _await(process, folder / f"{name}.log", "(Successfully registered)")
    except BaseException:
        stop(folder)
        raise
    return url


def stop(folder: Path) -> int:
    """Returns how many processes were running."""
    running = _living(folder)
    for how in (signal.SIGTERM, signal.SIGKILL):
        for process in _living(folder):
            with suppress(ProcessLookupError):
                os.killpg(process, how)
        deadline = time.monotonic() + _STOP_SECONDS
        while _living(folder) and time.monotonic() < deadline:
            time.sleep(0.1)
    (folder / _STATE).unlink(missing_ok=True)
    return len(running)
