"""Cuts Moses' table down to the rules that match the test set, by Hedgerow or by Moses' filter."""

import hashlib

from peers import moses
from runner import processes
from runner.experiment import Figures, Run


def measure(run: Run) -> Figures:
    table, text, kept = moses.table_of(run), run.corpus / "test.src", run.scratch / "kept"
    figures: Figures = {"rules": moses.count_rules(table)}
    if run.case.peer == "moses":
        (escaped := run.scratch / "escaped").write_text(moses.escape(text.read_text()))
        program = run.places.moses_programs() / "filter-rule-table"
        done = processes.run(program, "hierarchical", escaped, stdin=table, stdout=kept)
    else:
        done = processes.hedgerow("filter", table, "--for-input", text, "--out", kept)
    with kept.open("rb") as lines:
        figures["digest"] = hashlib.file_digest(lines, "sha256").hexdigest()[:8]
    return figures | {
        "kept": moses.count_rules(kept),
        "seconds": done.seconds,
        "peak_gib": done.peak_gib,
    }
