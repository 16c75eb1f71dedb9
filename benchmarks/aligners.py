"""Aligns a corpus with gold pairs added to it, and gives each aligner's error rate and CPU time."""

import argparse
import itertools
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import psutil
import pyarrow.parquet as pq

from hedgerow._configuration import Recipe
from hedgerow._corpus.reading import CorpusFiles
from hedgerow._io.location import Location
from hedgerow._spark.session import spark_cluster
from hedgerow._stages.align import Align
from hedgerow._stages.ingest import Ingest
from hedgerow._stages.read import ReadCorpus
from hedgerow._stages.run import making_model
from hedgerow._storage.destination import Destination
from hedgerow._text.reversible import JOINER, ReversibleTokenizer
from measuring import cpu_seconds, header, row, training_part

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


def _write_corpus(given: argparse.Namespace) -> CorpusFiles:
    """The gold pairs come first. They are tokenized already, so the corpus is too."""
    gold = [line.split(" ||| ") for line in given.gold_pairs.read_text().splitlines()]
    for number, raw in enumerate([given.source, given.target]):
        split = ReversibleTokenizer(raw.suffix[1:], folds=True).split
        with raw.open() as lines, (given.work / f"side-{number}").open("w") as file:
            file.writelines(f"{pair[number]}\n" for pair in gold)
            for line in itertools.islice(lines, given.pairs):
                print(" ".join(split(line)).replace(JOINER, ""), file=file)
    return CorpusFiles(Location(given.work / "side-0"), Location(given.work / "side-1"))


def _align(
    files: CorpusFiles, out: Path, pairs: int, **values: object
) -> tuple[list[set[Link]], float]:
    shutil.rmtree(out, ignore_errors=True)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="raw text, named by its language, as train.en")
    parser.add_argument("target", type=Path)
    parser.add_argument("gold_pairs", type=Path, help="lines of source ||| target")
    parser.add_argument("gold_links", type=Path, help="sure links as 1-1, and possible ones as 1p1")
    parser.add_argument("work", type=Path)
    parser.add_argument("--pairs", type=int, default=40_000)
    parser.add_argument("--methods", nargs="+", default=["gibbs", "eflomal"])
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()

    given.work.mkdir(parents=True, exist_ok=True)
    files, gold = _write_corpus(given), given.gold_links.read_text().splitlines()
    header("Aligner", "Seed", "CPU seconds", "Error rate")
    with spark_cluster() as cluster:
        cluster.map(abs, range(cluster.cores))  # Starts the workers.
        for method, seed in itertools.product(given.methods, range(1, given.seeds + 1)):
            settings = {"aligner": {"method": method}, "seed": seed}
            found, seconds = _align(files, given.work / "model", len(gold), **settings)
            row(method, seed, seconds, error_rate(found, gold))


if __name__ == "__main__":
    main()
