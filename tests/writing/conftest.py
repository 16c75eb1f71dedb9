import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import hedgerow
from support.commands import flags
from support.corpora import DEMO, copy_model, demo_lines, write_corpus, write_lines

NOBODY = 65534
ROWS = list(zip(*(demo_lines(file.name) for file in DEMO.values()), strict=True))
QUICK = {"sampler.iterations": 0, "lm.order": 2}


class Project:
    """A folder that others may enter, with a small corpus, a model of it and text to translate."""

    def __init__(self, root, cli):
        self.root, self.cli, self.model = root, cli, root / "model"
        self.corpus = write_corpus(root, [*ROWS[:60], ("geheime zeile", "", "")])
        self.text = write_lines(root / "text", demo_lines("test.de"))
        self.dev = {
            "source": write_lines(root / "dev.de", (row[0] for row in ROWS[60:90])),
            "reference": write_lines(root / "dev.en", (row[1] for row in ROWS[60:90])),
        }
        self.inbox, self.outbox = root / "in", root / "out"
        self.inbox.mkdir()

    def ok(self, *arguments):
        done = self.cli(*arguments)
        assert done.status == 0, done.err
        return done

    def refused(self, *arguments):
        """Returns the message. Nothing may have changed, and no stage may have run."""
        before = self.contents()
        done = self.cli(*arguments)
        assert done.status == 2, done.err
        assert self.contents() == before
        assert "Starting Spark" not in done.err
        return done.err

    def contents(self):
        files = (p for p in self.root.rglob("*") if p.is_file() and p.parent.name != "index")
        return {path: path.read_bytes() for path in files}

    def train(self, out=None):
        options = (f"--set={key}={value}" for key, value in QUICK.items())
        return "train", *flags(self.corpus), *options, "--out", out or self.model

    def tune(self):
        return "tune", self.model, *flags(self.dev), "--set=tuning.rounds=1"

    def batch(self, inbox=None, outbox=None):
        boxes = flags({"inbox": inbox or self.inbox, "outbox": outbox or self.outbox})
        return "batch", self.model, *boxes, "--settle-seconds=0"

    def record(self, *options, status=0, **boxes):
        done = self.cli(*self.batch(**boxes), *options)
        assert done.status == status, done.err
        return json.loads(done.out)

    def weights(self):
        return hedgerow.load(self.model).weights


@pytest.fixture(scope="session")
def small_model(cluster, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("small"), None)
    hedgerow.train(**project.corpus, out=project.model, settings=QUICK)
    return project.model


@pytest.fixture
def umask():
    before = os.umask(0o022)
    yield os.umask
    os.umask(before)


@pytest.fixture
def project(cli, small_model, umask, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (root := Path(tempfile.mkdtemp())).chmod(0o755)
    copy_model(small_model, root / "model")
    yield Project(root, cli)
    subprocess.run(["chmod", "-R", "u+rwX", root], check=True)
    shutil.rmtree(root)


@pytest.fixture
def may():
    """Asks the kernel whether another user, in these groups, may read or write."""
    if os.geteuid():
        pytest.skip("needs root, to act as another user")

    def ask(what, path, *groups, user=NOBODY):
        command = ["test", f"-{what}", path]
        return not subprocess.run(command, user=user, group=user, extra_groups=groups).returncode

    return ask
