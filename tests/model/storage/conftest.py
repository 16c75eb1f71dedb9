"""Every kind of store, for the same tests. S3 and HDFS are servers on the loopback address."""

import itertools
import shutil
import sys
from contextlib import contextmanager

import pytest
from pyarrow import fs

from cluster.faulty_store import FaultyStore, serve
from cluster.hadoop import hadoop
from hedgerow._io import stores
from hedgerow._io.location import Location
from hedgerow._run.spark.classic import ClassicCluster
from support import stores as stand_ins
from support.corpora import ROOT

_NUMBERS = itertools.count()


class Place:
    """A new folder in a store. Calling it gives the URI of a path there."""

    def __init__(self, kind, start, query="", fail=None):
        self.kind, self._start, self._query, self._fail = kind, start, query, fail

    def __call__(self, path):
        return f"{self._start}/{path}{self._query}"

    def __truediv__(self, path):
        return Location(self(path))

    @contextmanager
    def failing(self, is_due):
        """`is_due` is asked before each request of this process."""
        self._fail(is_due)
        try:
            yield
        finally:
            self._fail(lambda: False)


@pytest.fixture(scope="session")
def _s3():
    """Spark's workers are running already, so a URI holds the keys too."""
    is_due = [lambda: False]
    server = serve("127.0.0.1", 0, FaultyStore(lambda: is_due[0](), lambda _: None))
    query = f"?endpoint_override=127.0.0.1:{server.port}&scheme=http&region=us-east-1"
    store, _ = fs.FileSystem.from_uri(f"s3://key:secret@box{query}&allow_bucket_creation=true")
    store.create_dir("box")
    yield query, lambda due: is_due.__setitem__(0, due)
    server.shutdown()


@pytest.fixture(scope="session")
def _hdfs(tmp_path_factory):
    if not shutil.which("mvn"):
        pytest.skip("needs Maven, to fetch Hadoop's daemons")
    with hadoop(tmp_path_factory.mktemp("hdfs") / "daemons", yarn=False) as running:
        yield running.uri


class _Faulty:
    """HDFS's client, with a check before each call."""

    def __init__(self, client, is_due):
        self._client, self._is_due = client, is_due

    def __getattr__(self, name):
        if self._is_due():
            raise RuntimeError('DataTransferError("It timed out")')
        return getattr(self._client, name)


@pytest.fixture(scope="session")
def _connect(tmp_path_factory):
    root = str(tmp_path_factory.mktemp("stores"))
    return root, stand_ins.connector(root, stores._connect)


def _with_stand_ins(step, root, tests=str(ROOT / "tests")):
    def run(*given):
        sys.path += [tests] * (tests not in sys.path)
        from support.stores import connector

        if not hasattr(stores._connect, "handlers"):
            stores._connect = connector(root, stores._connect)
        return step(*given)

    return run


@pytest.fixture
def place_in(request, _connect, tmp_path, monkeypatch):
    (root, connect), run = _connect, ClassicCluster._run

    def run_with_stand_ins(self, items, tasks, first, hops):
        hops = [(places, _with_stand_ins(step, root)) for places, step in hops]
        return run(self, items, tasks, _with_stand_ins(first, root), hops)

    monkeypatch.setattr(stores, "_connect", connect)
    monkeypatch.setattr(stores, "_WAIT", lambda _: 0)
    monkeypatch.setattr(ClassicCluster, "_run", run_with_stand_ins)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def place(kind):
        if kind == "local":
            return Place(kind, f"file:{tmp_path}/store")
        if kind == "s3":
            return Place(
                kind, f"s3://key:secret@box/{next(_NUMBERS)}", *request.getfixturevalue("_s3")
            )

        if kind == "hdfs":
            store = stores.open_store(uri := request.getfixturevalue("_hdfs"))[0]
            client = store._client

            def fail_calls(is_due):
                monkeypatch.setattr(store, "_client", _Faulty(client, is_due))

            found = Place(kind, f"{uri}/{next(_NUMBERS)}", fail=fail_calls)
            found.client = client
            return found

        def fail(is_due):
            def before(_):
                if is_due():
                    raise OSError("It timed out")

            connect.handlers[kind].before = before

        found = Place(kind, f"{stand_ins.URIS[kind]}/{next(_NUMBERS)}", fail=fail)
        found.handler = connect.handlers[kind]
        return found

    return place


@pytest.fixture(params=["local", "s3", "hdfs", *stand_ins.URIS])
def place(request, place_in):
    return place_in(request.param)


@pytest.fixture(params=["s3", "hdfs", *stand_ins.URIS])
def remote(request, place_in):
    return place_in(request.param)
