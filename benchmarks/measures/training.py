"""Times the whole of `train` on a corpus with links, or Moses' extraction and scoring."""

from peers import moses
from runner.experiment import Figures, Run
from runner.processes import hedgerow, info, train_arguments


def measure(run: Run) -> Figures:
    if run.case.peer == "moses":
        seconds = moses.learn_grammar(run)
        return {"rules": moses.count_rules(moses.table_of(run)), "seconds": seconds}
    done = hedgerow(*train_arguments(run.corpus, model := run.scratch / "model"), *run.flags)
    return {"rules": info(model)["rules"], "seconds": done.seconds, "peak_gib": done.peak_gib}
