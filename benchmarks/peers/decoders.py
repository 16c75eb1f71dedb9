"""Runs Hedgerow and moses2 as filters, and times each on one core once it has loaded."""

import html
import re
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import psutil

from peers import moses
from runner.processes import lines_of, run, write_lines


@dataclass(frozen=True)
class Decoded:
    rate: float  # Sentences for each second of processor time.
    score: float  # The mean.
    texts: list[str]


def _stream(command: Sequence[object], lines: Sequence[str]) -> tuple[float, list[str]]:
    """The clock starts at the answer to a first line, which is there only to wait for."""
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        list(map(str, command)), stdin=pipe, stdout=pipe, stderr=quiet
    ) as process:
        source, sink = process.stdin, process.stdout
        assert source is not None
        assert sink is not None

        def send(some: Sequence[str]) -> None:
            source.write("".join(f"{line}\n" for line in some).encode())
            source.flush()

        def answers(some: Sequence[str]) -> tuple[float, list[str]]:
            threading.Thread(target=send, args=[some]).start()
            found = [sink.readline().decode() for _ in some]
            if not all(found):
                sys.exit(f"{command} stopped early")
            return sum(psutil.Process(process.pid).cpu_times()[:2]), found

        start = answers(["a ."])[0]
        end, found = answers(lines)
        process.kill()
    return len(lines) / (end - start), found


def _from_nbest(rate: float, lines: Sequence[str]) -> Decoded:
    fields = [line.split(" ||| ") for line in lines]
    return Decoded(rate, fmean(float(f[-1]) for f in fields), [f[1].strip() for f in fields])


def with_hedgerow(model: Path, lines: Sequence[str], *options: str) -> Decoded:
    command = [sys.executable, "-m", "hedgerow", "translate", model, "--nbest=1", *options]
    return _from_nbest(*_stream(command, lines))


def with_moses2(program: Path, exported: Path, lines: Sequence[str], pops: int) -> Decoded:
    """It has no sparse features and no count of the LM's unknown words, so those must weigh 0."""
    config = (exported / "moses.ini").read_text().replace(" oov-feature=1", "")
    config = re.sub(r"^\[rule-limit\]\n.*\n|^TranslationModel0_.*\n", "", config, flags=re.M)
    (exported / "moses2.ini").write_text(re.sub(r"^(LM0= \S+) .*", r"\1", config, flags=re.M))
    limits = ("-threads", 1, "-cube-pruning-pop-limit", pops, "-stack", pops)
    command = [program, "-f", exported / "moses2.ini", *limits]
    escaped, listed = list(map(moses.escape, lines)), exported / "nbest"
    rate, texts = _stream(command, escaped)
    # Only an n-best list has the scores. It slows the search, so it gets a run of its own.
    if not (score := exported / f"score-{pops}").exists():
        write_lines(exported / "input", escaped)
        run(*command, "-n-best-list", listed, 1, stdin=exported / "input")
        score.write_text(str(_from_nbest(rate, lines_of(listed)).score))
    return Decoded(rate, float(score.read_text()), [html.unescape(text.strip()) for text in texts])
