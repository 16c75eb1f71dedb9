import pytest

import hedgerow
from hedgerow._cli import main
from hedgerow._spark.session import spark_cluster
from support.commands import Finished
from support.corpora import DEMO


@pytest.fixture(scope="session")
def cluster():
    """One real Spark for the whole run. Commands run in this process find it and use it."""
    with spark_cluster("local[2]") as running:
        yield running


@pytest.fixture(scope="session")
def demo_model(cluster, tmp_path_factory):
    """Shared by many tests, so none may change it."""
    out = tmp_path_factory.mktemp("demo") / "model"
    hedgerow.train(**DEMO, out=out, settings={"sampler.partitions": 2, "sampler.sync_every": 35})
    return out


@pytest.fixture
def cli(cluster, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code, *capsys.readouterr())

    return run
