"""The curve of speed against dev BLEU from which the decoder's presets are chosen."""

import argparse
from pathlib import Path

from decoders import with_hedgerow
from measuring import corpus_bleu, header, lines_of, row

# Pop limit, score beam and edge limit.
_POINTS = ((10, 2, 10), (40, 4, 30), (90, 4.5, 50), (200, 5, 0), (200, 0, 0), (400, 7, 200))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    given = parser.parse_args()

    lines = lines_of(given.corpus / "dev.src")
    header("Pop limit", "Score beam", "Edge limit", "Sentences a second", "Mean model score", "Dev")
    for pops, beam, edges in _POINTS:
        limits = f"--set=decoder.pop_limit={pops}", f"--set=decoder.edge_limit={edges}"
        run = with_hedgerow(given.model, lines, *limits, f"--set=decoder.score_beam={beam}")
        row(
            pops,
            beam,
            edges,
            run.rate,
            f"{run.score:.3f}",
            corpus_bleu(run.texts, given.corpus / "dev.tgt"),
        )


if __name__ == "__main__":
    main()
