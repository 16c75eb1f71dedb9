"""Trains on raw text, tunes if the corpus has a dev set, and scores as `evaluate` does.

A corpus's name has its two languages, as zh-en has.
"""

import opencc
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

import hedgerow
from hedgerow._read.text.scripts import script
from hedgerow._translate.tuning.metrics import tokenizer_for
from measures.quality import sentence_counts
from runner.experiment import Figures, Run
from runner.processes import lines_of


def measure(run: Run) -> Figures:
    corpus, (source, target) = run.corpus, run.case.corpus.split("-")[-2:]
    has_dev = (corpus / "dev.src").exists()
    model = hedgerow.train(
        source=corpus / "train.src",
        target=corpus / "train.tgt",
        dev_source=corpus / "dev.src" if has_dev else None,
        dev_target=corpus / "dev.tgt" if has_dev else (),
        preset=run.case.preset,
        settings=run.settings | {"text.source_language": source, "text.target_language": target},
        out=run.places.work / "models" / run.case.corpus,
        overwrite=True,
    )

    def translated(lines: list[str]) -> list[str]:
        return [each[0].text for each in model.translate_all(lines, workers=2)]

    lines, wanted = lines_of(corpus / "test.src"), lines_of(corpus / "test.tgt")
    found, bleu = translated(lines), BLEU(tokenize=(tokens := tokenizer_for(wanted)))
    figures = {
        "rules": model.info()["rules"],
        "test": bleu.corpus_score(found, [wanted]).score,
        "chrf": CHRF().corpus_score(found, [wanted]).score,
        "counts": sentence_counts(found, wanted, tokens),
    }
    if has_dev:
        figures["dev"] = model.info()["tuning"]["bleu"]
    if target == "en":
        figures["left"] = sum(not {*map(script, line)} <= {"", "LATIN"} for line in found)
    if source == "zh" and run.case.preset == "default":
        traditional = translated(list(map(opencc.OpenCC("s2tw").convert, lines)))
        figures["traditional"] = bleu.corpus_score(traditional, [wanted]).score
    return figures
