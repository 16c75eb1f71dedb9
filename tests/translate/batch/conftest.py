import json

import pytest

import hedgerow


class Folders:
    def __init__(self, cli, model, root):
        self.inbox, self.outbox, self._cli = root / "in", root / "out", cli
        self.inbox.mkdir()
        self.model = model
        self.translate = hedgerow.load(model).translate
        self.command = ["batch", model, "--inbox", self.inbox, "--settle-seconds", 0]

    def command_line(self, *options):
        return self._cli(*self.command, "--outbox", self.outbox, *options)

    def run(self, *options, status=0):
        done = self.command_line(*options)
        assert done.status == status, done.err
        return json.loads(done.out) if done.out else done.err

    def put(self, name, content):
        (file := self.inbox / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    def results(self):
        """What a reader of the outbox sees."""
        files = {str(path.relative_to(self.outbox)): path for path in self.outbox.rglob("*")}
        return {n: p.read_bytes() for n, p in sorted(files.items()) if p.is_file() and n[0] != "."}

    def aside(self, *options):
        return {each["name"]: each["reason"] for each in self.run(*options, status=2)["set_aside"]}

    def accept(self, *names):
        return self._cli("accept", self.outbox, *names)

    def names(self, *options):
        return [file["name"] for file in self.run(*options)["files"]]


@pytest.fixture
def box(cli, demo_model, tmp_path):
    return Folders(cli, demo_model, tmp_path)
