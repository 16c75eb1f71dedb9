"""The one place that starts Spark."""

import atexit
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyspark
from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from hedgerow._io import HedgerowError, InputError, Location, quoted
from hedgerow._io.bundled import bundled
from hedgerow._io.host_cache import process_folder
from hedgerow._io.signals import keeping_handler
from hedgerow._run.spark.classic import ClassicCluster
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.spark.connect import ConnectCluster
from hedgerow._run.spark.failures import first_cause
from hedgerow._run.spark.java import check_java
from hedgerow._run.spark.preflight import check_executors
from hedgerow._run.spark.secret import is_on_loopback, secret_of

_MASTER = re.compile(
    r"local(\[(\*|[1-9]\d*)(,\s*\d+)?\])?|local-cluster\[.*\]|yarn|(spark|k8s)://.+"
)
_OLDEST_SPARK = (3, 5)
_LOCAL_ATTEMPTS = 3
_HOST = "127.0.0.1"

# A URL, or a session of the program's. By default it is the one that is running, or else local[*].
Master = str | SparkSession | None


def local_folder() -> str:
    """Where an embedded Spark keeps shuffle files, and its workers the tables that they share."""
    return os.environ.get("SPARK_LOCAL_DIRS", "").partition(",")[0] or tempfile.gettempdir()


def _private_folders(folders: str) -> str:
    """Spark makes its shuffle files readable by all, and they hold the text."""
    return ",".join(str(process_folder(folder)) for folder in folders.split(",") if folder)


@contextmanager
def _private_local_dirs() -> Iterator[None]:
    """For a JVM that starts in this block. Spark prefers the variable to any setting."""
    if not (given := os.environ.get("SPARK_LOCAL_DIRS")):
        yield
        return
    os.environ["SPARK_LOCAL_DIRS"] = _private_folders(given)
    try:
        yield
    finally:
        os.environ["SPARK_LOCAL_DIRS"] = given


def _properties(file: Path) -> list[tuple[str, str]]:
    lines = file.read_text().splitlines()
    pairs = (line.split(None, 1) for line in lines if line.strip() and not line.startswith("#"))
    return [(key, value) for key, value in pairs]


@contextmanager
def _output_to(file: Path) -> Iterator[None]:
    """A JVM started in this block keeps the file as its standard output and error."""
    for text in filter(None, (sys.stdout, sys.stderr)):
        text.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with file.open("ab") as sink:
            for stream in saved:
                os.dup2(sink.fileno(), stream)
        yield
    finally:
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)


def _with_attempts(master: str) -> str:
    """Unless its master says otherwise, an embedded Spark never tries a task again."""
    embedded = re.fullmatch(r"local(?:\[([^,]+)\])?", master)
    return f"local[{embedded[1] or 1},{_LOCAL_ATTEMPTS}]" if embedded else master


def _kept_private(conf: SparkConf, given: SparkConf) -> SparkConf:
    """For a Spark on this host, which other users share. `given` has the user's own settings."""
    master = conf.get("spark.master", "")
    if master.startswith("local"):
        conf.set("spark.local.dir", _private_folders(given.get("spark.local.dir", local_folder())))
    if not given.contains("spark.authenticate"):
        if master.partition("[")[0] == "local":
            conf.set("spark.authenticate", "true")  # It makes its own secret.
        elif secret := secret_of(master):
            conf.setAll(_properties(secret))
    return conf


def _configure(master: str | None) -> SparkConf:
    conf = SparkConf().set("spark.ui.showConsoleProgress", "false")
    conf.set("spark.shuffle.compress", "false")  # Tasks compress their rows themselves.
    # Under spark-submit the JVM is already up, with the master and settings that the user chose.
    if "PYSPARK_GATEWAY_PORT" in os.environ:
        SparkContext._ensure_initialized()
        submitted = SparkConf()
        return _kept_private(conf.setMaster(master or submitted.get("spark.master", "")), submitted)
    master = master or "local[*]"
    if not _MASTER.fullmatch(master):
        raise InputError(
            f"{quoted(master)} is not a Spark master. "
            "Give local[N], spark://HOST:PORT, sc://HOST:PORT, yarn or k8s://URL."
        )
    check_java()
    # The tasks need this very installation.
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    if master.startswith("local"):
        os.environ["PYSPARK_PYTHON"] = sys.executable
        os.environ.setdefault("SPARK_LOCAL_IP", _HOST)
        conf.setAll(_properties(bundled("spark") / "embedded.conf"))
        # Workers start with Arrow and the core loaded, and share those pages.
        conf.set("spark.python.daemon.module", "hedgerow._run.spark.daemon")
        conf.set("spark.driver.memory", f"{896 + 64 * (os.cpu_count() or 1)}m")
    elif is_on_loopback(master) and os.environ.setdefault("SPARK_LOCAL_IP", _HOST) == _HOST:
        # These JVMs share one host's cores with the workers, just as an embedded one does.
        conf.setAll(_properties(bundled("spark") / "embedded.conf"))
        conf.set("spark.executor.extraJavaOptions", conf.get("spark.driver.extraJavaOptions", ""))
    return _kept_private(conf.setMaster(_with_attempts(master)).setAppName("hedgerow"), conf)


def _start(master: str | None, log: Path) -> SparkContext:
    try:
        conf = _configure(master)
        with _output_to(log), _private_local_dirs(), keeping_handler(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            context = SparkContext(conf=conf)
    except (Py4JError, PySparkException) as error:
        raise HedgerowError(
            f"Spark did not start: {first_cause(error)} Its log is {log}."
        ) from None
    context.setLogLevel("WARN")
    return context


def _check_version() -> None:
    """Under spark-submit the cluster's own pyspark comes before the one that was installed."""
    if tuple(map(int, re.findall(r"\d+", pyspark.__version__)[:2])) < _OLDEST_SPARK:
        raise HedgerowError(f"this is Spark {pyspark.__version__}. Hedgerow needs 3.5 or later.")


def start_if_awaited() -> None:
    """Starts Spark at once, and until the program ends, in a driver that runs inside YARN.

    YARN's application master fails a driver that has made no SparkContext after 100 seconds, or by
    its end, and takes no second one. It shows itself by setting spark.yarn.app.id.
    """
    if "PYSPARK_GATEWAY_PORT" not in os.environ or SparkContext._active_spark_context is not None:
        return
    SparkContext._ensure_initialized()
    if SparkConf().contains("spark.yarn.app.id"):
        context = SparkContext(conf=_configure(None))
        context.setLogLevel("WARN")
        atexit.register(context.stop)


@contextmanager
def _remote(master: str | None) -> Iterator[Cluster]:
    try:
        from pyspark.sql.connect.session import SparkSession as RemoteSession
    except ImportError:
        raise HedgerowError(
            "Spark Connect needs more packages: pip install 'pyspark[connect]'."
        ) from None
    running = None if master else RemoteSession.getActiveSession() or RemoteSession._default_session
    try:
        url = master or os.environ.get("SPARK_REMOTE", "")
        spark: Any = running or RemoteSession.builder.remote(url).create()
    except PySparkException as error:
        raise InputError(f"Spark Connect cannot use its address: {first_cause(error)}") from None
    try:
        yield ConnectCluster(spark)
    finally:
        if running is None:
            spark.stop()


def _program_uses_connect() -> bool:
    return "SPARK_CONNECT_MODE_ENABLED" in os.environ or "SPARK_REMOTE" in os.environ


def _uses_connect(master: str | None) -> bool:
    return master.startswith("sc://") if master else _program_uses_connect()


def embedded_master(master: Master) -> str:
    """Its URL, if it is sure to be a local one. Nothing is started to find out."""
    if isinstance(master, str | None):
        running = SparkContext._active_spark_context
        is_unknown = _uses_connect(master) or "PYSPARK_GATEWAY_PORT" in os.environ
        url = master or (running.master if running else "" if is_unknown else "local[*]")
    else:
        url = "" if is_connect_session(master) else master.sparkContext.master
    return url if url and url.partition("[")[0] == "local" else ""


@contextmanager
def _classic(master: str | None) -> Iterator[Cluster]:
    if _program_uses_connect():
        raise InputError("this program is set to use Spark Connect. Leave out the master.")
    start_if_awaited()
    if (running := SparkContext._active_spark_context) is not None:
        if master is not None and running.master not in (master, _with_attempts(master)):
            raise InputError(f"Spark is already running on {running.master}. Leave out the master.")
        yield ClassicCluster(running)
        return
    handle, name = tempfile.mkstemp(prefix="hedgerow-spark-", suffix=".log")
    os.close(handle)
    log, keep_log = Path(name), False
    try:
        context = _start(master, log)
        try:
            yield ClassicCluster(context, log)
        finally:
            with suppress(Py4JError, ConnectionError):
                context.stop()
    except HedgerowError as error:
        keep_log = name in str(error)
        raise
    finally:
        if not keep_log:
            log.unlink()


@contextmanager
def spark_cluster(master: Master = None, shared: Location | None = None) -> Iterator[Cluster]:
    """Runs on the program's own Spark if it has one, and otherwise starts one and stops it.

    `shared` is a folder that the job's tasks will write in.
    """
    if not isinstance(master, str | None):
        yield cluster_of(master, shared)
        return
    _check_version()
    with (_remote if _uses_connect(master) else _classic)(master) as cluster:
        check_executors(cluster, shared)
        yield cluster


def is_connect_session(spark: SparkSession) -> bool:
    return type(spark).__module__.startswith("pyspark.sql.connect")


def cluster_of(spark: SparkSession, shared: Location | None = None) -> Cluster:
    """The cluster of a session that the program made."""
    _check_version()
    is_remote = is_connect_session(spark)
    cluster = ConnectCluster(spark) if is_remote else ClassicCluster(spark.sparkContext)
    check_executors(cluster, shared)
    return cluster
