"""Decodes the first `lines` of the dev set on one core, untuned, with loading left out.

Options: those of quality.py, `search` for a preset of the decoder, and `turns` to take a median of.
"""

import time
from statistics import fmean, median

import hedgerow
from measures.quality import trained
from runner.experiment import Figures, Run
from runner.processes import corpus_bleu, lines_of


def measure(run: Run) -> Figures:
    options, folder = run.case.options, trained(run)._path
    lines, turns = lines_of(run.corpus / "dev.src")[: options["lines"]], []
    for _ in range(options.get("turns", 1)):
        model = hedgerow.load(folder, preset=options.get("search"))
        model.translate("")
        start = time.thread_time()
        best = [found[0] for found in model.translate_all(lines)]
        turns.append(time.thread_time() - start)
    with model._translator.decoders.borrowed() as decoder:
        work = decoder.core.work
    return {
        "milliseconds": 1000 * median(turns) / len(lines),
        "words_a_second": sum(len(line.split()) for line in lines) / median(turns),
        "edges": work.edges_built / len(lines),
        "joins": work.joins / len(lines),
        "score": fmean(each.score for each in best),
        "bleu": corpus_bleu([each.text for each in best], run.corpus / "dev.tgt"),
    }
