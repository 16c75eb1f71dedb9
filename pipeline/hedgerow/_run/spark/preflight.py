"""Checks the executors before a job depends on them."""

import threading
import uuid

from hedgerow._io import HedgerowError, InputError, Location, log
from hedgerow._run.spark.cluster import Cluster

_PATIENCE_SECONDS = 60
_REMEDY = (
    "Set PYSPARK_PYTHON to a Python that has the same, before Spark starts. On a cluster, install "
    "that on every host, or ship it with --archives."
)


def _check_versions(cluster: Cluster) -> None:
    def versions(_: int) -> tuple[str, str]:
        import socket
        import sys
        from importlib import metadata

        found = next(iter(metadata.distributions(name="hedgerow")), None)
        installed = f"Hedgerow {found.version}" if found else "no Hedgerow"
        return socket.gethostname(), f"Python 3.{sys.version_info.minor} and {installed}"

    try:
        # Spark knows how many cores it has only once executors have come.
        answers = cluster.ask_each_core(versions, 1)
        answers += cluster.ask_each_core(versions, cluster.present_cores)
    except HedgerowError as error:
        raise HedgerowError(f"the executors cannot run this Python: {error} {_REMEDY}") from None
    ours = versions(0)[1]
    for host, theirs in answers:
        if theirs != ours:
            raise HedgerowError(
                f"the driver has {ours}, and an executor on {host} has {theirs}. {_REMEDY}"
            )


def why_unreachable(cluster: Cluster, file: Location, *, to_write: bool = False) -> str:
    """Empty if every executor sees the file, and may replace it if that is asked."""

    def fault(_: int) -> str:
        try:
            if not file.exists():
                return "it does not see the driver's files there"
            if to_write:
                file.write_bytes(b"")
            return ""
        except (OSError, InputError) as error:
            return str(getattr(error, "strerror", None) or error)

    return "" if cluster.is_local else max(cluster.map(fault, range(cluster.present_cores)))


def _check_storage(cluster: Cluster, folder: Location) -> None:
    probe = folder / f"probe-{uuid.uuid4().hex}"
    probe.write_bytes(b"")
    if cause := why_unreachable(cluster, probe):
        raise InputError(
            f"an executor cannot reach {folder}: {cause}. Write to a URI or a folder that every "
            "host mounts, and give the executors its credentials."
        )


def check_executors(cluster: Cluster, shared: Location | None) -> None:
    if cluster.has_own_python:
        return
    waiting = threading.Timer(
        _PATIENCE_SECONDS, log.warning, ["still waiting for the cluster to give an executor"]
    )
    waiting.start()
    try:
        _check_versions(cluster)
    finally:
        waiting.cancel()
    if shared is not None:
        _check_storage(cluster, shared)
