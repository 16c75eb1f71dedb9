"""The commands that look through a model's rules: `rules`, `report` and `terms`."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pyarrow as pa

from hedgerow._io import InputError, log
from hedgerow._io.json_lines import is_text
from hedgerow._io.lines import words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._model.storage.tables import read_batches
from hedgerow._read.corpus.partitions import aligned_pairs
from hedgerow._rules.edit.provenance import Sides, Teacher, teachers
from hedgerow._rules.edit.terms import TermLimits, sure_phrases
from hedgerow._rules.filter.measures import NO_PROBABILITY, Measures
from hedgerow._run.commands.workers import Scan
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.glossary import term_key
from hedgerow._translate.pages.report import report_page, source_lengths
from hedgerow._translate.pages.rules import ShownRule, best_of, best_rules, phrase_symbols

_FILES_A_TASK = 8


def _rule_files(model: StoredModel) -> list[StoredFile]:
    model.check_sizes(["rules"])
    return model.files("rules")


def find_teachers(
    scan: Scan, model: StoredModel, limit: int, rules: Sequence[Sides]
) -> dict[Sides, list[Teacher]]:
    """The first pairs that taught each rule. There are none without the training state."""
    if not (limit and rules):
        return {}
    if not model.has("pairs"):
        log.info("The corpus of %s is not at hand, so no rule's pairs are shown", model.folder)
        return {}
    files = aligned_pairs(model.parts)
    groups = [files[at : at + _FILES_A_TASK] for at in range(0, len(files), _FILES_A_TASK)]
    found = scan(partial(teachers, rules, limit), groups)
    return {r: list(dict.fromkeys(t for some in found for t in some[r]))[:limit] for r in rules}


def find_rules(
    scan: Scan,
    model: StoredModel,
    settings: Settings,
    phrase: str,
    side: str,
    exact: bool,
    limit: int,
    pairs: int,
) -> tuple[list[ShownRule], int]:
    """The best `limit` rules that hold the phrase, and how many do."""
    if not words(phrase) or not is_text(phrase):
        raise InputError("the phrase needs at least one word, in UTF-8.")
    symbols = phrase_symbols(phrase, Preprocessor.of(model, settings), side)
    task = partial(best_rules, settings, limit, (side, symbols, exact))
    found, total = best_of(scan(task, _rule_files(model)), limit)
    taught = find_teachers(scan, model, pairs, [sides for sides, _ in found])
    return [replace(rule, pairs=taught.get(sides, [])) for sides, rule in found], total


def report(scan: Scan, model: StoredModel, settings: Settings, top: int) -> bytes:
    files = _rule_files(model)
    found, _ = best_of(scan(partial(best_rules, settings, top, None), files), top)
    lengths = sum(scan(source_lengths, files), Counter[int]())
    return report_page(model, settings, [rule for _, rule in found], lengths)


def _sure_in(measures: Measures, limits: TermLimits, file: StoredFile) -> pa.Table:
    batches = read_batches(file.location, "rules")
    return pa.concat_tables(sure_phrases(batch, measures, limits) for batch in batches)


def find_terms(
    scan: Scan, model: StoredModel, settings: Settings, limits: TermLimits
) -> list[tuple[str, str]]:
    """Each term with its likeliest translation, the commonest first. Case tells no two apart."""
    if not (measures := Measures(settings)).has_probability:
        raise InputError(NO_PROBABILITY)
    found = pa.concat_tables(scan(partial(_sure_in, measures, limits), _rule_files(model)))
    order = [(name, "descending") for name in ("count", "probability", "source", "target")]
    preprocessor, terms = Preprocessor.of(model, settings), dict[str, tuple[str, str]]()
    source, target = (preprocessor.tokenizer(side).join for side in ("source", "target"))
    for row in found.sort_by(order).to_pylist():
        term, translation = source(words(row["source"])), target(words(row["target"]))
        terms.setdefault(" ".join(term_key(term)).casefold(), (term, translation))
    return list(terms.values())


def glossary_text(terms: Sequence[tuple[str, str]], is_csv: bool) -> bytes:
    writer = csv.writer(
        text := io.StringIO(), delimiter="," if is_csv else "\t", lineterminator="\n"
    )
    writer.writerows([("source", "target"), *terms])
    return text.getvalue().encode()
