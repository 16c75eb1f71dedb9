"""What each part brings: systems that differ from the first in one thing, each tuned anew.

Results are kept in the work folder, so a run that is cut off goes on. The last model stays there.
"""

import argparse
import json
from pathlib import Path
from statistics import fmean

from hedgerow._configuration import Recipe
from hedgerow._spark.session import spark_cluster
from measuring import header, row
from points import lead, mean_bleu, measure, stored_points

_MOSES_FEATURES = (
    *("p_e_given_f", "p_f_given_e", "lex_e_given_f", "lex_f_given_e"),
    *("lm", "lm_unknown", "words", "rules", "glue", "pass_through", "lattice"),
)


def _without(*features: str) -> dict[str, object]:
    return {f"weights.{name}": 0 for name in features} | {"tuning.fixed": features}


# A preset, and what is changed in it.
_SYSTEMS: dict[str, tuple[str, dict[str, object]]] = {
    "default": ("default", {}),
    "moses-features": (
        "default",
        _without(*(name for name in Recipe().settings().weights if name not in _MOSES_FEATURES))
        | {"weights.lex_e_given_f": 0.2, "weights.lex_f_given_e": 0.2},
    ),
    "unsplit": ("default", {"decoder.split_unknown": False}),
    "no-phrases": ("default", {"rules.phrase_length": 0}),
    "span-10": ("default", {"decoder.max_span": 10}),
    "mert": ("default", {"tuning.method": "mert"}),
    "mira": ("default", {"tuning.method": "mira"}),
    "untuned": ("default", {"tuning.rounds": 0}),
    "unpruned": ("default", {"rules.per_phrase": 0}),
    "sparse": ("default", {"rules.sparse_words": 20}),
    "class-lm": ("default", {"classes.lm_order": 6}),
    "two-alignments": ("default", {"aligner.alignments": 2}),
    "extracted": ("default", {"rules.extractor": "hiero"}),
    "extracted-two-alignments": ("default", {"rules.extractor": "hiero", "aligner.alignments": 2}),
    "best": ("best", {}),
    "best-without-networks": (
        "best",
        {f"neural.{n}": False for n in ("joint", "backward", "lexical")},
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="as for quality.py")
    parser.add_argument("work", type=Path)
    parser.add_argument("systems", nargs="+", choices=list(_SYSTEMS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=4, help="of tuning")
    parser.add_argument("--monolingual", type=Path, help="for every system but the first")
    given = parser.parse_args()

    file, model = given.work / f"{given.corpus.name}.json", given.work / given.corpus.name
    results, seeds = stored_points(file), range(1, given.seeds + 1)
    systems = [(name, given.monolingual if n else None) for n, name in enumerate(given.systems)]
    titles = [f"{name}+monolingual" if more else name for name, more in systems]
    with spark_cluster():
        for seed in seeds:
            for title, (name, more) in zip(titles, systems, strict=True):
                preset, own = _SYSTEMS[name]
                if (key := f"{title}/{seed}") not in results:
                    settings = {"seed": seed, "tuning.rounds": given.rounds} | own
                    results[key] = measure(
                        given.corpus, model, settings, preset=preset, monolingual=more or ()
                    )
                    file.write_text(json.dumps(results))

    header("System", "Rules", "Dev", "Test", "By seed", "Against the first", "Lines a CPU second")
    arms = [[results[f"{title}/{seed}"] for seed in seeds] for title in titles]
    for title, points in zip(titles, arms, strict=True):
        rules, dev, seconds = (
            fmean(p[name] for p in points) for name in ("rules", "dev", "seconds")
        )
        by_seed = ", ".join(f"{mean_bleu([point]):.2f}" for point in points)
        rate = round(len(points[0]["counts"]) / seconds)
        row(title, round(rules), dev, mean_bleu(points), by_seed, lead(points, arms[0]), rate)


if __name__ == "__main__":
    main()
