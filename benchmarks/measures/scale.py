"""Takes the first `pairs` of raw French-English text to a tuned model, in one command."""

import itertools
import json
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from runner import processes
from runner.experiment import Figures, Run
from runner.processes import hedgerow, info


def _gigabytes(folder: Path) -> float:
    blocks = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                facts = os.stat(os.path.join(parent, name))
                blocks[facts.st_ino] = facts.st_blocks
    return sum(blocks.values()) * 512 / 1e9


def first_lines(file: Path, count: int | None, copy: Path) -> Path:
    with file.open("rb") as lines, copy.open("wb") as out:
        out.writelines(itertools.islice(lines, count))
    return copy


def measure(run: Run) -> Figures:
    (folder := run.scratch / "run").mkdir()
    model, flags, count = folder / "model", run.flags, run.case.options.get("pairs")
    for side, code in ("source", "fr"), ("target", "en"):
        text = first_lines(run.corpus / f"train.{code}", count, run.scratch / code)
        flags += [f"--{side}={text}", f"--{side}-language={code}"]
        flags += [f"--dev-{side}={run.corpus / f'dev.{code}'}"]
    disk, ended = [0.0], threading.Event()

    def watch() -> None:
        while not ended.wait(2):
            disk.append(_gigabytes(folder))

    threading.Thread(target=watch, daemon=True).start()
    places = "env", f"TMPDIR={folder}", f"SPARK_LOCAL_DIRS={folder}"
    training = processes.run(
        *places, sys.executable, "-m", "hedgerow", "train", *flags, "--out", model
    )
    ended.set()

    source, found, facts = run.corpus / "test.fr", run.scratch / "found", info(model)
    first = hedgerow("translate", model, "--input", first_lines(source, 1, run.scratch / "line"))
    test = hedgerow("translate", model, "--input", source, "--output", found)
    scores = hedgerow("evaluate", "--reference", run.corpus / "test.en", "--json", found).output
    return facts["seconds"] | {
        "pairs": facts["pairs_used"],
        "rules": facts["rules"],
        "minutes": training.seconds / 60,
        "peak_gib": training.peak_gib,
        "peak_disk_gb": max(disk),
        "model_mb": 1000 * _gigabytes(model),
        "first_seconds": first.seconds,
        "words_a_second": len(source.read_text().split()) / test.seconds,
        "test": json.loads(scores)[0]["bleu"],
    }
