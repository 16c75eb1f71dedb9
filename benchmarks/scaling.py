"""Takes the first pairs of a raw corpus to a tuned model, and measures each stage on the way."""

import argparse
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from measuring import cpu_seconds, header, hedgerow, info, memory, report, row


def _disk(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.stat(os.path.join(parent, name)).st_blocks * 512
    return total


def _watch(arguments: Sequence[object], folder: Path) -> None:
    """Prints a row as each stage ends. `folder` holds the model and all temporary files."""
    (folder / "tmp").mkdir(parents=True)
    environment = os.environ | dict.fromkeys(("TMPDIR", "SPARK_LOCAL_DIRS"), str(folder / "tmp"))
    command, start = [sys.executable, "-m", "hedgerow", *map(str, arguments)], time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment)
    root, samples, ended = psutil.Process(process.pid), [(0, 0, 0)], threading.Event()

    def sample() -> None:
        while not ended.wait(2):
            with suppress(psutil.Error):
                samples.append((memory(root), root.memory_full_info().uss, _disk(folder)))

    def peaks(since: int) -> list[float]:
        most = [max(column) for column in zip(*samples[since:], strict=True)]
        return [most[0] / 2**30, most[1] / 2**30, most[2] / 1e9]

    threading.Thread(target=sample, daemon=True).start()
    header("Stage", "Seconds", "CPU seconds", "Peak GiB", "Of the driver", "Peak GB of disk")
    seen, cpu_before, cpu_total = 0, (0.0, 0.0), 0.0
    assert process.stderr is not None
    for line in process.stderr:
        print(line, end="", file=sys.stderr)
        if stage := re.fullmatch(r"\S+ (.+) took ([\d.]+) s\n", line):
            # Spark's workers take their CPU time with them when they end. The driver keeps its own.
            now = cpu_seconds(root), sum(root.cpu_times()[:2])
            spent = max(now[0] - cpu_before[0], now[1] - cpu_before[1])
            row(stage[1], float(stage[2]), spent, *peaks(min(seen, len(samples) - 1)))
            seen, cpu_before, cpu_total = len(samples), now, cpu_total + spent
    if process.wait():
        sys.exit("training failed")
    ended.set()
    row("All", time.perf_counter() - start, cpu_total, *peaks(0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="has train, dev and test, as .fr and .en")
    parser.add_argument("work", type=Path)
    parser.add_argument("--pairs", type=int, default=0, help="0 is all")
    parser.add_argument("--languages", nargs=2, default=["fr", "en"])
    parser.add_argument("--untuned", action="store_true")
    given, options = parser.parse_known_args()

    folder = given.work.absolute() / f"run-{given.pairs}"
    shutil.rmtree(folder, ignore_errors=True)
    given.work.mkdir(parents=True, exist_ok=True)
    arguments: list[object] = ["train", "--out", model := folder / "model", *options]
    for side, code in zip(("source", "target"), given.languages, strict=True):
        text = given.corpus / f"train.{code}"
        if given.pairs:
            with (
                text.open("rb") as lines,
                (text := given.work / f"{given.pairs}.{code}").open("wb") as file,
            ):
                file.writelines(itertools.islice(lines, given.pairs))
        arguments += [f"--{side}={text}", f"--set=text.{side}_language={code}"]
        arguments += [] if given.untuned else [f"--dev-{side}={given.corpus / f'dev.{code}'}"]
    _watch(arguments, folder)

    source, reference = (given.corpus / f"test.{code}" for code in given.languages)
    (folder / "line").write_text(source.read_text().partition("\n")[0])
    facts = info(model)
    report({name: facts[name] for name in ("pairs_used", "rules", "rules_fingerprint")})
    report({f"MB of {part}": size / 1e6 for part, size in facts["bytes"].items()})
    row(
        "Seconds to a first translation",
        hedgerow("translate", model, "--input", folder / "line").seconds,
    )
    row("Bytes a rule, everything counted", _disk(model) / facts["rules"])
    if not given.untuned:
        run = hedgerow("translate", model, "--input", source, "--output", folder / "test.out")
        scores = json.loads(
            hedgerow("evaluate", f"--reference={reference}", "--json", folder / "test.out").output
        )
        report(
            {
                "Seconds for the test set": run.seconds,
                "Its peak GiB": run.peak_gib,
                "Test BLEU": scores[0]["bleu"],
            }
        )


if __name__ == "__main__":
    main()
