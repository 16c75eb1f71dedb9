"""Imports a system of Joshua's or cdec's own tests, and looks for each line that it recorded.

The corpus is the peer's checkout. Options: the test's `folder`, `config`, `input` and `output`, and
the fields of a recorded line's `text` and any `score`.
"""

import contextlib
from pathlib import Path

import hedgerow
from runner.experiment import Figures, Run


def measure(run: Run) -> Figures:
    """A recorded line is matched if some input gives its text at its score."""
    test = run.case.options
    with contextlib.chdir(run.corpus / test["folder"]):
        model = hedgerow.import_model(
            format=run.case.corpus,
            config=test["config"],
            out=run.scratch / "model",
            settings=run.case.settings,
        )
        lines, recorded = (Path(test[n]).read_text().splitlines() for n in ("input", "output"))
        lists = list(model.translate_all(lines, nbest=300, input_format="sgml"))

    def is_matched(line: str) -> bool:
        fields = (
            line.split(" ||| ") if " ||| " in line else line.strip('"').split(" ", test["text"])
        )
        text = fields[test["text"]].replace("_OOV", "").strip()
        return any(
            "score" not in test or abs(found.score - float(fields[test["score"]])) < 0.005
            for some in lists
            for found in some
            if found.text == text
        )

    return {"recorded": len(recorded), "matched": sum(map(is_matched, recorded))}
