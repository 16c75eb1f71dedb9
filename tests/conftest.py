import os
import shutil
import subprocess

import pytest
from pyspark.sql import SparkSession

import hedgerow
from hedgerow._cli import main
from hedgerow._io.progress import log
from hedgerow._run.spark.session import spark_cluster
from support.commands import Finished
from support.corpora import DEMO
from support.phrasebook import write_phrasebook

# Set before Spark starts, so that no S3 client of any worker looks for credentials elsewhere.
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no process of a parallel run is left alone at the end."""
    items.sort(key=lambda item: item.path.parent.name != "spark")


@pytest.fixture(scope="session")
def cluster():
    """One real Spark for the whole run. Commands run in this process find it and use it."""
    with spark_cluster("local[2]") as running:
        yield running


@pytest.fixture
def spark(cluster):
    return SparkSession.builder.getOrCreate()


@pytest.fixture(scope="session")
def demo_model(cluster, tmp_path_factory):
    """Shared by many tests, so none may change it."""
    out = tmp_path_factory.mktemp("demo") / "model"
    hedgerow.train(**DEMO, out=out, settings={"sampler.partitions": 2, "sampler.sync_every": 35})
    return out


@pytest.fixture(scope="session")
def phrasebook(tmp_path_factory):
    write_phrasebook(folder := tmp_path_factory.mktemp("phrasebook") / "model")
    return folder


@pytest.fixture(autouse=True)
def _log_reaches_pytest(monkeypatch):
    """The command line keeps the log to itself, and runs in this process."""
    monkeypatch.setattr(log, "propagate", True)
    monkeypatch.setattr(log, "handlers", [])


@pytest.fixture
def cli(cluster, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def small_disk(tmp_path):
    """Yields a folder, and a function that sets the size of its file system."""
    folder = tmp_path / "disk"
    folder.mkdir()

    def mount(options):
        command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]
        return subprocess.run(command, capture_output=True).returncode

    if not shutil.which("mount") or mount("size=64m"):
        pytest.skip("needs the right to mount a small file system")
    yield folder, lambda size: mount(f"remount,size={size}")
    subprocess.run(["umount", "--lazy", folder], check=True)
