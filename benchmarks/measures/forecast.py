"""Predicts a run of `pairs` on `cores`, from the two smaller runs of the experiment `sizing`.

Time is a line in the number of pairs, and a size is a power of it (Heaps' law). The tasks' time is
shared among the cores. On more than the measured two, the serial parts are added to that.
"""

import math
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
import psutil

from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import SynchronizedCounts
from hedgerow._model.storage.schemas import new_table
from hedgerow._run.spark.session import spark_cluster
from runner.experiment import Figures, Run
from runner.processes import hedgerow
from runner.results import read_results

_MEASURED_CORES, _DRIVER_CORES, _EXECUTOR_CORES, _TASKS_A_CORE = 2, 4, 4, 2
_BYTES_A_SECOND = 250e6  # At which an executor reads from the store. It is assumed.
_KEY_BYTES = 7.1
_DECODING = "tune", "calibrate"


def _thread_milliseconds() -> Counter[int]:
    own = psutil.Process()
    threads = (t for process in (own, *own.children(recursive=True)) for t in process.threads())
    return Counter({t.id: round(1000 * (t.user_time + t.system_time)) for t in threads})


def _seconds_a_task(run: Run) -> float:
    """What an empty task takes of the driver's cores, or of its busiest thread if that is more."""
    folder = f"--folder={run.scratch / 'cluster'}"
    master = hedgerow("cluster", "start", "--workers=1", "--cores=2", "--port=0", folder).output
    try:
        with spark_cluster(master.strip()) as cluster:
            used = []
            for _ in range(2):  # The first warms the JVM.
                cluster.map(abs, range(600), are_large=True)
                used.append(_thread_milliseconds())
    finally:
        hedgerow("cluster", "stop", folder)
    taken = used[1] - used[0]
    return max(taken.total() / _DRIVER_CORES, *taken.values()) / 1000 / 600


def _seconds_a_key(run: Run) -> float:
    """For a core to read a shard of counts, and build its table."""
    rng, size, counts = (
        np.random.default_rng(1),
        500_000,
        SynchronizedCounts(Location(run.scratch), 1),
    )
    keys = rng.integers(-(2**63), 2**63, size)
    counts.add(None, 0, 0, new_table("counts", key=keys, count=rng.zipf(2, size)))
    start = time.perf_counter()
    counts.table(0).mapped(run.scratch)
    return (time.perf_counter() - start) / size


def _training_task_gib(figures: Figures) -> float:
    stages = (own for name, own in figures["work"].items() if name not in _DECODING)
    return max(own["task_memory"] for own in stages) / 2**30


def measure(run: Run) -> Figures:
    measured = {case.system: figures for case, figures in read_results("sizing")}
    small, large = measured["200K"], measured["400K"]
    pairs, cores, work = run.case.options["pairs"], run.case.options["cores"], large["work"]

    def line(figure: Callable[[Figures], float]) -> float:
        slope = (figure(large) - figure(small)) / (large["pairs"] - small["pairs"])
        return figure(large) + slope * (pairs - large["pairs"])

    def power(figure: Callable[[Figures], float]) -> float:
        exponent = math.log(figure(large) / figure(small), large["pairs"] / small["pairs"])
        return figure(large) * (pairs / large["pairs"]) ** exponent

    def counts(stage: str) -> float:
        most = _KEY_BYTES * Settings().sampler.shared_rules if stage == "sample" else math.inf
        return min(most, power(lambda f: f["work"][stage]["count_memory"]))

    seconds, serial = 60 * line(lambda f: f["minutes"]), {}
    if cores > _MEASURED_CORES:
        rounds = {name: work[name]["jobs"] - 2 for name in ("align", "sample")}
        keys = sum(counts(name) * count for name, count in rounds.items()) / _KEY_BYTES
        # A job has one step, or a shuffle's two with relays between them.
        steps = sum(own["jobs"] * (3 if own["shuffled_rows"] else 1) for own in work.values())
        alone = large["minutes"] * 60 - sum(own["task_seconds"] for own in work.values()) / 2
        index = power(lambda f: f["bytes"]["grammar_index"] + f["bytes"]["lm"])
        serial = {
            "alone": alone,
            "scheduling": steps * _TASKS_A_CORE * cores * _seconds_a_task(run),
            "building": keys * _seconds_a_key(run) / _EXECUTOR_CORES,
            "fetching": index / _BYTES_A_SECOND,
        }
        tasks = line(lambda f: sum(own["task_seconds"] for own in f["work"].values()))
        seconds = tasks / cores + sum(serial.values())
    figures = {
        "minutes": seconds / 60,
        "task_gib": _training_task_gib(large),
        "counts_mb": max(counts("align"), counts("sample")) / 1e6,
        "shuffled_gb": power(lambda f: f["shuffled_gb"]),
    }
    if real := next((f for f in measured.values() if abs(f["pairs"] / pairs - 1) < 0.05), None):
        real = real | {"task_gib": _training_task_gib(real)}
        errors = (f"{own / real[name] - 1:+.0%}" for name, own in figures.items())
        return figures | {"errors": ", ".join(errors)}
    return figures | {name: own / seconds for name, own in serial.items()}
