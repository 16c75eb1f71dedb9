"""`hedgerow compare`: which of two models translates a test set better, and what differs."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

from hedgerow._io import InputError, Location
from hedgerow._io.columns import numbers
from hedgerow._io.grouping import Keyed
from hedgerow._io.progress import Stopwatch
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_batches
from hedgerow._read.corpus.segments import Role, read_sides
from hedgerow._read.text.spelling import composed
from hedgerow._rules.edit.differences import differences, judged
from hedgerow._rules.filter.measures import Measures
from hedgerow._run.commands.evaluate import score_texts
from hedgerow._run.spark.rule_frames import RULES_PER_FILE
from hedgerow._run.spark.session import spark_cluster
from hedgerow._translate.decoder.preprocessing import checked_source_text
from hedgerow._translate.translator import Translator, on_threads
from hedgerow._translate.tuning.shifts import find_shift

_LEVEL = 0.05
_METRICS = ("bleu", "chrf")


def _translated(
    translator: Translator, lines: Sequence[str], trees: Location | None
) -> tuple[list[str], dict[str, Any]]:
    """The time to open a model is left out of its speed."""
    inputs, model = list(translator.read(lines, "text", trees)), translator.model
    translator.nbest(inputs[0])
    start = time.perf_counter()
    texts = [composed(found[0].text) for found in on_threads(translator)(Translator.nbest, inputs)]
    seconds, facts = time.perf_counter() - start, model.summary()
    return texts, {
        "model": str(model.folder),
        "rules": facts["rules"],
        "bytes": sum(facts["bytes"].values()),
        "words_a_second": round(sum(len(line.split()) for line in lines) / seconds),
    }


def _compare_rules(both: Sequence[Translator], limit: int, master: str | None) -> dict[str, Any]:
    measures = [Measures(translator.settings) for translator in both]
    by = "probability" if all(each.has_probability for each in measures) else "score"
    files = [(n, file) for n, each in enumerate(both) for file in each.model.files("rules")]

    def send_the_rules(given: tuple[int, StoredFile]) -> Iterator[Keyed]:
        for batch in read_batches(given[1].location, "rules"):
            rows = judged(batch, measures[given[0]], by, bool(given[0]))
            yield rows, numbers(rows["key"])

    buckets = 1 + sum(file.shard.rows for _, file in files) // (4 * RULES_PER_FILE)
    with spark_cluster(master) as cluster, cluster.named("compare"):
        found = cluster.shuffle(
            files, send_the_rules, lambda _, t: differences(t, by, limit), buckets
        )
    counts = map(sum, zip(*(each.counts for each in found), strict=True))
    largest = sorted((rule for each in found for rule in each.largest), key=lambda r: -r["change"])
    named = dict(zip(("only_in_a", "only_in_b", "in_both"), counts, strict=True))
    return {**named, "by": by, "most_changed": largest[:limit]}


def _verdict(one: dict[str, Any], two: dict[str, Any]) -> str:
    """One metric that is surely lower is enough to hold a model back."""
    sure = [two[name] - one[name] for name in _METRICS if two["p_value"][name] < _LEVEL]
    return "worse" if min(sure, default=0) < 0 else "better" if sure else "no different"


def compare_models(
    both: Sequence[Translator],
    source: Location,
    references: Sequence[Location],
    trees: Location | None,
    rules: int,
    master: str | None,
) -> dict[str, Any]:
    if not references:
        raise InputError("comparing needs at least one file of references.")
    settings, clock = both[0].settings, Stopwatch()
    given: list[tuple[Location, Role]] = [
        (source, "source"),
        *((f, "reference") for f in references),
    ]
    rows = read_sides(given, settings)[1]
    if not any(row[0].strip() and "".join(row[1:]).strip() for row in rows):
        raise InputError(f"{source} has no sentence with a reference. Give text to test on.")
    lines = list(checked_source_text((row[0] for row in rows), source, settings))
    wanted = [list(map(composed, own)) for own in list(zip(*rows, strict=True))[1:]]
    with clock.stage("translate", "Translating"):
        texts, facts = zip(*(_translated(each, lines, trees) for each in both), strict=True)
    if shift := find_shift(texts[0], wanted[0]):
        raise InputError(
            f"{references[0]}, line {shift.line + 1}: from about here, it does not match {source} "
            "line by line, so no score would mean anything. Remove or add a line."
        )
    one, two = score_texts(wanted, texts, names=_METRICS)
    found = {"a": facts[0] | one, "b": facts[1] | two, "verdict": _verdict(one, two)}
    found["lines"] = len(lines)
    found["changed_lines"] = [
        {"line": number, "source": line, "reference": reference, "a": a, "b": b}
        for number, (line, reference, a, b) in enumerate(
            zip(lines, wanted[0], *texts, strict=True), 1
        )
        if a != b
    ]
    if rules:
        with clock.stage("rules", "Comparing the rules"):
            found["rules"] = _compare_rules(both, rules, master)
    return found
