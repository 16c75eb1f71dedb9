"""`hedgerow explain`."""

import itertools
from collections.abc import Iterable
from functools import partial

from hedgerow._io import Location, log
from hedgerow._run.commands.rules import find_teachers
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.pages.explanation import explanation_page
from hedgerow._translate.translator import Translator


def explain_lines(
    translator: Translator,
    lines: Iterable[str],
    trees: Location | None,
    max_lines: int,
    runners_up: int,
    pairs: int,
    workers: Workers,
) -> bytes:
    remaining = translator.read(lines, "text", trees)
    sources = list(itertools.islice(remaining, max_lines))
    if next(remaining, None) is not None:
        log.warning("only the first %d lines are shown. --max-lines shows more.", max_lines)
    with workers.scanning() as scan:
        teachers = partial(find_teachers, scan, translator.model, pairs)
        return explanation_page(translator, sources, runners_up, teachers)
