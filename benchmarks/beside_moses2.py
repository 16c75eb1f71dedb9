"""Decodes beside moses2, on one core, with the same files: a model exported in Moses' format.

The grammar is the model's rules that Hiero allows, cut to 20 a source side. Hedgerow imports the
export again, and gets the least effort that reaches moses2's mean model score. With --whole it
decodes with the model itself instead, and with all the features that moses2 lacks.
"""

import argparse
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from decoders import Decoded, with_hedgerow, with_moses2
from hedgerow import load
from hedgerow._decoder.arcs import read_plain
from measuring import header, hedgerow, lines_of, report, row, write_lines

_PEER_POPS = 200
_EFFORTS = ((50, 4), (75, 4), (100, 5), (150, 5), (200, 5), (300, 5), (400, 6), (800, 7))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "model", "source", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--moses2", type=Path, required=True, help="the program")
    parser.add_argument("--lines", type=int, default=500)
    parser.add_argument("--whole", action="store_true")
    given = parser.parse_args()

    shutil.rmtree(work := given.work / "beside-moses2", ignore_errors=True)
    work.mkdir(parents=True)
    raw = lines_of(given.source)[: given.lines]
    write_lines(work / "input", raw)
    arcs = load(given.model)._translator.preprocessor.arcs
    lines = [" ".join(arc.text for arc in arcs(read_plain(line))) for line in raw]
    options = "--hiero", "--top=20", "--for-input", work / "input", "--set=weights.lm_unknown=0"
    hedgerow("filter", given.model, *options, "--out", work / "cut")
    hedgerow("export", work / "cut", "--format=moses", "--out", work / "moses")

    def show(name: str, run: Decoded) -> Decoded:
        row(name, run.rate, f"{run.score:.4f}")
        return run

    header("Decoder", "Sentences a second", "Mean model score")
    decode_theirs = partial(with_moses2, given.moses2, work / "moses", lines, _PEER_POPS)
    theirs = show(f"moses2, {_PEER_POPS}", decode_theirs())
    decode_ours: Callable[[], Decoded] = partial(with_hedgerow, given.model, raw)
    if given.whole:
        ours = show("Hedgerow, the whole model", decode_ours())
    else:
        config, shared = work / "moses/moses.ini", work / "shared"
        hedgerow("import", "--format=moses", "--config", config, "--out", shared)
        for pops, beam in _EFFORTS:
            limits = f"--set=decoder.pop_limit={pops}", f"--set=decoder.score_beam={beam}"
            decode_ours = partial(with_hedgerow, shared, lines, *limits)
            if (ours := show(f"Hedgerow, {pops}, {beam}", decode_ours())).score >= theirs.score:
                break
    pairs = [(ours, theirs), *((decode_ours(), decode_theirs()) for _ in range(2))]
    ours, theirs = sorted(pairs, key=lambda pair: pair[0].rate / pair[1].rate)[1]
    report(
        {
            "Words a line": fmean(len(line.split()) for line in lines),
            "Share of equal lines": fmean(map(str.__eq__, ours.texts, theirs.texts)),
            "Hedgerow's sentences a second": ours.rate,
            "moses2's": theirs.rate,
            "Times as fast, the median of three": ours.rate / theirs.rate,
        }
    )


if __name__ == "__main__":
    main()
