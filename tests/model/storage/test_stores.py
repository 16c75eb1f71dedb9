"""What Hedgerow needs of a store, on local files, S3, HDFS, and stand-ins for Azure."""

import itertools
import os
import random
import socket
import subprocess
import sys
from contextlib import suppress

import pyarrow as pa
import pytest
import tenacity

import hedgerow
from hedgerow._io import Location, lock, stores
from hedgerow._io.errors import DamagedError, StorageError
from hedgerow._io.lines import read_lines
from hedgerow._io.writing import open_output
from hedgerow._model.storage.records import Record, read_record, write_record
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_table, write_table

COUNTS = new_table("counts", key=pa.array(range(50_000)), count=pa.array([1] * 50_000))


def files(folder):
    found = folder.entries(recursive=True)
    return {name: (folder / name).read_bytes() for name, info in found.items() if info.is_file}


def test_files_are_written_replaced_moved_and_deleted(place):
    top = place / "top é"
    assert (top.exists(), top.names()) == (False, [])
    top.delete()
    (top / "a" / "one").write_bytes(b"old")
    (top / "a" / "one").write_bytes(b"new")
    with (top / "b c" / "two.json").create() as stream:
        stream.write(b"first")
    (top / "a" / "three").write_bytes(b"second", durable=True)
    assert (top / "a").is_folder()
    (top / "a" / "one").move(top / "new" / "deep" / "one")
    (top / "a" / "three").move(top / "b c" / "two.json")
    assert files(top) == {"new/deep/one": b"new", "b c/two.json": b"second"}
    with pytest.raises(FileNotFoundError):
        (top / "a" / "one").move(top / "new" / "deep" / "one")
    for name in "new", "new", "b c/two.json", "b c/two.json", "never/was":
        (top / name).delete()
    assert files(top) == {}


def test_a_file_whose_writer_fails_never_appears(place):
    def fail(name):
        with (place / "half" / name).create() as stream:
            stream.write(b"half")
            raise KeyError

    (place / "half/old").write_bytes(b"whole")
    for name in "old", "new":
        with pytest.raises(KeyError):
            fail(name)
    assert files(place / "half") == {"old": b"whole"}


def test_a_missing_or_damaged_file_is_bad_input(place):
    with pytest.raises(hedgerow.InputError, match="does not exist"):
        list(read_lines(place / "text"))
    with pytest.raises(DamagedError, match="is missing"):
        read_table(place / "table", "counts")
    write_table(place / "table", COUNTS)
    data = (place / "table").read_bytes()
    for damaged in data[:-100], data[:500] + b"x" * 8 + data[508:]:
        (place / "table").write_bytes(damaged)
        with pytest.raises(DamagedError, match="cannot be read"):
            read_table(place / "table", "counts")


def test_passing_faults_change_nothing(remote):
    chance, failures = random.Random(1), []

    def is_due():
        failures.append(chance.random() < 0.1)
        return failures[-1]

    top, expected = remote / "top", {}
    with remote.failing(is_due):
        for number in range(12):
            data = chance.randbytes(2000)
            with (top / "new" / "file").create() as stream:
                stream.write(data)
            (top / "new" / "file").move(top / (name := f"{number % 5}/{number % 2}.json"))
            (top / name).write_bytes(data := data[::-1])
            expected[name] = data
            assert (top / name).info().size == len(data)
            (top / "0").delete()
        assert files(top) == {name: d for name, d in expected.items() if name[0] != "0"}
    assert sum(failures) > 10


@pytest.mark.parametrize("answered", [0, 1, 2])
def test_a_store_that_stops_answering_is_never_taken_for_bad_input(remote, answered):
    write_table(remote / "table", COUNTS)
    write_record(remote / "record.json", Record())
    (remote / "text").write_bytes(b"line\n" * 1000)
    readers = [
        (lambda: read_table(remote / "table", "counts"), COUNTS),
        (lambda: read_record(remote / "record.json", Record, ""), Record()),
        (lambda: len(list(read_lines(remote / "text"))), 1000),
        ((remote / "text").exists, True),
        ((remote / "").names, ["record.json", "table", "text"]),
    ]
    for read, expected in readers:
        requests, found = itertools.count(), None
        with remote.failing(lambda requests=requests: next(requests) >= answered):
            try:
                found = read()
            except StorageError as error:
                found = "Check the store" in str(error) and "secret" not in str(error)
                expected = True
            else:
                assert answered
        assert found == expected


@pytest.mark.parametrize("kind", ["hdfs", "azure", "azure-flat"])
def test_a_tasks_twin_never_shows_a_reader_less_than_the_whole_file(place_in, kind):
    place, seen = place_in(kind), set()
    (file := place / "0.parquet").write_bytes(b"whole")

    def look():
        hdfs = kind == "hdfs"
        seen.add(place.client.read(path).read() if hdfs else place.handler._at(path).read_bytes())

    path = file._path
    with place.failing(look):
        file.write_bytes(b"whole")
    assert seen == {b"whole"}
    assert (place / "").names() == ["0.parquet"]


@pytest.mark.parametrize("kind", ["hdfs", "azure", "azure-flat"])
def test_a_record_outlasts_a_kill_at_any_moment_of_its_replacement(place_in, kind):
    class Killed(BaseException):
        pass

    class Numbered(Record):
        number: int

    def kill_after(requests):
        if next(requests, None) is None:
            raise Killed

    versions = []
    while 2 not in versions[-1:] or len(versions) < 20:
        place, requests = place_in(kind), iter(range(len(versions)))
        write_record(file := place / "model.json", Numbered(number=1))
        with place.failing(lambda r=requests: kill_after(r)), suppress(Killed):
            write_record(file, Numbered(number=2))
        assert file.exists()
        versions.append(read_record(file, Numbered, "").number)
    assert versions == sorted(versions)
    assert versions[0] == 1


def test_a_second_run_is_refused(place):
    with lock.locked(place / "held") as check:
        with pytest.raises(hedgerow.InputError, match="another run"), lock.locked(place / "held"):
            pass
        check()
    with lock.locked(place / "held"):
        pass


def test_a_lease_lapses(remote, monkeypatch):
    with lock.locked(remote / "leased") as check:
        monkeypatch.setattr(lock, "LEASE_SECONDS", -1)
        with (
            lock.locked(remote / "leased"),
            pytest.raises(hedgerow.HedgerowError, match="took over"),
        ):
            check()


def test_the_lease_of_a_run_that_died_on_this_host_is_free_at_once(place_in):
    code = (
        "import os, sys; from hedgerow._io.lock import locked, Location;"
        "held = locked(Location(sys.argv[1])); held.__enter__(); os._exit(0)"
    )
    place = place_in("s3")
    subprocess.run([sys.executable, "-c", code, place("dead")], check=True)
    (left,) = (place / "dead").names()
    with lock.locked(place / "dead"):
        assert left not in (place / "dead").names()


@pytest.mark.parametrize(
    ("folder", "file", "group", "expected"),
    [
        (0o755, 0o644, "supergroup", 0o644),
        (0o700, 0o644, "supergroup", 0o600),
        (0o755, 0o640, "supergroup", 0o640),
        (0o755, 0o640, "others", 0o600),
    ],
)
def test_in_hdfs_a_result_is_no_more_readable_than_its_input(
    place_in, tmp_path, folder, file, group, expected
):
    place = place_in("hdfs")
    (given := place / "in/text").write_bytes(b"secret")
    place.client.set_permission(given.parent._path, folder)
    place.client.set_permission(given._path, file)
    place.client.set_owner(given._path, group=group)
    for out in place / "out/text", Location(tmp_path / "text"):
        with open_output(out, [given]) as stream:
            stream.write(b"geheim")
    assert place.client.get_file_info((place / "out/text")._path).permission == expected
    assert bool((tmp_path / "text").stat().st_mode & 0o044) == (expected == 0o644)


def test_a_private_file_of_this_host_gives_a_private_result_in_hdfs(place_in, tmp_path):
    (tmp_path / "text").touch(0o600)
    with open_output(out := (place := place_in("hdfs")) / "text", [Location(tmp_path / "text")]):
        pass
    assert place.client.get_file_info(out._path).permission == 0o600


def test_hdfs_gets_the_clusters_umask_and_the_jobs_user(place_in, tmp_path):
    place, entry = place_in("hdfs"), "<name>fs.permissions.umask-mode</name><value>027</value>"
    site = f"<configuration><property>{entry}</property></configuration>"
    (tmp_path / "core-site.xml").write_text(site)
    place.client.mkdirs((place / "open")._path, 0o777, create_parent=True)
    place.client.set_permission((place / "open").parent._path, 0o755)
    code = "import sys; from hedgerow._io import Location; Location(sys.argv[1]).write_bytes(b'')"
    given = os.environ | {"HADOOP_CONF_DIR": str(tmp_path), "SPARK_USER": "team"}
    done, refused = (
        subprocess.run([sys.executable, "-c", code, place(name)], env=given, capture_output=True)
        for name in ("open/file", "file")
    )
    made = place.client.get_file_info((place / "open/file")._path)
    assert (done.returncode, made.owner, made.permission) == (0, "team", 0o640)
    assert b"Permission denied: user=team" in refused.stderr
    assert b"org.apache" not in refused.stderr


def test_googles_store_is_given_up_as_soon_as_the_others(monkeypatch):
    monkeypatch.setattr(stores, "_STOP", tenacity.stop_after_attempt(1))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"endpoint_override=127.0.0.1:{closed.getsockname()[1]}&scheme=http"
        file = Location(f"gs://anonymous@box/file?{address}")
        assert file._store._filesystem.__reduce__()[1][0]["retry_time_limit"].seconds == 6
        with pytest.raises(StorageError):
            Location(f"gs://anonymous@box/file?{address}&retry_limit_seconds=0.1").exists()
