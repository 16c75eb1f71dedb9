"""Filters a model of the first `pairs` of raw text, cut to `rules`, by significance."""

from measures.updating import train, trained
from runner.experiment import Figures, Run
from runner.processes import hedgerow, info


def measure(run: Run) -> Figures:
    pairs, model = run.case.options["pairs"], run.scratch / "model"
    if rules := run.case.options.get("rules"):
        train(run, pairs, run.scratch / "whole", is_tuned=False)
        hedgerow("filter", run.scratch / "whole", "--budget", rules, "--out", model)
    else:
        model = trained(run, pairs)
    done = hedgerow("filter", model, "--significance=a+e", "--out", out := run.scratch / "out")
    before, after = info(model), info(out)
    return {
        "pairs": before["pairs_used"],
        "rules": before["rules"],
        "kept": after["rules"],
        "seconds": done.seconds,
        "task_seconds": after["work"]["filter"]["task_seconds"],
    }
