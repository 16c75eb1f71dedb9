"""Where decoding's time goes, with and without the score beam, and under other binarizations.

Everything runs on one core, in turns. A time is the median of the turns, with loading left out.
"""

import argparse
import itertools
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean, median

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._decoder.arcs import read_plain
from hedgerow._spark.session import spark_cluster
from measuring import header, lines_of, row


def decode(
    path: Path, settings: Mapping[str, object], lines: Sequence[str], trees: Path | None = None
) -> tuple[float, list[int], list[hedgerow.Translation]]:
    """Returns the milliseconds for a line, the work for one, and the translations."""
    model = hedgerow.load(path, settings=settings)
    model._translator.decoder()
    start = time.thread_time()
    best = [found[0] for found in model.translate_all(lines, source_trees=trees)]
    seconds, work = time.thread_time() - start, model._translator.decoder().work
    counts = work.edges_built, work.edges, work.edges_popped, work.joins
    return 1000 * seconds / len(lines), [count // len(lines) for count in counts], best


def _long_lines(model: Path, lines: Sequence[str]) -> None:
    header("Words in a line", "Milliseconds a word")
    words = " ".join(lines).split()
    for length in 50, 100, 500:
        starts = range(0, len(words) - length, length)
        joined = [" ".join(words[at : at + length]) for at in starts]
        row(length, decode(model, {}, joined)[0] / length)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "model", "source", "reference", "work":
        parser.add_argument(name, type=Path)
    parser.add_argument("--methods", nargs="*", default=[], help="other binarizations")
    parser.add_argument("--beams", nargs="+", type=float, default=[0, 5])
    parser.add_argument("--pops", nargs="+", type=int, default=[200])
    parser.add_argument("--bins", nargs="+", default=[], help="values of decoder.beam")
    parser.add_argument("--trees", type=Path, help="of just the lines that are decoded")
    parser.add_argument("--lines", type=int, default=500)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--long", action="store_true", help="also times lines of up to 500 words")
    given = parser.parse_args()

    lines, references = (lines_of(file)[: given.lines] for file in (given.source, given.reference))
    original = hedgerow.load(given.model)
    models = {original.info()["settings"]["binarize"]["method"]: given.model}
    models |= {method: given.work / method for method in given.methods}
    if missing := [method for method in given.methods if not models[method].exists()]:
        with spark_cluster():
            for method in missing:
                original.binarize(method=method, out=models[method], overwrite=True)

    bins = given.bins or [original.info()["settings"]["decoder"]["beam"]]
    variants = list(itertools.product(models, given.pops, given.beams, bins))
    keys = "decoder.pop_limit", "decoder.score_beam", "decoder.beam"
    turns = [
        [
            decode(models[name], dict(zip(keys, search, strict=True)), lines, given.trees)
            for name, *search in variants
        ]
        for _ in range(given.turns)
    ]
    arcs = original._translator.preprocessor.arcs
    row("Tokens a line", fmean(len(arcs(read_plain(line))) for line in lines))
    metric = BLEU(force=True, references=[references])
    work = "Edges built", "Searched", "Popped", "LM joins"
    search = "Pop limit", "Score beam", "Bins"
    header("Method", *search, "Milliseconds a line", *work, "Mean score", "BLEU")
    for variant, runs in zip(variants, zip(*turns, strict=True), strict=True):
        _, counts, best = runs[0]
        score = fmean(each.score for each in best)
        bleu = metric.corpus_score([each.text for each in best], None).score
        row(*variant, median(run[0] for run in runs), *counts, f"{score:.3f}", bleu)
    if given.long:
        _long_lines(given.model, lines)


if __name__ == "__main__":
    main()
