"""Decodes the test set beside cdec, and plots model score against speed.

Both get Moses' table, cut to 20 rules a source side and tuned on the dev set. Hedgerow also
decodes with its own tuned model. Each point that a ratio rests on is the median of three runs.
"""

import argparse
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import moses
from decoders import Decoded, with_cdec, with_hedgerow
from measuring import corpus_bleu, header, hedgerow, lines_of, report, row, tune

_PEER_POPS, _OWN_POPS, _USUAL = (10, 50, 200), (10, 25, 50, 100, 150, 200, 300, 600), 200


def _shared_model(table: Path, lm: Path, corpus: Path, work: Path) -> Path:
    imported, tuned, model, both = (work / n for n in ("imported", "tuned", "shared", "both"))
    both.write_bytes(b"".join((corpus / f"{part}.src").read_bytes() for part in ("dev", "test")))
    moses.import_table(table, lm, imported)
    limits = (f"--set=decoder.pop_limit={_USUAL}", "--set=decoder.table_limit=0")
    hedgerow("filter", imported, "--for-input", both, "--top=20", "--out", tuned, *limits)
    tune(tuned, corpus)
    options = ("--for-input", corpus / "test.src", "--set=weights.lm_unknown=0")
    hedgerow("filter", tuned, *options, "--set=decoder.score_beam=0", "--out", model)
    shutil.rmtree(work / "cdec", ignore_errors=True)
    hedgerow("export", model, "--format=cdec", "--out", work / "cdec")
    return model


def _median(decode: Callable[[], Decoded], first: Decoded) -> Decoded:
    return sorted([first, decode(), decode()], key=lambda run: run.rate)[1]


def _plot(curves: dict[str, dict[int, Decoded]], picture: Path) -> None:
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    panel = figure.subplots()
    for name, curve in curves.items():
        runs = curve.values()
        panel.semilogx([r.rate for r in runs], [r.score for r in runs], "o-", label=name)
        for pops, run in curve.items():
            panel.annotate(str(pops), (run.rate, run.score), (3, 3), "data", "offset points")
    panel.set(xlabel="sentences a second, by pop limit", ylabel="mean model score")
    panel.legend()
    figure.savefig(picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "table", "corpus", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--cdec", type=Path, required=True, help="the program")
    given = parser.parse_args()

    lines = lines_of(given.corpus / "test.src")
    shared = _shared_model(
        given.table, next((given.model / "lm").iterdir()), given.corpus, given.work
    )
    decoders: dict[str, Callable[[int], Decoded]] = {
        "cdec": partial(with_cdec, given.cdec, given.work / "cdec", lines),
        "Hedgerow": lambda pops: with_hedgerow(shared, lines, f"--set=decoder.pop_limit={pops}"),
    }

    def show(name: str, run: Decoded) -> Decoded:
        row(name, run.rate, f"{run.score:.4f}", corpus_bleu(run.texts, given.corpus / "test.tgt"))
        return run

    header("Decoder, pop limit", "Sentences a second", "Mean model score", "Test")
    curves = {
        name: {
            p: show(f"{name}, {p}", decode(p))
            for p in (_OWN_POPS if name == "Hedgerow" else _PEER_POPS)
        }
        for name, decode in decoders.items()
    }
    _plot(curves, given.work / "decoders.png")
    theirs = show(
        f"cdec, {_USUAL}, median",
        _median(partial(decoders["cdec"], _USUAL), curves["cdec"][_USUAL]),
    )
    ours = curves["Hedgerow"]
    if pops := next((p for p, run in ours.items() if run.score >= theirs.score), None):
        run = _median(partial(decoders["Hedgerow"], pops), ours[pops])
        show(f"Hedgerow, {pops}, median", run)
        report({"Times as fast as cdec, at its score or better": run.rate / theirs.rate})
    for option in ("--preset=fast", "--preset=balanced", f"--set=decoder.pop_limit={_USUAL}"):
        decode = partial(with_hedgerow, given.model, lines, option)
        run = show(f"Own model, `{option}`", _median(decode, decode()))
        report({"Times as fast as cdec": run.rate / theirs.rate})


if __name__ == "__main__":
    main()
