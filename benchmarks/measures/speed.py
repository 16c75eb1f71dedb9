"""Translates Europarl's raw test set with the tuned models of scale.py, beside a neural engine.

Options: `pairs`, `search` for a preset of the decoder, `threads`, `model_seed` for a system that
has one model for all seeds, and `shape` for the peer `neural`.
"""

import json
import sys
from dataclasses import replace

from measures.scale import cased_bleu, first_lines, hedgerow, kept_model, train
from runner import processes
from runner.experiment import BENCHMARKS, Figures, Run, read_experiment

# What a model opens only when a line needs it belongs to its start, and these lines need it all.
_EARLIER_LINES = 50


def _of_its_model(run: Run) -> Run:
    seed = run.case.options.get("model_seed", run.case.seed)
    return replace(run, case=run.case.model_copy(update={"seed": seed}))


def _train_all(run: Run) -> None:
    """Before any timing, so that the systems of one seed are timed within minutes."""
    for case in read_experiment("speed").cases():
        own = _of_its_model(replace(run, case=case))
        if case.peer != "neural" and not kept_model(own).exists():
            train(own)


def _neural_speed(run: Run) -> float:
    """One run of the program times all its shapes."""
    if not (printed := run.places.work / f"neural-{run.case.seed}").exists():
        program = run.places.neural or sys.exit("This experiment needs --neural.")
        printed.write_text(processes.run(program, run.corpus / "test.fr").output)
    speeds = dict(line.rsplit(": ", 1) for line in processes.lines_of(printed))
    return float(speeds[run.case.options["shape"]])


def measure(run: Run) -> Figures:
    _train_all(run)
    if run.case.peer == "neural":
        return {"words_a_second": _neural_speed(run)}
    options, source = run.case.options, run.corpus / "test.fr"
    model = kept_model(_of_its_model(run))
    threads, found = options.get("threads", 1), run.scratch / "found"
    line = first_lines(source, 1, run.scratch / "line")
    # The first run builds any index, and brings the files into the host's cache.
    starts = [hedgerow(run, "translate", model, "--input", line).seconds for _ in range(2)]
    earlier = first_lines(run.corpus / "dev.fr", _EARLIER_LINES, run.scratch / "earlier")
    program = run.places.python(run.case.peer), BENCHMARKS / "peers" / "timed.py"
    done = processes.run(
        *program, model, options.get("search", ""), threads, earlier, source, found
    )
    seconds, processor_seconds = json.loads(done.output)
    words = len(source.read_text().split())
    return {
        "words_a_second": words / (processor_seconds if threads == 1 else seconds),
        "first_seconds": starts[-1],
        "test": cased_bleu(run, found),
    }
