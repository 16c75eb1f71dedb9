"""Aligns the first `pairs` of Europarl with gold ones added, and scores the links of those."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

import psutil
import pyarrow.parquet as pq

from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._model.storage.destination import Destination
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._read.text.reversible import JOINER, ReversibleTokenizer
from hedgerow._run.spark.session import spark_cluster
from hedgerow._run.stages.align import Align
from hedgerow._run.stages.ingest import Ingest
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.run import making_model
from runner.experiment import Figures, Run
from runner.processes import cpu_seconds, training_part

Link = tuple[int, int]


def error_rate(found: Sequence[set[Link]], gold: Sequence[str]) -> float:
    """Och and Ney 2003: 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|). Gold links count from 1."""
    right = total = 0
    for links, line in zip(found, gold, strict=True):
        given = [
            (int(i) - 1, int(j) - 1, kind) for i, kind, j in re.findall(r"(\d+)([-p])(\d+)", line)
        ]
        sure, possible = (
            {(i, j) for i, j, kind in given if kind == "-"},
            {(i, j) for i, j, _ in given},
        )
        right, total = (
            right + len(links & sure) + len(links & possible),
            total + len(links) + len(sure),
        )
    return 100 * (1 - right / total)


def _write_corpus(run: Run, examples: Path) -> CorpusFiles:
    """The gold pairs come first. They are tokenized already, so the corpus is too."""
    gold = [line.split(" ||| ") for line in (examples / "enfr.src-tgt").read_text().splitlines()]
    for number, raw in enumerate([run.corpus / "train.en", run.corpus / "train.fr"]):
        split = ReversibleTokenizer(raw.suffix[1:], folds=True).split
        with raw.open() as lines, (run.scratch / f"side-{number}").open("w") as file:
            file.writelines(f"{pair[number]}\n" for pair in gold)
            for line in itertools.islice(lines, run.case.options["pairs"]):
                print(" ".join(split(line)).replace(JOINER, ""), file=file)
    return CorpusFiles(Location(run.scratch / "side-0"), Location(run.scratch / "side-1"))


def _align(
    files: CorpusFiles, out: Path, pairs: int, **values: object
) -> tuple[list[set[Link]], float]:
    start = cpu_seconds(psutil.Process())
    with making_model(
        Destination(Location(out)), (), Recipe(values=values).settings(), None
    ) as run:
        corpus = ReadCorpus(files, lm_is_given=False)
        run.stages([corpus, Align(corpus), Ingest(corpus)])
    seconds, found = cpu_seconds(psutil.Process()) - start, [set[Link]() for _ in range(pairs)]
    for pair in pq.read_table(
        training_part(out, "pairs"), filters=[("line", "<=", pairs)]
    ).to_pylist():
        found[pair["line"] - 1] = set(
            zip(pair["source_positions"], pair["target_positions"], strict=True)
        )
    return found, seconds


def measure(run: Run) -> Figures:
    examples = run.places.corpus("awesome-align") / "examples"
    files, gold = _write_corpus(run, examples), (examples / "enfr.gold").read_text().splitlines()
    with spark_cluster() as cluster:
        cluster.map(abs, range(cluster.cores))  # Starts the workers.
        found, seconds = _align(files, run.scratch / "model", len(gold), **run.settings)
    return {"error_rate": error_rate(found, gold), "cpu_seconds": seconds}
