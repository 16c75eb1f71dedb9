import json

import pytest

import hedgerow


class Folders:
    def __init__(self, cli, model, root):
        self.inbox, self.outbox, self._cli = root / "in", root / "out", cli
        self.inbox.mkdir()
        self.translate = hedgerow.load(model).translate
        self.command = ["batch", model, "--inbox", self.inbox, "--settle-seconds", 0]

    def command_line(self, *options):
        return self._cli(*self.command, "--outbox", self.outbox, *options)

    def run(self, *options, status=0):
        done = self.command_line(*options)
        assert done.status == status, done.err
        return json.loads(done.out) if done.out else done.err

    def names(self, *options):
        return [file["name"] for file in self.run(*options)["files"]]


@pytest.fixture
def box(cli, demo_model, tmp_path):
    return Folders(cli, demo_model, tmp_path)
