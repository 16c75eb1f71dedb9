"""The binarization comparisons of three papers, on the kind of grammar that they were made on.

Give a string-to-tree model that was trained with `--set rules.max_scope=-1`. As in the papers, the
search has bins of a fixed size and no score beam. A row is one run on one core, without loading.
"""

import argparse
from pathlib import Path
from statistics import fmean

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._spark.session import spark_cluster
from measuring import header, lines_of, row, write_lines
from searching import decode

_BINARIZED = {
    "monolingual": {"binarize.method": "monolingual"},
    "synchronous": {"binarize.method": "synchronous"},
    "by-cost": {"binarize.method": "by-cost"},
    **{
        f"({costs})-{attach}": {
            "binarize.method": "terminal-aware",
            "binarize.costs": costs,
            "binarize.attach": attach,
        }
        for costs in ("b,n", "b,e,n")
        for attach in ("early", "late")
    },
}
_EFFORTS = (10, 15, 4), (50, 50, 8), (200, 120, 12)  # Pops, edges and labels of a span.


def _models(model: Path, lines: list[str], work: Path) -> dict[str, Path]:
    """All come from the rules that can match the input, which only saves time."""
    work.mkdir(parents=True, exist_ok=True)
    write_lines(work / "input", lines)
    with spark_cluster():
        whole = hedgerow.load(model).filter(
            out=work / "none",
            overwrite=True,
            for_input=work / "input",
            settings={"binarize.method": "none"},
        )
        whole.filter(out=work / "scope-3", overwrite=True, max_scope=3)
        for name, settings in _BINARIZED.items():
            whole.binarize(
                method=settings["binarize.method"],
                out=work / name,
                overwrite=True,
                settings=settings,
            )
    return {name: work / name for name in ("none", "scope-3", *_BINARIZED)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "model", "source", "reference", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--lines", type=int, default=100)
    given = parser.parse_args()

    lines, references = (lines_of(file)[: given.lines] for file in (given.source, given.reference))
    models, metric = _models(given.model, lines, given.work), BLEU(force=True, tokenize="none")
    header("Grammar", "Pop limit", "Milliseconds", "Edges built", "LM joins", "Mean score", "BLEU")
    for limits in _EFFORTS:
        keys = "decoder.pop_limit", "decoder.edge_limit", "decoder.label_limit"
        settings = {"decoder.score_beam": 0, **dict(zip(keys, limits, strict=True))}
        for name, path in models.items():
            milliseconds, work, best = decode(path, settings, lines)
            bleu = metric.corpus_score([each.text for each in best], [references]).score
            score = f"{fmean(each.score for each in best):.3f}"
            row(name, limits[0], milliseconds, work[0], work[-1], score, bleu)


if __name__ == "__main__":
    main()
