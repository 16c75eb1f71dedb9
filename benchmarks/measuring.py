"""Runs commands and measures them."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_gib: float
    output: str


def _memory(root: psutil.Process) -> int:
    """Of a process and all under it. A shared page is counted once."""
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total


def run(*command: object, stdin: Path | None = None, stdout: Path | None = None) -> Run:
    with ExitStack() as stack:
        source = stack.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL
        sink = stack.enter_context(tempfile.TemporaryFile())
        if stdout:
            sink = stack.enter_context(stdout.open("w+b"))
        errors = stack.enter_context(tempfile.TemporaryFile())
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            list(map(str, command)), stdin=source, stdout=sink, stderr=errors
        )
        watched = psutil.Process(process.pid)
        while process.returncode is None:
            peak = max(peak, _memory(watched))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - start
        errors.seek(0)
        sink.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{errors.read()[-2000:].decode(errors='replace')}")
        return Run(seconds, peak / 2**30, "" if stdout else sink.read().decode())


def hedgerow(*arguments: object) -> Run:
    return run(sys.executable, "-m", "hedgerow", *arguments)


def info(model: Path) -> dict[str, Any]:
    return json.loads(hedgerow("info", model, "--json").output)


def train(corpus: Path, out: Path, *options: object) -> Run:
    files = {"source": "train.src", "target": "train.tgt", "alignment": "train.align"}
    arguments = [f"--{flag}={corpus / name}" for flag, name in files.items()]
    return hedgerow("train", *arguments, "--out", out, *options)


def bleu(model: Path, corpus: Path, part: str) -> float:
    output = model.with_name(f"{model.name}.{part}")
    hedgerow("translate", model, "--input", corpus / f"{part}.src", "--output", output)
    reference = f"--reference={corpus / f'{part}.tgt'}"
    return json.loads(hedgerow("evaluate", reference, output, "--tokenize=none", "--json").output)[
        0
    ]["bleu"]


def report(figures: Mapping[str, object]) -> None:
    for name, value in figures.items():
        shown = (
            f"{value:,.2f}"
            if isinstance(value, float)
            else f"{value:,}"
            if isinstance(value, int)
            else value
        )
        print(f"| {name} | {shown} |", flush=True)
