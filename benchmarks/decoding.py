"""Decodes a file on one core at pop limit 200, beside cdec.

cdec gets Moses' grammar, filtered for the input with 20 rules a source side. Hedgerow decodes with
its own model, and with that same grammar. Loading is timed on an empty input and taken off.
"""

import argparse
import statistics
from collections.abc import Callable
from pathlib import Path

import moses
from measuring import Run, hedgerow, report, run

_LIMITS = ("--set=decoder.pop_limit=200", "--set=decoder.table_limit=0")


def _measure(name: str, decode: Callable[[Path], Run], source: Path, empty: Path) -> float:
    decode(empty)  # Builds indexes, and warms the page cache.
    loading, whole = decode(empty), decode(source)
    scores = [float(line.rpartition(" ||| ")[2]) for line in whole.output.split("\n")[:-1]]
    rate = len(scores) / (whole.seconds - loading.seconds)
    report(
        {
            f"{name}: sentences a second": rate,
            f"{name}: seconds to load": loading.seconds,
            f"{name}: mean model score": f"{statistics.fmean(scores):.4f}",
        }
    )
    return rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("input", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--cdec", type=Path, required=True, help="the cdec program")
    parser.add_argument("--hiero", type=Path, required=True, help="Moses' table, or its import")
    given = parser.parse_args()

    empty, filtered, exported = (given.work / name for name in ("empty", "top-20", "cdec"))
    empty.write_text("")
    hiero = given.hiero
    if hiero.is_file():
        hiero = given.work / "imported"
        moses.import_table(given.hiero, next((given.model / "lm").iterdir()), hiero)
    hedgerow("filter", hiero, "--for-input", given.input, "--top=20", "--out", filtered, *_LIMITS)
    hedgerow("export", filtered, "--format=cdec", "--out", exported)

    def ours(model: Path, *options: str) -> Callable[[Path], Run]:
        options += ("--workers=1", "--nbest=1", *_LIMITS)
        return lambda file: hedgerow("translate", model, "--input", file, *options)

    def cdec(file: Path) -> Run:
        return run(given.cdec, "-c", exported / "cdec.ini", "--quiet", "--k_best=1", stdin=file)

    peer = _measure("cdec", cdec, given.input, empty)
    for name, decode in {
        "Hedgerow, cdec's grammar": ours(filtered),
        "Hedgerow, its own model": ours(given.model),
        "Hedgerow, its own model through kenlm": ours(
            given.model, "--set=decoder.lm_backend=kenlm"
        ),
    }.items():
        report(
            {f"{name}: times as fast as cdec": _measure(name, decode, given.input, empty) / peer}
        )


if __name__ == "__main__":
    main()
