"""Tunes a system on the dev set, and gives its BLEU on the test set.

Options: `trees`, the side that has them, and `monolingual`, to add that text of the corpus.
"""

import time
from pathlib import Path
from typing import Any

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from peers.moses import model_for_corpus
from runner.experiment import Figures, Run
from runner.processes import corpus_bleu, lines_of


def source_trees(run: Run, part: str) -> Path | None:
    return run.corpus / f"{part}.conllu" if run.case.options.get("trees") == "source" else None


def trained(run: Run, **more: Any) -> hedgerow.Model:
    """A corpus's systems share a folder, so that each reuses what it can of the one before."""
    corpus, options = run.corpus, run.case.options
    if "trees" in options:
        more[f"{options['trees']}_trees"] = corpus / "train.conllu"
    return hedgerow.train(
        source=corpus / "train.src",
        target=corpus / "train.tgt",
        alignment=corpus / "train.align",
        monolingual=corpus / "monolingual" if options.get("monolingual") else (),
        preset=run.case.preset,
        settings=run.settings,
        out=run.places.work / "models" / run.case.corpus,
        overwrite=True,
        **more,
    )


def sentence_counts(found: list[str], wanted: list[str], tokens: str = "none") -> list[list[int]]:
    metric = BLEU(tokenize=tokens, effective_order=True)
    scores = (metric.sentence_score(a, [b]) for a, b in zip(found, wanted, strict=True))
    return [[*score.counts, *score.totals, score.ref_len] for score in scores]


def measure(run: Run) -> Figures:
    source, reference = run.corpus / "dev.src", run.corpus / "dev.tgt"
    if run.case.peer == "moses":
        model, rules = model_for_corpus(run)
        model = model.tune(source=source, reference=reference, settings=run.settings)
    else:
        trees = source_trees(run, "dev")
        model = trained(run, dev_source=source, dev_target=reference, dev_source_trees=trees)
        rules = model.info()["rules"]
    lines, start = lines_of(run.corpus / "test.src"), time.process_time()
    lists = model.translate_all(lines, source_trees=source_trees(run, "test"), workers=2)
    found = [each[0].text for each in lists]
    seconds = time.process_time() - start
    return {
        "rules": rules,
        "dev": model.info()["tuning"]["bleu"],
        "test": corpus_bleu(found, run.corpus / "test.tgt"),
        "words_a_second": sum(len(line.split()) for line in lines) / seconds,
        "counts": sentence_counts(found, lines_of(run.corpus / "test.tgt")),
    }
