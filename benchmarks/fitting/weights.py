"""Fits a preset's weights, on the dev sets of several corpora at once.

Each model is the preset's, trained on the corpus that follows it. It prints the preset's table of
weights, and then each corpus's dev BLEU under the preset's own weights and under the new ones.
"""

import argparse
from pathlib import Path
from typing import Any

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._translate.translator import Translator, on_threads
from hedgerow._translate.tuning.dev_text import read_dev
from hedgerow._translate.tuning.tuner import tune
from runner.processes import corpus_bleu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset")
    pair: dict[str, Any] = {
        "nargs": 2,
        "type": Path,
        "action": "append",
        "metavar": ("MODEL", "CORPUS"),
    }
    parser.add_argument("--on", required=True, **pair)
    parser.add_argument("--check", default=[], help="a corpus that is left out of the fit", **pair)
    parser.add_argument("--rounds", type=int, default=6)
    given = parser.parse_args()

    settings, tasks = Recipe(given.preset, values={"tuning.rounds": given.rounds}).settings(), []
    for model, corpus in given.on + given.check:
        trees = Location(corpus / "dev.conllu") if settings.syntax.side == "source" else None
        files = Location(corpus / "dev.src"), [Location(corpus / "dev.tgt")], trees
        tasks.append((hedgerow.load(model)._translator, read_dev(*files, settings)))
    fitted_on = [(on_threads(translator), dev) for translator, dev in tasks[: len(given.on)]]
    fitted, _ = tune(fitted_on, settings, lambda _: None)
    print(
        "[weights]",
        *(f"{name} = {weight:.2f}" for name, weight in fitted.weights.items()),
        sep="\n",
    )

    print("Corpus, whether it is in the fit, and BLEU under the old weights and the new")
    for (translator, dev), (model, corpus) in zip(tasks, given.on + given.check, strict=True):
        scores = []
        for weights in settings.weights, fitted.weights:
            weighed = translator.settings.model_copy(update={"weights": weights})
            found = Translator.of(translator.model, weighed).each(
                lambda own, line: own.nbest(line)[0].text, dev.sources, 2
            )
            scores.append(corpus_bleu(list(found), corpus / "dev.tgt"))
        print(corpus.name, [model, corpus] in given.on, *scores)


if __name__ == "__main__":
    main()
