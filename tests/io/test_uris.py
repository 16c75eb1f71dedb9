import os
import tempfile

import pytest
from pyarrow import fs

from hedgerow import HedgerowError, InputError
from hedgerow._io import uris
from hedgerow._io.host_cache import user_cache
from hedgerow._io.location import Location

AZURE = "abfss://box@account.dfs.core.windows.net/a"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *(
            (text, "/x/a b")
            for text in ("file:/x/a b", "FILE:///x/a%20b/", "file://localhost/x/a b")
        ),
        ("file:/x/a?#", "/x/a?#"),
        *((text, "hdfs://default/x") for text in ("hdfs:/x", "hdfs:///x", "viewfs:/x")),
        ("hdfs://name:8020/é x?user=me", "hdfs://name:8020/%C3%A9%20x?user=me"),
        ("file:///x/at=10%3A30", "/x/at=10%3A30"),
        ("s3a://box/at=10%3A30", "s3://box/at%3D10%253A30"),
        ("s3a://box/a#b", "s3://box/a%23b"),
        ("wasbs://box@account.blob.core.windows.net/a", AZURE),
        (AZURE, AZURE),
    ],
)
def test_hadoops_ways_of_writing_a_path_are_understood(given, expected, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    assert uris.resolved(given) == expected


def test_arrow_finds_the_container_in_an_azure_uri():
    uri = uris.resolved("wasbs://box@account.blob.core.windows.net/a b?credential_kind=anonymous")
    assert fs.FileSystem.from_uri(uri)[1] == "box/a b"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        (f"{AZURE}?sig=secret", AZURE),
        ("abfs://account:secret@host:1/box/a", "abfs://account@host:1/box/a"),
        ("s3://key:secret@box/a@b?region=x", "s3://box/a@b"),
        ("a?b@c", "a?b@c"),
    ],
)
def test_only_secrets_are_left_out_of_messages(given, shown):
    assert str(Location(given)) == shown


def test_two_containers_of_an_account_are_two_places():
    assert Location(AZURE).identity != Location(AZURE.replace("box", "other")).identity


def test_dbfs_is_reached_through_its_mount(tmp_path, monkeypatch):
    monkeypatch.setattr(uris, "_DBFS_MOUNT", str(tmp_path / "dbfs"))
    with pytest.raises(InputError, match="has not mounted"):
        Location("dbfs:/x")
    (tmp_path / "dbfs").mkdir()
    assert Location("dbfs:/x/y").local == Location("dbfs:///x/y").local == tmp_path / "dbfs/x/y"


@pytest.mark.parametrize("given", ["s3:/box/a", "gs:///a", "maprfs:/a", "file://other/a"])
def test_a_uri_is_never_taken_for_a_relative_path(given):
    with pytest.raises(InputError, match="names"):
        Location(given)


def test_a_local_folder_may_have_a_colon(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes:").mkdir()
    for name in "notes:/a", "./hdfs:/a", "de:en", "c:/a":
        assert Location(name).local == tmp_path / name


def test_without_a_writable_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert user_cache() == tmp_path / "home/.cache/hedgerow"
    monkeypatch.setenv("HOME", str(tmp_path / "file"))
    cache = user_cache()
    assert (cache.parent, cache.stat().st_mode & 0o777) == (tmp_path, 0o700)
    cache.rmdir()
    cache.symlink_to(tmp_path)
    with pytest.raises(HedgerowError, match="Set XDG_CACHE_HOME"):
        user_cache()
