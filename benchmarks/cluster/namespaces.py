"""Test hosts on one machine: network namespaces on a switch of their own, with no route out."""

import json
import os
import shlex
import shutil
import subprocess
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DISK = Path("/mnt")  # Where an isolated host has its own folder. Nothing else is writable there.
_STATES = {"cut": ["nomaster"], "whole": ["master", "bridge"]}
_UNSHARE = ("unshare", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc")


def _ip(*words: object) -> str:
    return subprocess.check_output(["ip", *map(str, words)], text=True, stderr=subprocess.STDOUT)


def why_unavailable() -> str | None:
    if missing := [
        tool for tool in ("ip", "unshare", "nsenter", "pgrep") if not shutil.which(tool)
    ]:
        return f"test hosts need {' and '.join(missing)}, from iproute2, util-linux and procps"
    name = f"hedgerow-{uuid.uuid4().hex[:8]}"
    try:
        _ip("netns", "add", name)
        try:
            _ip("-n", name, "link", "add", "one", "type", "veth", "peer", "name", "other")
            _ip("-n", name, "link", "add", "bridge", "type", "bridge")
            _ip("netns", "exec", name, *_UNSHARE, "true")
        finally:
            _ip("netns", "delete", name)
    except subprocess.CalledProcessError as error:
        return f"test hosts need the right to make namespaces ({error.output.strip()})"
    return None


@dataclass
class Host:
    name: str
    address: str
    disk: Path  # As this process sees it.
    environment: dict[str, str] = field(default_factory=dict)
    first_process: int = 0

    def start(self, *command: object, **options: Any) -> "subprocess.Popen[str]":
        enter = ["nsenter", f"--target={self.first_process}", "--net", "--mount", "--uts", "--pid"]
        return subprocess.Popen(
            [*enter, "--wd", *map(str, command)],
            env=self.environment,
            text=True,
            **{"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT, **options},
        )

    def run(self, *command: object) -> str:
        output = (process := self.start(*command, stdout=subprocess.PIPE)).communicate()[0]
        if process.returncode:
            raise RuntimeError(f"{command} failed on {self.name}:\n{output[-3000:]}")
        return str(output)


class Network:
    def __init__(self, names: Sequence[str], work: Path, stack: ExitStack) -> None:
        self._work, self._stack, self._prefix = work, stack, f"hedgerow-{uuid.uuid4().hex[:8]}"
        self.hosts = {n: Host(n, f"10.77.0.{i}", work / n) for i, n in enumerate(names, 1)}
        table = "".join(f"{host.address} {name}\n" for name, host in self.hosts.items())
        (work / "hosts").write_text(f"127.0.0.1 localhost\n{table}")
        self._switch = self._namespace("switch")
        _ip("-n", self._switch, "link", "add", "bridge", "up", "type", "bridge")
        for name, host in self.hosts.items():
            own = self._namespace(name)
            peer = "peer", "name", "eth0", "netns", own
            _ip("-n", self._switch, "link", "add", "name", name, "type", "veth", *peer)
            _ip("-n", self._switch, "link", "set", "dev", name, "master", "bridge", "up")
            _ip("-n", own, "address", "add", f"{host.address}/24", "dev", "eth0")
            for link in "eth0", "lo":
                _ip("-n", own, "link", "set", link, "up")
            (host.disk / "tmp").mkdir(parents=True)

    def _namespace(self, name: str) -> str:
        _ip("netns", "add", own := f"{self._prefix}-{name}")
        self._stack.callback(_ip, "netns", "delete", own)
        return own

    def boot(
        self, name: str, lent: Mapping[str, Path] | None = None, hidden: Sequence[Path] = ()
    ) -> Host:
        """With `lent` folders, which appear on its disk by their keys, the host is isolated."""
        host = self.hosts[name]
        steps: list[Sequence[object]] = [
            ("hostname", name),
            ("mount", "--bind", self._work / "hosts", "/etc/hosts"),
        ]
        if lent is not None:
            steps.append(("mount", "--bind", host.disk, DISK))
            for key, folder in lent.items():
                (host.disk / key).mkdir()
                steps.append(("mount", "--bind", "--options=ro", folder, DISK / key))
            for folder in sorted({self._work, *hidden}, reverse=True):
                steps.append(("mount", "--types=tmpfs", "--options=ro", "hidden", folder))
            steps += [("mount", "--bind", DISK / "tmp", "/tmp"), ("cd", DISK)]
            steps.append(("mount", "--options=remount,bind,ro", "/"))
        # The host, with all that runs on it, ends when this process closes the pipe or dies.
        script = " && ".join([*(shlex.join(map(str, s)) for s in steps), "echo up", "read -r _"])
        command = ["ip", "netns", "exec", f"{self._prefix}-{name}", *_UNSHARE, "sh", "-c", script]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = self._stack.enter_context(subprocess.Popen(command, **pipes))
        if not (process.stdout and process.stdout.readline()):
            raise RuntimeError(f"the host {name} did not come up")
        children = subprocess.check_output(["pgrep", "--parent", str(process.pid)])
        host.first_process = int(children)
        host.environment = {"PATH": os.environ["PATH"], "HOME": "/nonexistent", "LANG": "C.UTF-8"}
        return host

    def set_link(self, name: str, state: str) -> None:
        """The switch drops the host's packets, and neither end is told."""
        _ip("-n", self._switch, "link", "set", "dev", name, *_STATES[state])

    def traffic(self) -> dict[str, tuple[int, int]]:
        """The bytes that each host has sent and received."""
        links = json.loads(_ip("-n", self._switch, "-json", "-statistics", "link"))
        return {
            link["ifname"]: (link["stats64"]["rx"]["bytes"], link["stats64"]["tx"]["bytes"])
            for link in links
            if link["ifname"] in self.hosts
        }


@contextmanager
def network(names: Sequence[str], work: Path) -> Iterator[Network]:
    work.mkdir(parents=True)
    with ExitStack() as stack:
        yield Network(names, work, stack)
