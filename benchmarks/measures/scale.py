"""Takes the first `pairs` of raw French-English text to a tuned model, in one command.

The peer `earlier` is release 707336a.
"""

import itertools
import json
import os
import shutil
import threading
from contextlib import suppress
from pathlib import Path

from sacrebleu.metrics.bleu import BLEU

from runner import processes
from runner.experiment import Figures, Run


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


def kept_model(run: Run) -> Path:
    """Where the case's model stays, for the experiment `speed`."""
    case = run.case
    name = f"raw-{case.peer}-{case.preset}-{case.options.get('pairs')}-{case.seed}"
    return run.places.work / "models" / name


def hedgerow(run: Run, *arguments: object) -> processes.Finished:
    return processes.run(run.places.python(run.case.peer), "-m", "hedgerow", *arguments)


def cased_bleu(run: Run, found: Path) -> float:
    """Quick, since `evaluate` would also count TER."""
    wanted = processes.lines_of(run.corpus / "test.en")
    return BLEU().corpus_score(processes.lines_of(found), [wanted]).score


def train(run: Run) -> Figures:
    (folder := run.scratch / "run").mkdir()
    model, flags, count = folder / "model", run.flags, run.case.options.get("pairs")
    for side, code in ("source", "fr"), ("target", "en"):
        text = first_lines(run.corpus / f"train.{code}", count, run.scratch / code)
        flags += [f"--{side}={text}", f"--set=text.{side}_language={code}"]
        flags += [f"--dev-{side}={run.corpus / f'dev.{code}'}"]
    disk, ended = [0.0], threading.Event()

    def watch() -> None:
        while not ended.wait(2):
            disk.append(_gigabytes(folder))

    threading.Thread(target=watch, daemon=True).start()
    places = "env", f"TMPDIR={folder}", f"SPARK_LOCAL_DIRS={folder}"
    training = processes.run(
        *places, run.places.python(run.case.peer), "-m", "hedgerow", "train", *flags, "--out", model
    )
    ended.set()

    facts, size = json.loads(hedgerow(run, "info", model, "--json").output), _gigabytes(model)
    (kept := kept_model(run)).parent.mkdir(parents=True, exist_ok=True)
    shutil.rmtree(kept, ignore_errors=True)
    model.rename(kept)
    shutil.rmtree(folder)
    return facts["seconds"] | {
        "pairs": facts["pairs_used"],
        "rules": facts["rules"],
        "minutes": training.seconds / 60,
        "peak_gib": training.peak_gib,
        "peak_disk_gb": max(disk),
        "model_mb": 1000 * size,
    }


def measure(run: Run) -> Figures:
    figures, found = train(run), run.scratch / "found"
    hedgerow(
        run, "translate", kept_model(run), "--input", run.corpus / "test.fr", "--output", found
    )
    return figures | {"test": cased_bleu(run, found)}
