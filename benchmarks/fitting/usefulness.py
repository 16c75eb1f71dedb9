"""Fits the pruner's coefficients, and checks those of `_learn/extract/usefulness.py` on a corpus.

An unpruned grammar translates the last pairs of the training text, which it has not seen. A rule is
useful if it is in the n-best entry that comes closest to a reference. Even lines fit a logistic
regression of that, and a direct search then raises their BLEU under a grammar cut to a seventh. Odd
lines show how many uses of useful rules each ranking keeps, and its BLEU at that size.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from sacrebleu.metrics.bleu import BLEU

import hedgerow
from fitting.pruning import lexicon_of, pruned, read_scored
from hedgerow._io.columns import Array
from hedgerow._io.grouping import hash_rows
from hedgerow._learn.extract.usefulness import COEFFICIENTS, evidence
from hedgerow._model.grammar.shapes import Shapes
from hedgerow._run.spark.session import spark_cluster
from hedgerow._translate.pages.derivation import read_steps
from hedgerow._translate.tuning.pro import logistic_regression
from runner.processes import lines_of, write_lines

_SHARES, _CUT, _STRIDE = (5, 15, 50), 7, 0.3


def _evidence(model: hedgerow.Model, folder: Path) -> tuple[Array, Array]:
    """A key for each rule, and its row of evidence."""
    lexicon, keys, rows = lexicon_of(folder), [], []
    for file in model._stored.files("rules"):
        rules, features = read_scored(file, lexicon)
        rows.append(np.column_stack(list(evidence(rules, Shapes.of(rules), features).values())))
        keys.append(hash_rows(rules["source"], rules["target"]))
    return np.concatenate(keys), np.concatenate(rows)


def _useful(model: hedgerow.Model, sources: list[str], references: list[str]) -> Array:
    metric, sides = BLEU(tokenize="none", smooth_method="add-k"), []
    lists = model.translate_all(sources, nbest=50, workers=2)
    for found, reference in zip(lists, references, strict=True):
        closest = max(found, key=lambda each: metric.sentence_score(each.text, [reference]).score)
        steps, words = read_steps(closest)
        sides += [step.sides(closest.source_words, words) for step in steps]
    return hash_rows(*map(pa.array, zip(*sides, strict=True)))


def _search(start: Array, spread: Array, bleu: Callable[[Array], float], steps: int) -> Array:
    """Tries random moves, each scaled to its evidence's spread, and keeps those that gain."""
    rng, best, highest = np.random.default_rng(1), start, bleu(start)
    for _ in range(steps):
        moved = best + _STRIDE * rng.normal(size=len(best)) / spread
        if (reached := bleu(moved)) > highest:
            best, highest = moved, reached
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="as for an experiment")
    parser.add_argument("work", type=Path)
    parser.add_argument("--held-out", type=int, default=2000, metavar="PAIRS")
    parser.add_argument("--steps", type=int, default=100, help="of the direct search")
    given = parser.parse_args()

    given.work.mkdir(parents=True, exist_ok=True)
    files, held = {}, {}
    for flag, side in {"source": "src", "target": "tgt", "alignment": "align"}.items():
        lines, files[flag] = lines_of(given.corpus / f"train.{side}"), given.work / side
        write_lines(files[flag], lines[: -given.held_out])
        held[flag] = lines[-given.held_out :]
    model = hedgerow.train(
        **files, out=given.work / "model", overwrite=True, settings={"rules.per_phrase": 0}
    )
    keys, rows = _evidence(model, given.work / "model")
    fitting, checking = (_useful(model, held["source"][n::2], held["target"][n::2]) for n in (0, 1))

    signs = np.where(np.isin(keys, fitting), 1, -1)[:, None]
    fitted = logistic_regression(signs * np.column_stack([rows, np.ones(len(rows))]))[:-1]

    def bleu(coefficients: Array, half: int = 0) -> float:
        named = dict(zip(COEFFICIENTS, coefficients, strict=True))
        small = pruned(given.work / "model", len(keys) // _CUT, given.work / "small", named)
        found = [best.text for (best,) in small.translate_all(held["source"][half::2], workers=2)]
        return (
            BLEU(tokenize="none", force=True).corpus_score(found, [held["target"][half::2]]).score
        )

    rankings = {
        "Count": np.eye(len(fitted))[0],
        "The pruner": np.array([*COEFFICIENTS.values()]),
        "The regression": fitted,
    }
    uses = checking[np.isin(checking, keys)]
    with spark_cluster():
        if given.steps:
            rankings["The search"] = fitted = _search(fitted, rows.std(axis=0), bleu, given.steps)
        print(*(f"{name}: {x:.2f}" for name, x in zip(COEFFICIENTS, fitted, strict=True)), sep="\n")
        print("Ranked by", *(f"Uses kept by the best {share}%" for share in _SHARES), "BLEU")
        for name, coefficients in rankings.items():
            ranked = keys[np.lexsort((keys, -(rows @ coefficients)))]
            kept = (np.isin(uses, ranked[: len(keys) * share // 100]).mean() for share in _SHARES)
            print(name, *(f"{share:.1%}" for share in kept), bleu(coefficients, 1))


if __name__ == "__main__":
    main()
