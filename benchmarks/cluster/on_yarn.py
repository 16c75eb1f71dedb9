"""Runs the three jobs on YARN and HDFS, as conf/spark/yarn.conf has them, and loses a host."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from hdfs_native import Client

from cluster.hadoop import QUICK_JVM, SPARK, Hadoop
from cluster.trial import results
from hedgerow._io import Location
from runner.processes import hedgerow

ROOT = Path(__file__).parents[2]
ARCHIVE = ROOT / "dist/hedgerow-env.tar.gz"
# All that differs from yarn.conf, so that two hosts of two cores fit on one machine.
_SMALL = {
    "executor.cores": 1,
    "executor.memoryOverhead": "2g",
    "dynamicAllocation.maxExecutors": 2,
    "dynamicAllocation.initialExecutors": 2,
    "driver.memory": "1g",
    "ui.enabled": "false",
    "yarn.appMasterEnv.SPARK_LOCAL_IP": "127.0.0.1",
    "executorEnv.SPARK_LOCAL_IP": "127.0.0.1",
    "yarn.jars": f"local:{SPARK}/jars/*",
    **{f"{role}.extraJavaOptions": QUICK_JVM for role in ("driver", "executor", "yarn.am")},
}
_SCRIPTS = {"train": "learn_grammar.py", "filter": "filter_rules.py", "batch": "translate_batch.py"}


@dataclass(frozen=True)
class Yarn:
    cluster: Hadoop

    @classmethod
    def with_environment(cls, cluster: Hadoop) -> "Yarn":
        subprocess.run(["make", "--quiet", "environment"], cwd=ROOT, check=True, stdout=sys.stderr)
        (yarn := cls(cluster)).put(ARCHIVE, "environment.tar.gz")
        return yarn

    def put(self, file: Path, name: str) -> None:
        Location(f"{self.cluster.uri}/{name}").write_bytes(file.read_bytes())

    def get(self, name: str, folder: Path) -> None:
        for path, entry in (top := Location(f"{self.cluster.uri}/{name}")).entries(True).items():
            if entry.is_file:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (top / path).download(folder / path)

    def submit(
        self, mode: str, script: Path, arguments: Sequence[object], conf: Mapping[str, object] = {}
    ) -> "subprocess.Popen[bytes]":
        archive = f"{self.cluster.uri}/environment.tar.gz#environment"
        own = _SMALL | {"yarn.dist.archives": archive, **conf}
        own |= {"pyspark.driver.python": sys.executable} if mode == "client" else {}
        command = [
            *(SPARK / "bin/spark-submit", "--properties-file", ROOT / "conf/spark/yarn.conf"),
            *("--deploy-mode", mode),
            *(word for key, value in own.items() for word in ("--conf", f"spark.{key}={value}")),
            *(script, *arguments),
        ]
        given = {k: v for k, v in os.environ.items() if not k.startswith("PYSPARK")}
        given |= self.cluster.environment | {"SPARK_HOME": str(SPARK)}
        with (self.cluster.folder / "submit.log").open("w") as log:
            return subprocess.Popen(list(map(str, command)), env=given, stdout=log, stderr=log)

    def logs(self) -> str:
        """Of the last submission, and of its driver if that ran in a container."""
        own = self.cluster.log("submit")
        names = re.findall(r"application_\d+_\d+", own)[:1]
        files = (f for n in names for f in self.cluster.folder.glob(f"*/logs/{n}/*000001/std*"))
        return own + "".join(file.read_text(errors="replace") for file in files)

    def finish(self, process: "subprocess.Popen[bytes]") -> str:
        if process.wait():
            raise RuntimeError(f"{process.args!r} failed:\n{self.logs()[-8000:]}")
        return self.logs()

    def runs(self, node: str, role: str) -> bool:
        with suppress(psutil.Error):
            containers = self.cluster.daemons[node].children(recursive=True)
            return any(role in " ".join(process.cmdline()) for process in containers)
        return False

    def lose_a_host(self) -> bool:
        """A DataNode, and a NodeManager that has an executor but not the driver, if one has."""
        for node in [name for name in self.cluster.daemons if name.startswith("nodemanager")]:
            if self.runs(node, "pyspark.daemon") and not self.runs(node, "ApplicationMaster"):
                self.cluster.kill(node)
                self.cluster.kill("datanode-0")
                return True
        return False

    def largest_container_gib(self) -> float:
        """As the NodeManagers have charged it."""
        logs = "".join(f.read_text() for f in self.cluster.folder.glob("nodemanager-*.log"))
        found = re.findall(r"([\d.]+) ([MG])B of [\d.]+ \wB physical", logs)
        return max(float(size) / (1024 if unit == "M" else 1) for size, unit in found)


def _commands(inputs: object, out: object, options: Sequence[str]) -> list[list[str]]:
    """`inputs` has train and dev in French and English, and a folder inbox."""
    train = [f"--source={inputs}/train.fr", f"--target={inputs}/train.en"]
    train += [f"--dev-source={inputs}/dev.fr", f"--dev-target={inputs}/dev.en"]
    train += ["--source-language=fr", "--target-language=en", *options]
    boxes = f"--inbox={inputs}/inbox", f"--outbox={out}/outbox", "--settle-seconds=0"
    return [
        ["train", *train, f"--out={out}/model"],
        ["filter", f"{out}/model", "--top=10", f"--out={out}/small"],
        # A limit on a sentence's time would let the machine's load change its translation.
        ["batch", f"{out}/small", *boxes, "--max-seconds=3600"],
    ]


def trial(
    yarn: Yarn, inputs: Path, work: Path, options: Sequence[str], log: Callable[[str], object]
) -> dict[str, object]:
    """Compares all that they write with an embedded run's. The host is lost in sampling."""
    for command in _commands(inputs, work / "embedded", options):
        hedgerow(*command)
    for file in filter(Path.is_file, inputs.rglob("*")):
        yarn.put(file, f"inputs/{file.relative_to(inputs)}")
    jobs, lost = _commands("hdfs:/inputs", "hdfs:/out", options), 0
    for mode, (name, *arguments) in zip(("cluster", "client", "cluster"), jobs, strict=True):
        process = yarn.submit(mode, ROOT / "jobs" / _SCRIPTS[name], arguments)
        while name == "train" and process.poll() is None:
            if "Iteration 0" in yarn.logs() and yarn.lose_a_host():
                break
            time.sleep(1)
        log(said := yarn.finish(process))
        lost += len({*re.findall(r"Lost executor (\d+)", said)})
    yarn.get("out", work / "out")
    expected, found = results(work / "embedded"), results(work / "out")
    files = Client(yarn.cluster.uri).list_status("/out", recursive=True)
    return {
        "differs": ", ".join(k for k in expected | found if expected.get(k) != found.get(k))
        or "Nothing",
        "files": sum(len(own) if isinstance(own, list) else 1 for own in found.values()),
        "executors_lost": lost,
        "fewest_copies": min(file.replication or 0 for file in files if not file.isdir),
        "container_gib": yarn.largest_container_gib(),
    }
