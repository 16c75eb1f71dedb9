"""The AmericasNLP 2021 task (Mager et al. 2021), from Spanish, on its own training pairs alone.

With the option `held_out`, it tunes on the first half of each dev set and scores the second.
"""

from pathlib import Path
from statistics import fmean

from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

from hedgerow._translate.tuning.metrics import characters
from runner.experiment import Figures, Run
from runner.processes import hedgerow, write_lines


def _lines(file: Path) -> list[str]:
    return file.read_bytes().decode().removesuffix("\n").split("\n")


def _scores(found: list[str], wanted: list[str]) -> dict[str, float]:
    """As the task does, it leaves out the lines that have no reference."""
    pairs = [(own.strip(), line.strip()) for own, line in zip(found, wanted, strict=True)]
    made, references = zip(*(pair for pair in pairs if pair[1]), strict=True)
    metrics = {"chrf": CHRF(), "chrf++": CHRF(word_order=2), "bleu": BLEU()}
    scores = {name: each.corpus_score(made, [references]).score for name, each in metrics.items()}
    return scores | {"length": sum(map(characters, made)) / sum(map(characters, references))}


def _of_language(run: Run, language: str) -> dict[str, float]:
    (train,) = run.corpus.glob(f"data/*/train.{language}")
    dev, test = (
        [_lines(folder / f"{part}.{end}") for end in ("es", language)]
        for part, folder in (("dev", train.parent), ("test", run.corpus / "test_data"))
    )
    if run.case.options.get("held_out"):
        half = len(dev[0]) // 2
        dev, test = [side[:half] for side in dev], [side[half:] for side in dev]
    if run.case.peer == "copy":
        return _scores(*test)
    if run.case.peer == "helsinki":
        folder = run.places.corpus("americasnlp2021-st") / "submissions"
        return _scores(_lines(folder / f"{language}.results.5"), test[1])

    model, (source, target) = run.scratch / language, (run.scratch / end for end in ("es", "own"))
    trained = hedgerow(
        *("train", "--source", train.with_suffix(".es"), "--target", train, "--out", model),
        *("--dev-source", write_lines(source, dev[0]), "--dev-target", write_lines(target, dev[1])),
        *("--source-language=es", f"--target-language={language}", *run.flags),
    )
    hedgerow("translate", model, "--input", write_lines(source, test[0]), "--output", target)
    return _scores(_lines(target), test[1]) | {"seconds": trained.seconds}


def measure(run: Run) -> Figures:
    found = {}
    for language in run.case.options["languages"]:
        found[language] = _of_language(run, language)
        print(language, found[language], flush=True)
    every = {name: [own[name] for own in found.values()] for name in found[language]}
    figures = {name: fmean(values) for name, values in every.items()}
    figures |= {"shortest": min(every["length"]), "longest": max(every["length"])}
    figures |= {"seconds": max(every["seconds"])} if "seconds" in every else {}
    by_language = {f"{code} {name}": v for code, own in found.items() for name, v in own.items()}
    return figures | by_language
