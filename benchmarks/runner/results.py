"""Runs an experiment, and keeps its figures with the commit and the settings that made them."""

import hashlib
import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from hedgerow import _core
from runner.experiment import BENCHMARKS, Case, Experiment, Figures, Places, Run

RESULTS = BENCHMARKS / "results"
# All that can change a figure, besides an experiment's own file.
_CODE = (
    *("pipeline", "conf/presets", "conf/spark", "schemas", "requirements.lock", "CMakeLists.txt"),
    *("benchmarks", ":!benchmarks/results", ":!benchmarks/experiments"),
)
_RESAMPLES = 1000


def _commit() -> str:
    """The last that changed the code."""

    def git(*arguments: str) -> str:
        command = "git", *arguments, "--", *_CODE
        return subprocess.check_output(command, cwd=BENCHMARKS.parent, text=True).strip()

    if changed := git("status", "--porcelain"):
        sys.exit(f"A result names its commit, so commit these first:\n{changed}")
    return git("log", "-1", "--format=%h")


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.partition(": ")[2] for line in lines if "model name" in line), "a processor")
    memory = psutil.virtual_memory().total / 2**30
    return f"{len(os.sched_getaffinity(0))} cores of {name}, {memory:.0f} GiB"


def figures_of(case: Case, places: Places) -> Figures:
    """They are measured once for each case. A case's name has no part in them."""
    key = hashlib.sha256(case.model_dump_json(exclude={"system"}).encode()).hexdigest()[:16]
    if not (file := places.work / "figures" / f"{key}.json").exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        measure, start = importlib.import_module(f"measures.{case.measure}").measure, time.time()
        with tempfile.TemporaryDirectory(dir=places.work) as scratch:
            figures = measure(Run(case, places, places.corpus(case.corpus), Path(scratch)))
            Path(scratch, "figures").write_text(json.dumps(figures))
            shutil.move(Path(scratch, "figures"), file)
        print(f"{case.corpus}, {case.system}, seed {case.seed}: {time.time() - start:.0f} s")
    return json.loads(file.read_text())


def lead_interval(own: list[Any], other: list[Any]) -> list[float]:
    """The paired bootstrap's, at 95%. Each side has, for each seed, BLEU's counts by sentence."""
    one, two = np.array(own, np.float64), np.array(other, np.float64)
    scores = _core.Metric(_core.MetricKind.bleu, False).scores
    draws = np.random.default_rng(1).integers(one.shape[1], size=(_RESAMPLES, one.shape[1]))
    means = [[scores(side[:, d].sum(axis=1).ravel()).mean() for d in draws] for side in (one, two)]
    leads = np.subtract(means[0], means[1])
    return (100 * np.percentile(leads, [2.5, 97.5])).tolist()


def _add_intervals(runs: list[tuple[Case, Figures]]) -> None:
    """Against the corpus's first system. The counts are too many to keep, so this replaces them."""
    counts: dict[str, dict[str, list[Any]]] = {}
    for case, figures in runs:
        if own := figures.pop("counts", None):
            counts.setdefault(case.corpus, {}).setdefault(case.system, []).append(own)
    for case, figures in runs:
        if systems := counts.get(case.corpus):
            figures["interval"] = lead_interval(systems[case.system], next(iter(systems.values())))


def run_experiment(experiment: Experiment, places: Places) -> None:
    """Each commit has a folder of its own to work in, so nothing outlives a change of code."""
    places = replace(places, work=places.work / (commit := _commit()))
    runs = [(case, figures_of(case, places)) for case in experiment.cases()]
    _add_intervals(runs)
    lines = (json.dumps({"case": case.model_dump(), "figures": figures}) for case, figures in runs)
    rounded = (json.loads(line, parse_float=lambda x: float(f"{float(x):.7g}")) for line in lines)
    stamp = f'"commit": "{commit}", "machine": {json.dumps(_machine())}'
    listed = ",\n".join(json.dumps(run, ensure_ascii=False) for run in rounded)
    (RESULTS / f"{experiment.name}.json").write_text(f'{{{stamp}, "runs": [\n{listed}\n]}}\n')


def read_results(name: str) -> list[tuple[Case, Figures]]:
    runs = json.loads((RESULTS / f"{name}.json").read_text())["runs"]
    return [(Case(**run["case"]), run["figures"]) for run in runs]
