"""Adapting a model with a few pairs of another domain, against the other ways to use them.

The general corpus is raw. The domain's is tokenized and lowercased, so BLEU ignores case, and
Japanese and Chinese lose their spaces. Every system is tuned on the domain's dev set.
"""

import argparse
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._spark.session import spark_cluster
from measuring import header, lines_of, row, write_lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("general", type=Path, nargs=2, help="its sides, ending as .ja and .en do")
    parser.add_argument("corpus", type=Path, help="as for quality.py")
    parser.add_argument("work", type=Path)
    parser.add_argument("--pairs", type=int, default=2000, help="of the domain")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()

    (work := given.work).mkdir(parents=True, exist_ok=True)
    general: dict[str, Any] = dict(zip(("source", "target"), given.general, strict=True))
    languages = {f"text.{side}_language": file.suffix[1:] for side, file in general.items()}
    own: dict[str, Any] = {}
    both: dict[str, Any] = {}
    dev: dict[str, Any] = {}
    test = {}
    for side, ending in {"source": "src", "target": "tgt"}.items():
        space = "" if general[side].suffix in (".ja", ".zh") else " "
        train, held, test[side] = (
            [line.replace(" ", space) for line in lines_of(given.corpus / f"{part}.{ending}")]
            for part in ("train", "dev", "test")
        )
        own[side] = write_lines(work / f"own.{ending}", train[: given.pairs])
        both[side] = write_lines(
            work / f"both.{ending}", lines_of(general[side]) + train[: given.pairs]
        )
        dev[f"dev_{side}"] = write_lines(work / f"dev.{ending}", held)

    def adapt(**arguments: Any) -> hedgerow.Model:
        return hedgerow.load(work / "General").adapt(**arguments)

    results, metric = defaultdict(list), BLEU(lowercase=True, force=True)
    with spark_cluster():
        for seed in range(1, given.seeds + 1):
            settings = {"seed": seed, "tuning.rounds": 4}
            anew = partial(hedgerow.train, settings=settings | languages)
            systems = {
                "General": partial(anew, **general),
                "The domain's pairs alone": partial(anew, **own),
                "Adapted": partial(adapt, **own, settings=settings),
                "Both corpora, trained anew": partial(anew, **both),
            }
            for name, learn in systems.items():
                start, model = time.perf_counter(), learn(out=work / name, overwrite=True, **dev)
                seconds = time.perf_counter() - start
                found = [best.text for (best,) in model.translate_all(test["source"])]
                results[name].append((metric.corpus_score(found, [test["target"]]).score, seconds))

    header("System", "Test", "By seed", "Seconds")
    for name, points in results.items():
        scores, times = zip(*points, strict=True)
        row(name, fmean(scores), ", ".join(f"{x:.2f}" for x in scores), round(fmean(times)))


if __name__ == "__main__":
    main()
