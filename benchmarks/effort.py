"""The curve of speed against dev BLEU from which the decoder's presets are chosen."""

import argparse
from pathlib import Path

from decoders import with_hedgerow
from measuring import corpus_bleu, header, row

# Pop limit and edge limit.
_POINTS = ((5, 10), (15, 15), (30, 30), (75, 50), (150, 100), (200, 0), (400, 200), (1000, 500))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    given = parser.parse_args()

    lines = (given.corpus / "dev.src").read_text().split("\n")[:-1]
    header("Pop limit", "Edge limit", "Sentences a second", "Mean model score", "Dev")
    for pops, edges in _POINTS:
        limits = f"--set=decoder.pop_limit={pops}", f"--set=decoder.edge_limit={edges}"
        run = with_hedgerow(given.model, lines, *limits)
        row(
            pops,
            edges,
            run.rate,
            f"{run.score:.3f}",
            corpus_bleu(run.texts, given.corpus / "dev.tgt"),
        )


if __name__ == "__main__":
    main()
