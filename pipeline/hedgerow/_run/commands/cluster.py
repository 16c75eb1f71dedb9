"""`hedgerow cluster`: a standalone cluster on the loopback address, from the pyspark package."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pyspark

from hedgerow._io import HedgerowError, InputError, Location, log
from hedgerow._io.access import PRIVATE
from hedgerow._run.spark.java import check_java
from hedgerow._run.spark.secret import offer_secret, write_secret

_HOST = "127.0.0.1"
_STATE, _SECRET, _WORK = "processes.json", "secret.conf", "work"
_START_SECONDS, _STOP_SECONDS = 180, 15


def _birth(process: int) -> str | None:
    """Returns when the process started. With its id, that tells it from any later process."""
    with suppress(OSError):
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        return None if fields[0] == "Z" else fields[19]
    return None


def _started(folder: Path) -> dict[str, str | None]:
    """The birth of each process, by its id."""
    if not (folder / _STATE).exists():
        return {}
    with suppress(ValueError, AttributeError):
        started = json.loads((folder / _STATE).read_text())
        if started and all(id_.isdigit() and (b or "0").isdigit() for id_, b in started.items()):
            return started
    raise InputError(f"{folder / _STATE} is not a cluster's. Give another --folder.")


def _living(folder: Path) -> list[int]:
    started = _started(folder).items()
    return [int(id_) for id_, birth in started if birth and _birth(int(id_)) == birth]


def _launch(own: Path, name: str, role: str, *arguments: object) -> subprocess.Popen[bytes]:
    """`own` is a private folder of this start's, inside the cluster's."""
    home = Path(pyspark.__file__).parent
    environment = {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": _HOST,
        "SPARK_LOCAL_DIRS": str(own / _WORK),
        "SPARK_DAEMON_MEMORY": "512m",
        "SPARK_DAEMON_JAVA_OPTS": "-Dspark.master.rest.enabled=false -Dspark.ui.killEnabled=false "
        "-XX:TieredStopAtLevel=1",
        "PYSPARK_PYTHON": sys.executable,
    }
    command = [home / "bin" / "spark-class", f"org.apache.spark.deploy.{role.lower()}.{role}"]
    options = "--host", _HOST, "--webui-port", 0, "--properties-file", own / _SECRET
    with (own / f"{name}.log").open("wb") as output:
        process = subprocess.Popen(
            ["bash", *map(str, [*command, *options, *arguments])],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=own,
            env=os.environ | environment,
            start_new_session=True,
        )
    started = {id_: _birth(id_) for id_ in [*_living(own.parent), process.pid]}
    (Location(own.parent) / _STATE).with_access(PRIVATE).write_bytes(json.dumps(started).encode())
    return process


def _await(process: subprocess.Popen[bytes], output: Path, pattern: str) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while not (found := re.search(pattern, output.read_text(errors="replace"))):
        if process.poll() is not None or time.monotonic() > deadline:
            raise HedgerowError(f"the cluster did not start. See {output}.")
        time.sleep(0.2)
    return found[1]


def start(folder: Path, workers: int, cores: int, memory: str, port: int) -> str:
    """Returns the master's URL, once every worker has joined."""
    check_java()
    folder.mkdir(parents=True, exist_ok=True)
    if _living(folder):
        raise InputError(f"the cluster of {folder} is running. Stop it, or give another --folder.")
    own = Path(tempfile.mkdtemp(prefix=time.strftime("started-%Y%m%dT%H%M%S-"), dir=folder))
    write_secret(own / _SECRET)
    try:
        master = _launch(own, "master", "Master", "--port", port)
        url = _await(master, own / "master.log", r"master at (spark://\S+)\s")
        offer_secret(url, own / _SECRET, master.pid)
        names = [f"worker-{number}" for number in range(1, workers + 1)]
        options = ("--cores", cores, "--memory", memory, "--work-dir")
        started = [_launch(own, n, "Worker", *options, own / _WORK / n, url) for n in names]
        for name, process in zip(names, started, strict=True):
            _await(process, own / f"{name}.log", "(Successfully registered)")
    except BaseException:
        stop(folder)
        raise
    log.info("A Spark session of your own needs --properties-file %s", own / _SECRET)
    return url


def stop(folder: Path) -> int:
    """Returns how many processes were running."""
    running = _living(folder)
    folders = {os.path.realpath(f"/proc/{process}/cwd") for process in running}
    for how in (signal.SIGTERM, signal.SIGKILL):
        for process in _living(folder):
            with suppress(ProcessLookupError):
                os.killpg(process, how)
        deadline = time.monotonic() + _STOP_SECONDS
        while _living(folder) and time.monotonic() < deadline:
            time.sleep(0.1)
    for own in map(Path, folders):
        if own.parent == folder.resolve() and (own / _SECRET).exists():
            (own / _SECRET).unlink()
            shutil.rmtree(own / _WORK, ignore_errors=True)
    (folder / _STATE).unlink(missing_ok=True)
    return len(running)
