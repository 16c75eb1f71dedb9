"""Decodes beside moses2, on one core, with the same files: a model exported in Moses' format.

The grammar is the model's rules that Hiero allows, cut to 20 a source side. Hedgerow imports the
export again, and gets the least effort that reaches moses2's mean model score.
"""

from functools import partial
from statistics import fmean

from measures.quality import trained
from peers.decoders import with_hedgerow, with_moses2
from runner.experiment import Figures, Run
from runner.processes import hedgerow, lines_of, write_lines

_PEER_POPS = 200
_EFFORTS = ((50, 4), (75, 4), (100, 5), (150, 5), (200, 5), (300, 5), (400, 6), (800, 7))


def measure(run: Run) -> Figures:
    work, lines = run.scratch, lines_of(run.corpus / "test.src")[: run.case.options["lines"]]
    text = write_lines(work / "input", lines)
    options = "--hiero", "--top=20", "--for-input", text, "--set=weights.lm_unknown=0"
    hedgerow("filter", trained(run)._path, *options, "--out", work / "cut")
    hedgerow("export", work / "cut", "--format=moses", "--out", work / "moses")
    hedgerow(
        "import", "--format=moses", "--config", work / "moses/moses.ini", "--out", work / "own"
    )

    program = run.places.moses_programs() / "moses2"
    decode_theirs = partial(with_moses2, program, work / "moses", lines, _PEER_POPS)
    theirs = decode_theirs()
    for pops, beam in _EFFORTS:
        limits = f"--set=decoder.pop_limit={pops}", f"--set=decoder.score_beam={beam}"
        decode_ours = partial(with_hedgerow, work / "own", lines, *limits)
        if (ours := decode_ours()).score >= theirs.score:
            break
    pairs = [(ours, theirs), *((decode_ours(), decode_theirs()) for _ in range(2))]
    ours, theirs = sorted(pairs, key=lambda pair: pair[0].rate / pair[1].rate)[1]
    return {
        "effort": f"{pops}, {beam}",
        "rate": ours.rate,
        "score": ours.score,
        "peer_rate": theirs.rate,
        "peer_score": theirs.score,
        "times": ours.rate / theirs.rate,
        "equal_lines": fmean(map(str.__eq__, ours.texts, theirs.texts)),
    }
