"""Adds raw French-English pairs to a tuned model by `updates`, and by training again."""

import itertools
import json
from pathlib import Path

from runner.experiment import Figures, Run
from runner.processes import hedgerow, info


def text_flags(run: Run, start: int, end: int) -> list[str]:
    flags = []
    for side, code in ("source", "fr"), ("target", "en"):
        with (run.corpus / f"train.{code}").open("rb") as lines:
            (text := run.scratch / f"{start}-{end}.{code}").write_bytes(
                b"".join(itertools.islice(lines, start, end))
            )
        flags.append(f"--{side}={text}")
    return flags


def train(run: Run, pairs: int, out: Path, is_tuned: bool = True) -> float:
    flags = [*text_flags(run, 0, pairs), "--source-language=fr", "--target-language=en"]
    dev = f"--dev-source={run.corpus / 'dev.fr'}", f"--dev-target={run.corpus / 'dev.en'}"
    return hedgerow("train", *flags, *dev * is_tuned, *run.flags, "--out", out).seconds


def trained(run: Run, pairs: int) -> Path:
    """Several cases start from it."""
    if (
        not (model := run.places.work / f"europarl-{pairs}-{run.case.seed}")
        .joinpath("model.json")
        .exists()
    ):
        train(run, pairs, model)
    return model


def measure(run: Run) -> Figures:
    pairs, step, updates = (run.case.options[name] for name in ("pairs", "step", "updates"))
    model = first = trained(run, pairs)
    for start in range(pairs, end := pairs + updates * step, step):
        flags, out = text_flags(run, start, start + step), run.scratch / f"updated-{start}"
        seconds, model = hedgerow("update", model, *flags, "--out", out).seconds, out
    again = train(run, end, whole := run.scratch / "whole")
    test = f"--source={run.corpus / 'test.fr'}", f"--reference={run.corpus / 'test.en'}"
    found = json.loads(hedgerow("compare", whole, model, *test, "--rules=0", "--json").output)
    hedgerow(
        "set", whole, *(f"weights.{n}={w}" for n, w in info(first)["settings"]["weights"].items())
    )
    alike = json.loads(hedgerow("compare", whole, first, *test, "--rules=0", "--json").output)
    times = {"seconds": seconds, "again_seconds": again, "share": seconds / again}
    return (times if updates == 1 else {}) | {
        "before": alike["b"]["bleu"],
        "updated": found["b"]["bleu"],
        "again": found["a"]["bleu"],
        "again_alike": alike["a"]["bleu"],
        "p": found["b"]["p_value"]["bleu"],
    }
