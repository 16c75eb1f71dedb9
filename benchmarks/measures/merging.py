"""Joins a model of Europarl and one of news, and translates a test set of each. None is tuned."""

from pathlib import Path

from sacrebleu.metrics.bleu import BLEU

import hedgerow
from measures.quality import sentence_counts
from runner.experiment import Figures, Run
from runner.processes import lines_of, write_lines

_NEWS = {
    "train": ["news-test2008", "newssyscomb2009", *(f"newstest{y}" for y in range(2009, 2013))],
    "dev": ["newstest2013"],
    "test": ["newstest2014"],
}
_SIZES = {"train": 20_000, "dev": 250, "test": 500}
_DOMAINS = ("europarl", "news")


def _lines(run: Run, domain: str, part: str, code: str) -> list[str]:
    files = [run.corpus / f"{part}.{code}"]
    if domain == "news":
        folder, end = run.places.corpus("tatoeba") / "fra-eng", {"fr": "fra", "en": "eng"}[code]
        files = [folder / f"{name}.{end}" for name in _NEWS[part]]
    return [line for file in files for line in lines_of(file)][: _SIZES[part]]


def _files(run: Run, domains: list[str], part: str) -> list[Path]:
    return [
        write_lines(
            run.scratch / f"{part}.{c}", (x for d in domains for x in _lines(run, d, part, c))
        )
        for c in ("fr", "en")
    ]


def _trained(run: Run, domains: list[str]) -> Path:
    out = run.places.work / f"{'-'.join(domains)}-{run.case.seed}"
    if not (out / "model.json").exists():
        source, target = _files(run, domains, "train")
        settings = run.settings | {"text.source_language": "fr", "text.target_language": "en"}
        hedgerow.train(source=source, target=target, out=out, settings=settings)
    return out


def measure(run: Run) -> Figures:
    if method := run.case.options.get("method"):
        parts, (source, target) = (
            [_trained(run, [d]) for d in _DOMAINS],
            _files(run, [*_DOMAINS], "dev"),
        )
        is_fitted = method == "interpolate"
        model = hedgerow.merge(
            parts,
            method=method,
            dev_source=source if is_fitted else None,
            dev_target=target if is_fitted else (),
            settings={"tuning.rounds": 0},
            out=run.scratch / "merged",
        )
    else:
        model = hedgerow.load(_trained(run, run.case.options["domains"]))
    sources, wanted = map(lines_of, _files(run, [*_DOMAINS], "test"))
    found, half = [each[0].text for each in model.translate_all(sources, workers=2)], _SIZES["test"]
    tests = {"bleu": slice(None), "europarl": slice(half), "news": slice(half, None)}
    scores = {
        name: BLEU().corpus_score(found[own], [wanted[own]]).score for name, own in tests.items()
    }
    return scores | {
        "rules": model.info()["rules"],
        "counts": sentence_counts(found, wanted, "13a"),
    }
