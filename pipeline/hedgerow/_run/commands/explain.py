"""`hedgerow explain`."""

import itertools
from collections.abc import Iterable

from hedgerow._io import Location, log
from hedgerow._translate.pages.explanation import explanation_page
from hedgerow._translate.translator import Translator


def explain_lines(
    translator: Translator,
    lines: Iterable[str],
    trees: Location | None,
    max_lines: int,
    runners_up: int,
) -> bytes:
    remaining = translator.read(lines, "text", trees)
    sources = list(itertools.islice(remaining, max_lines))
    if next(remaining, None) is not None:
        log.warning("only the first %d lines are shown. --max-lines shows more.", max_lines)
    return explanation_page(translator, sources, runners_up)
