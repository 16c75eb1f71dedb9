"""Against an S3-protocol server on the loopback address."""

import json
import subprocess
import sys

import kenlm
import pytest
from moto.server import ThreadedMotoServer

import hedgerow
from hedgerow._io.location import Location
from hedgerow._storage import lock
from support.commands import flags
from support.corpora import DEMO, DEMO_FOLDER


@pytest.fixture(scope="module")
def uri():
    """Gives a path's URI. Spark's workers are running already, so it holds the keys too."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    port = server.get_host_and_port()[1]
    query = f"endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1"
    filesystem, _ = Location(f"s3://key:secret@box?{query}&allow_bucket_creation=true")._parts()
    filesystem.create_dir("box")
    yield lambda path: f"s3://key:secret@box/{path}?{query}"
    server.stop()


def test_inputs_models_and_batch_folders_can_all_be_remote(cli, uri, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for name, file in (DEMO | {"in/a b.txt": DEMO_FOLDER / "test.de"}).items():
        Location(uri(name)).write_bytes(file.read_bytes())
    train = ["train", *flags({name: uri(name) for name in DEMO}), "--set", "sampler.iterations=2"]
    done = cli(*train, "--out", uri("m"))
    assert done.status == 0, done.err
    assert "secret" not in done.err
    assert not [name for name in Location(uri("m")).names() if name.startswith(".")]
    assert cli(*train, "--out", uri("m")).err.count("reusing") == 6

    local = hedgerow.train(**DEMO, out=tmp_path / "m", settings={"sampler.iterations": 2})
    assert hedgerow.load(uri("m")).info()["rules_fingerprint"] == local.info()["rules_fingerprint"]
    batch = ["batch", uri("m"), "--inbox", uri("in"), "--outbox", uri("out")]
    assert [json.loads(cli(*batch).out)["lines"] for _ in range(2)] == [6, 0]
    expected = cli("translate", tmp_path / "m", "--input", DEMO_FOLDER / "test.de").out
    assert (Location(uri("out")) / "a b.txt").read_bytes().decode() == expected


def test_an_object_whose_writer_fails_never_appears(uri):
    def fail():
        with Location(uri("half/file")).create() as stream:
            stream.write(b"half")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert Location(uri("half")).names() == []


def test_a_lease_refuses_a_second_run_until_it_lapses(uri, monkeypatch):
    folder = Location(uri("leased"))
    with lock.locked(folder) as check:
        with pytest.raises(hedgerow.InputError, match="another run"), lock.locked(folder):
            pass
        check()
        monkeypatch.setattr(lock, "LEASE_SECONDS", -1)
        with lock.locked(folder), pytest.raises(hedgerow.HedgerowError, match="took over"):
            check()


def test_the_lease_of_a_run_that_died_on_this_host_is_free_at_once(uri):
    code = (
        "import os, sys; from hedgerow._storage.lock import locked, Location;"
        "held = locked(Location(sys.argv[1])); held.__enter__(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, uri("dead")], check=True)
    (left,) = Location(uri("dead")).names()
    with lock.locked(Location(uri("dead"))):
        assert left not in Location(uri("dead")).names()


def test_a_remote_sharded_lm_scores_as_a_local_arpa_file(demo_model, uri, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    settings = {"sampler.iterations": 2, "lm.format": "shards"}
    hedgerow.train(**DEMO, out=uri("sharded"), settings=settings)
    oracle = kenlm.Model(str(next((demo_model / "lm").iterdir())))
    for backend in ("auto", "kenlm"):
        model = hedgerow.load(uri("sharded"), settings={"decoder.lm_backend": backend})
        (best,) = model.nbest("der mann hat das buch gelesen .", 1)
        assert best.features["lm"] == pytest.approx(oracle.score(best.text), abs=1e-4)
