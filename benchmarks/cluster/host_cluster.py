"""A standalone master, three workers, a driver's host and an S3 server, each a test host."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import time
import venv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import psutil
import pyspark
from packaging.requirements import Requirement

import hedgerow
from cluster.faulty_store import FAULTY_PORT, SOUND_PORT
from cluster.namespaces import DISK, Host, Network, network
from hedgerow._io.bundled import bundled

ROOT = Path(__file__).parents[2]
WORKERS = ("worker1", "worker2", "worker3")
BUCKET = "s3://box"
_SPARK = DISK / "spark"
_QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
_COPY = """import sys
from pyarrow import fs
store = fs.S3FileSystem(endpoint_override=sys.argv[1], allow_bucket_creation=True)
store.create_dir("box")
ends = [fs.LocalFileSystem() if path.startswith("/") else store for path in sys.argv[2:]]
fs.copy_files(*sys.argv[2:], *ends, use_threads=False)
"""


def _required(name: str, found: dict[str, metadata.Distribution]) -> None:
    for needed in map(Requirement, metadata.requires(name) or ()):
        is_new = needed.name not in (*found, "pyspark")  # Spark brings its own.
        if is_new and (not needed.marker or needed.marker.evaluate({"extra": ""})):
            found[needed.name] = metadata.distribution(needed.name)
            _required(needed.name, found)


def pack_this_environment(archive: Path) -> Path:
    """As with venv-pack, the archive has the packages, and a link to the hosts' interpreter."""
    venv.create(folder := archive.with_suffix(""), symlinks=True)
    (site,) = (path.relative_to(folder) for path in folder.glob("lib/*/site-packages"))
    _required("hedgerow", found := dict[str, metadata.Distribution]())
    files = {
        site / file: Path(str(file.locate()))
        for package in [*found.values(), metadata.distribution("hedgerow")]
        for file in package.files or ()
        if not {"..", "include", "tests", "direct_url.json"} & set(file.parts)
        and "editable" not in file.name
    }
    for part in map(Path, hedgerow.__path__):
        files |= {site / "hedgerow" / f.relative_to(part): f for f in part.rglob("*.*")}
    for kind in "presets", "spark", "schemas":  # An editable install's copies may be out of date.
        files |= {
            site / "hedgerow/_bundled" / kind / file.relative_to(bundled(kind)): file
            for file in bundled(kind).rglob("*.*")
        }
    # Spark unpacks a plain .tar by other means, which refuse that link.
    with tarfile.open(archive, "w:gz", compresslevel=0) as tar:
        tar.add(folder, ".")
        for name, file in files.items():
            if file.is_file():
                tar.add(file.resolve(), name)
    return archive


def _await(log: Path, text: str) -> None:
    deadline = time.monotonic() + 180
    while text not in log.read_text():
        if time.monotonic() > deadline:
            raise RuntimeError(f"{log} never said {text!r}:\n{log.read_text()[-3000:]}")
        time.sleep(0.2)


def _serve(host: Host, *command: object) -> psutil.Process:
    with (host.disk / "log").open("w") as file:
        return psutil.Process(host.start(*command, stdout=file).pid)


@dataclass(frozen=True)
class HostCluster:
    network: Network
    archive: str | None  # Its name on the driver's disk, unless the workers have it installed.
    daemons: dict[str, psutil.Process]  # The workers'.

    @property
    def _store(self) -> Host:
        return self.network.hosts["store"]

    def copy(self, source: object, destination: object) -> None:
        """Copies a folder between this machine and the bucket, past any faults."""
        ends = (str(end).removeprefix("s3://") for end in (source, destination))
        self._store.run(
            sys.executable, "-c", _COPY, f"http://{self._store.address}:{SOUND_PORT}", *ends
        )

    def fail_requests(self, share: float) -> None:
        (self._store.disk / "share").write_text(str(share))

    def requests(self) -> tuple[int, int]:
        """How many the store has had, and how many of them it failed."""
        found = re.findall(r"served|refused|answer", (self._store.disk / "log").read_text())
        return len(found), len(found) - found.count("served")

    def events(self, text: str) -> int:
        """How often Spark's event logs hold this text."""
        logs = (self.network.hosts["driver"].disk / "events").iterdir()
        return sum(log.read_text().count(text) for log in logs if not log.name.startswith("."))

    def on_driver(self, *arguments: object) -> "subprocess.Popen[str]":
        command = DISK / "env/bin/python", "-m", "hedgerow", *arguments
        return self.network.hosts["driver"].start(*command, stdout=subprocess.PIPE)

    def submit(
        self, job: str, arguments: Sequence[object], conf: Sequence[str]
    ) -> "subprocess.Popen[str]":
        settings = [
            *("spark.ui.enabled=false", "spark.scheduler.minRegisteredResourcesRatio=1"),
            *("spark.cores.max=3", "spark.scheduler.maxRegisteredResourcesWaitingTime=120s"),
            *(f"spark.{role}.extraJavaOptions={_QUICK_JVM}" for role in ("driver", "executor")),
            *("spark.eventLog.enabled=true", f"spark.eventLog.dir={DISK / 'events'}"),
            *("spark.eventLog.compress=false", "spark.eventLog.rolling.enabled=false"),
            *conf,
        ]
        command = [
            *(_SPARK / "bin/spark-submit", "--master", "spark://master:7077"),
            *("--properties-file", DISK / "conf/standalone.conf"),
            *(("--archives", f"{DISK / self.archive}#environment") if self.archive else ()),
            *(word for setting in settings for word in ("--conf", setting)),
            *(DISK / "jobs" / job, *arguments),
        ]
        return self.network.hosts["driver"].start(*command, stdout=subprocess.PIPE)


@contextmanager
def host_cluster(work: Path, archive: Path, is_installed: bool = False) -> Iterator[HostCluster]:
    """No host but the store's sees this checkout, or this installation's packages."""
    packages = Path(pyspark.__file__).parents[1]
    hidden = [ROOT, packages]
    with network(["store", "master", "driver", *WORKERS], work) as hosts:
        (hosts.hosts["store"].disk / "share").write_text("0")
        for name, host in hosts.hosts.items():
            hosts.boot(name, None if name == "store" else {"spark": packages / "pyspark"}, hidden)
            host.environment |= {
                **dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "test"),
                "AWS_REGION": "us-east-1",
                "AWS_EC2_METADATA_DISABLED": "true",
                "SPARK_HOME": str(_SPARK),
                "SPARK_DAEMON_MEMORY": "512m",
                "SPARK_DAEMON_JAVA_OPTS": f"-Dspark.master.rest.enabled=false {_QUICK_JVM}",
                **{key: os.environ[key] for key in ["JAVA_HOME"] if key in os.environ},
            }
        store, master, driver = (hosts.hosts[name] for name in ("store", "master", "driver"))
        server = sys.executable, ROOT / "benchmarks/cluster/faulty_store.py", store.address
        _serve(store, *server, store.disk / "share")
        ready, daemons = {store.disk / "log": "listening"}, {}
        daemon = _SPARK / "bin/spark-class"
        _serve(master, daemon, "org.apache.spark.deploy.master.Master", "--host", "master")
        for name in WORKERS:
            options = "--host", name, "--cores", 1, "--memory", "1g", "--work-dir", DISK / "work"
            role = "org.apache.spark.deploy.worker.Worker"
            daemons[name] = _serve(hosts.hosts[name], daemon, role, *options, "spark://master:7077")
            ready[hosts.hosts[name].disk / "log"] = "Successfully registered"

        shutil.copy(archive, driver.disk)
        shutil.copytree(ROOT / "jobs", driver.disk / "jobs")
        shutil.copytree(ROOT / "conf/spark", driver.disk / "conf")
        (driver.disk / "events").mkdir()
        for name in "driver", *WORKERS * is_installed:
            (folder := hosts.hosts[name].disk / "env").mkdir()
            subprocess.run(["tar", "--extract", "--file", archive], cwd=folder, check=True)
        driver.environment |= {
            "AWS_ENDPOINT_URL": f"http://{store.address}:{FAULTY_PORT}",
            "PYSPARK_DRIVER_PYTHON": str(DISK / "env/bin/python"),
            "PYSPARK_PYTHON": f"{DISK / 'env' if is_installed else './environment'}/bin/python",
        }
        for log, text in ready.items():
            _await(log, text)
        yield HostCluster(hosts, None if is_installed else archive.name, daemons)
