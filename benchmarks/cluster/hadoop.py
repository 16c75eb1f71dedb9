"""Runs HDFS and YARN on the loopback address, each daemon in a JVM of its own.

    python benchmarks/cluster/hadoop.py FOLDER

They ask for no password, so any user of this host can run programs through them.
"""

import argparse
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

import platformdirs
import psutil
import pyspark

SPARK = Path(pyspark.__file__).parent
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true"
_HOST, _ANY_PORT = "127.0.0.1", "127.0.0.1:0"
_PATIENCE_SECONDS = 180
# Each daemon's class, and what it logs once it serves.
_DAEMONS = {
    "namenode": ("hdfs.server.namenode.NameNode", "NameNode RPC up at"),
    "datanode": ("hdfs.server.datanode.DataNode", "Successfully sent block report"),
    "resourcemanager": ("yarn.server.resourcemanager.ResourceManager", "Transitioned to active"),
    "nodemanager": ("yarn.server.nodemanager.NodeManager", "Registered with ResourceManager"),
}
_CERTIFICATES = [("org.bouncycastle", f"bc{x}-jdk18on", "1.78.1") for x in ("prov", "pkix", "util")]
_LOGGING = """rootLogger.level = info
rootLogger.appenderRef.out.ref = out
appender.out.type = Console
appender.out.name = out
appender.out.layout.type = PatternLayout
appender.out.layout.pattern = %d{HH:mm:ss} %p %c{1}: %m%n
logger.memory.name = org.apache.hadoop.yarn.server.nodemanager.containermanager.monitor
logger.memory.level = debug
"""

Properties = Mapping[str, object]


def _classpath() -> str:
    """Spark has Hadoop's client. The daemons of that version are fetched once, by Maven."""
    (client,) = (SPARK / "jars").glob("hadoop-client-api-*.jar")
    daemons = "org.apache.hadoop", "hadoop-client-minicluster", client.stem.rpartition("-")[2]
    cache, jars = platformdirs.user_cache_path("hedgerow-tests", ensure_exists=True), []
    for group, name, version in daemons, *_CERTIFICATES:
        jars.append(jar := cache / f"{name}-{version}.jar")
        if not jar.exists():
            copy = f"-Dartifact={group}:{name}:{version}", f"-DoutputDirectory={cache}"
            subprocess.run(["mvn", "--quiet", "dependency:copy", *copy], check=True, cwd=cache)
    return ":".join(map(str, [*jars, SPARK / "jars/*"]))


def _free_address() -> str:
    with socket.create_server((_HOST, 0)) as server:
        return f"{_HOST}:{server.getsockname()[1]}"


def _write_properties(file: Path, properties: Properties) -> None:
    entry = "<property><name>{}</name><value>{}</value></property>\n"
    entries = (entry.format(name, escape(str(value))) for name, value in properties.items())
    file.write_text(f"<configuration>\n{''.join(entries)}</configuration>\n")


def _sites(folder: Path, nodes: int, memory_mb: int, cores: int) -> dict[str, Properties]:
    """${node} is a daemon's name. A lost NodeManager is missed after seconds, not minutes."""
    own, queue = f"{folder}/${{node}}", "yarn.scheduler.capacity"
    roles = "", "scheduler.", "resource-tracker.", "admin.", "webapp."
    return {
        "core": {"fs.defaultFS": f"hdfs://{_free_address()}", "hadoop.tmp.dir": own},
        "hdfs": {
            "dfs.replication": min(nodes, 2),
            "dfs.namenode.http-address": _ANY_PORT,
            **{f"dfs.datanode.{role}address": _ANY_PORT for role in ("", "http.", "ipc.")},
            "dfs.datanode.hostname": _HOST,
            "dfs.namenode.file.close.num-committed-allowed": int(nodes == 1),
            "dfs.namenode.edits.noeditlogchannelflush": True,
        },
        "yarn": {
            **{f"yarn.resourcemanager.{role}address": _free_address() for role in roles},
            **{f"yarn.nodemanager.{r}address": _ANY_PORT for r in ("", "localizer.", "webapp.")},
            "yarn.nodemanager.hostname": _HOST,
            "yarn.nodemanager.log-dirs": f"{own}/logs",
            "yarn.nodemanager.resource.memory-mb": memory_mb,
            "yarn.nodemanager.resource.cpu-vcores": cores,
            "yarn.nodemanager.vmem-check-enabled": False,
            # Else it leaves a container that is too large to cgroups, which it does not have here.
            "yarn.nodemanager.resource.memory.enforced": False,
            "yarn.nodemanager.resource-monitor.interval-ms": 1000,
            "yarn.nodemanager.disk-health-checker.enable": False,
            "yarn.nodemanager.env-whitelist": "JAVA_HOME,HADOOP_CONF_DIR,PATH,SPARK_LOCAL_IP",
            "yarn.nm.liveness-monitor.expiry-interval-ms": 15_000,
            "yarn.scheduler.include-port-in-node-name": True,
            "yarn.scheduler.minimum-allocation-mb": 128,
            "yarn.scheduler.maximum-allocation-mb": memory_mb,
            "yarn.scheduler.maximum-allocation-vcores": cores,
            f"{queue}.root.queues": "default",
            f"{queue}.root.default.capacity": 100,
            f"{queue}.maximum-am-resource-percent": 1,
            f"{queue}.node-locality-delay": -1,
        },
    }


@dataclass
class Hadoop:
    folder: Path
    uri: str
    daemons: dict[str, psutil.Process] = field(default_factory=dict)

    @property
    def environment(self) -> dict[str, str]:
        """What a client needs."""
        java = Path(shutil.which("java") or "").resolve().parents[1]
        return {
            "HADOOP_CONF_DIR": str(self.folder / "conf"),
            "JAVA_HOME": os.environ.get("JAVA_HOME", str(java)),
            "SPARK_LOCAL_IP": _HOST,
        }

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def launch(self, name: str, *arguments: str) -> psutil.Popen:
        command = [
            *("java", "-Xmx512m", *QUICK_JVM.split(), f"-Dnode={name}"),
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            f"-Dlog4j.configurationFile={self.folder / 'logging.properties'}",
            *("-cp", f"{self.folder / 'conf'}:{_classpath()}"),
            f"org.apache.hadoop.{_DAEMONS[name.partition('-')[0]][0]}",
        ]
        with (self.folder / f"{name}.log").open("w") as log:
            self.daemons[name] = process = psutil.Popen(
                [*command, *arguments], stdout=log, stderr=log, env=os.environ | self.environment
            )
        return process

    def start(self, *names: str) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for name, process in [(name, self.launch(name)) for name in names]:
            while _DAEMONS[name.partition("-")[0]][1] not in self.log(name):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{name} did not start:\n{self.log(name)[-3000:]}")
                time.sleep(0.2)

    def kill(self, name: str) -> None:
        """As a loss of power would, with all the containers that it runs."""
        with suppress(psutil.NoSuchProcess):
            daemon = self.daemons.pop(name)
            for process in [daemon, *daemon.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            daemon.wait()


@contextmanager
def hadoop(
    folder: Path, nodes: int = 1, memory_mb: int = 8192, cores: int = 4, *, yarn: bool = True
) -> Iterator[Hadoop]:
    """Each node has a DataNode and a NodeManager. `folder` must be new."""
    (folder / "conf").mkdir(parents=True)
    (folder / "logging.properties").write_text(_LOGGING)
    for name, properties in (sites := _sites(folder, nodes, memory_mb, cores)).items():
        _write_properties(folder / f"conf/{name}-site.xml", properties)
    cluster = Hadoop(folder, str(sites["core"]["fs.defaultFS"]))
    masters, workers = ["namenode"] + ["resourcemanager"] * yarn, ["datanode", "nodemanager"]
    try:
        cluster.launch("namenode", "-format").wait()
        cluster.start(*masters)
        cluster.start(*(f"{role}-{n}" for role in workers[: 1 + yarn] for n in range(nodes)))
        yield cluster
    finally:
        for name in reversed([*cluster.daemons]):
            cluster.kill(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder, for their files and logs")
    parser.add_argument("--nodes", type=int, default=2)
    parser.add_argument("--memory-mb", type=int, default=16384, help="of each NodeManager")
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        cluster = stack.enter_context(hadoop(given.folder.resolve(), given.nodes, given.memory_mb))
        print("export", *(f"{name}={value}" for name, value in cluster.environment.items()))
        print(f"# {cluster.uri} and YARN run until this is interrupted.", flush=True)
        signal.pause()


if __name__ == "__main__":
    main()
