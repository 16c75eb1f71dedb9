"""Predicts a run of `pairs` on `cores`, from the two smaller runs of the experiment `sizing`.

Each cost is taken to be a line in the number of pairs. What a stage's tasks do is shared among the
cores. The rest of its time is serial, as are the driver's scheduling, a job's last task, and what
every executor must load.
"""

from collections.abc import Callable

from hedgerow._model.settings import Settings
from runner.experiment import Figures, Run
from runner.results import read_results

_MEASURED_CORES, _EXECUTOR_CORES = 2, 4
_BYTES_A_SECOND = 250e6  # At which an executor reads from the store. It is assumed.
_KEY_BYTES, _KEYS_A_SECOND = 7.1, 5e6  # For a core that reads counts and builds their table.


def measure(run: Run) -> Figures:
    measured = {case.system: figures for case, figures in read_results("sizing")}
    small, large = measured["200K"], measured["400K"]
    pairs, cores = run.case.options["pairs"], run.case.options["cores"]

    def line(figure: Callable[[Figures], float]) -> float:
        slope = max(0, figure(large) - figure(small)) / (large["pairs"] - small["pairs"])
        return figure(large) + slope * (pairs - large["pairs"])

    def counts(stage: str) -> float:
        found = line(lambda f: f["work"][stage]["count_memory"])
        return (
            min(found, _KEY_BYTES * Settings().sampler.shared_rules) if stage == "sample" else found
        )

    stages = [name for name, own in large["work"].items() if "tasks" in own]

    def tasks(figures: Figures) -> float:
        return sum(figures["work"][name]["task_seconds"] for name in stages)

    def waits(name: str) -> float:
        return large["seconds"][name] - large["work"][name]["task_seconds"] / _MEASURED_CORES

    if cores == _MEASURED_CORES:
        seconds, serial = 60 * line(lambda f: f["minutes"]), {}
    else:
        rounds = {name: large["work"][name]["jobs"] - 2 for name in ("align", "sample")}
        keys = sum(counts(name) * count for name, count in rounds.items()) / _KEY_BYTES
        serial = {
            "scheduling": line(lambda f: f["driver_seconds"]) - large["driver_seconds"],
            "optimizing": waits("tune") + waits("calibrate"),
            "last tasks": sum(
                large["work"][n]["jobs"] * large["work"][n]["median_task"] for n in stages
            ),
            "building counts": keys / _KEYS_A_SECOND / _EXECUTOR_CORES,
            "fetching the model": line(lambda f: f["bytes"]["grammar_index"] + f["bytes"]["lm"])
            / _BYTES_A_SECOND,
        }
        seconds = line(tasks) / cores + sum(serial.values())
    figures = {
        "minutes": seconds / 60,
        "task_gib": large["task_gib"],
        "counts_mb": max(map(counts, stages)) / 1e6,
        "shuffled_gb": line(lambda f: f["shuffled_gb"]),
    }
    if real := next((f for f in measured.values() if abs(f["pairs"] / pairs - 1) < 0.05), None):
        errors = (f"{own / real[name] - 1:+.0%}" for name, own in figures.items())
        return figures | {"errors": ", ".join(errors)}
    return figures | {name: own / seconds for name, own in serial.items()}
