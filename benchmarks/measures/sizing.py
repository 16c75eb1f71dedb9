"""Takes the first `pairs` of raw text to a tuned model on a standalone cluster of two cores.

The driver then has processes of its own, which are its Python and its JVM.
"""

import json
import sys

from measures.scale import first_lines
from runner import processes
from runner.experiment import Figures, Run
from runner.processes import hedgerow, info

_KEY_BYTES = 32  # Of a table that holds whole keys and counts, half full.


def measure(run: Run) -> Figures:
    model, flags, count = run.scratch / "model", run.flags, run.case.options.get("pairs")
    for side, code in ("source", "fr"), ("target", "en"):
        text = first_lines(run.corpus / f"train.{code}", count, run.scratch / code)
        flags += [f"--{side}={text}", f"--{side}-language={code}"]
        flags += [f"--dev-{side}={run.corpus / f'dev.{code}'}"]
    folder = f"--folder={run.scratch / 'cluster'}"
    master = hedgerow("cluster", "start", "--workers=1", "--cores=2", "--port=0", folder).output
    try:
        command = "train", *flags, "--master", master.strip(), "--out", model
        driver = processes.run(sys.executable, "-m", "hedgerow", *command)
    finally:
        hedgerow("cluster", "stop", folder)
    facts, found = info(model), run.scratch / "found"
    hedgerow("translate", model, "--input", run.corpus / "test.fr", "--output", found)
    scores = hedgerow("evaluate", "--reference", run.corpus / "test.en", "--json", found).output
    stages = [own for own in facts["work"].values() if "tasks" in own]
    # The last round's counts are stored, but never mapped.
    keys = max(each["rules"] for each in facts["sampler_rounds"][:-1])
    return {
        "pairs": facts["work"]["read"]["rows"],
        "minutes": driver.seconds / 60,
        "driver_seconds": driver.cpu_seconds,
        "driver_gib": driver.peak_gib,
        "tasks": sum(own["tasks"] for own in stages),
        "task_gib": max(own["task_memory"] for own in stages) / 2**30,
        "shuffled_gb": sum(own["shuffled_bytes"] for own in stages) / 1e9,
        "counts_mb": max(own["count_memory"] for own in stages) / 1e6,
        "whole_keys_mb": _KEY_BYTES * keys / 1e6,
        "model_gb": sum(facts["bytes"].values()) / 1e9,
        "test": json.loads(scores)[0]["bleu"],
        **{name: facts[name] for name in ("seconds", "work", "bytes", "sampler_rounds")},
    }
