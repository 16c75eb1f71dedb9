"""Runs commands and measures them."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from sacrebleu.metrics.bleu import BLEU


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_gib: float
    output: str
    own_gib: list[float]  # Of the command's own process, twice a second.
    cpu_seconds: float  # Of it and all under it, to the last half second.


def lines_of(file: Path) -> list[str]:
    return file.read_text().split("\n")[:-1]


def write_lines(file: Path, lines: Iterable[str]) -> Path:
    file.write_text("".join(f"{line}\n" for line in lines))
    return file


def memory(root: psutil.Process) -> int:
    """Of a process and all under it. A shared page is counted once."""
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total


def cpu_seconds(root: psutil.Process) -> float:
    """Of a process and all under it, with the children that they have waited for."""
    total = 0.0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += sum(process.cpu_times()[:4])
    return total


def run(*command: object, stdin: Path | None = None, stdout: Path | None = None) -> Finished:
    with ExitStack() as stack:
        source = stack.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL
        sink = stack.enter_context(tempfile.TemporaryFile())
        if stdout:
            sink = stack.enter_context(stdout.open("w+b"))
        errors = stack.enter_context(tempfile.TemporaryFile())
        start, peaks, own, used = time.perf_counter(), [0], list[float](), [0.0]
        process = subprocess.Popen(
            list(map(str, command)), stdin=source, stdout=sink, stderr=errors
        )
        watched, ended = psutil.Process(process.pid), threading.Event()

        def watch() -> None:
            while not ended.wait(0.5):
                peaks.append(memory(watched))
                used.append(cpu_seconds(watched))
                with suppress(psutil.Error):
                    own.append(watched.memory_info().rss / 2**30)

        threading.Thread(target=watch).start()
        process.wait()
        seconds = time.perf_counter() - start
        ended.set()
        errors.seek(0)
        sink.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{errors.read()[-2000:].decode(errors='replace')}")
        output = "" if stdout else sink.read().decode()
        return Finished(seconds, max(peaks) / 2**30, output, own, max(used))


def hedgerow(*arguments: object) -> Finished:
    return run(sys.executable, "-m", "hedgerow", *arguments)


def training_part(model: Path, part: str) -> Path:
    return model.with_name(f"{model.name}.training") / part


def info(model: Path) -> dict[str, Any]:
    return json.loads(hedgerow("info", model, "--json").output)


def train_arguments(corpus: Path, out: Path) -> list[object]:
    files = {"source": "train.src", "target": "train.tgt", "alignment": "train.align"}
    return ["train", *(f"--{flag}={corpus / name}" for flag, name in files.items()), "--out", out]


def corpus_bleu(lines: Sequence[str], reference: Path) -> float:
    references = [reference.read_text().split("\n")[: len(lines)]]
    return BLEU(tokenize="none", force=True).corpus_score(lines, references).score
