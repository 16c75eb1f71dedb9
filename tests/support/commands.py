import subprocess
import sys
from typing import NamedTuple


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def run_hedgerow(*arguments, stdin=b"", **options):
    """Runs the command line in a process of its own."""
    command = [sys.executable, "-m", "hedgerow", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=600, **options)
    return Finished(done.returncode, done.stdout.decode(), done.stderr.decode())


def flags(options):
    return [part for name, value in options.items() for part in (f"--{name}", value)]


def start_hedgerow(*arguments, until, **options):
    """Returns the running process once it has logged a line with this text."""
    command = [sys.executable, "-m", "hedgerow", *map(str, arguments)]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )
    lines = []
    while until not in "".join(lines[-1:]):
        lines.append(process.stderr.readline())
        assert lines[-1], "".join(lines)
    return process
