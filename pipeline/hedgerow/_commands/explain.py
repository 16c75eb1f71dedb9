"""`hedgerow explain`."""

import itertools
from collections.abc import Iterable

from hedgerow._decoder.translator import Translator
from hedgerow._io.location import Location
from hedgerow._lines.jobs import Job
from hedgerow._pages.explanation import explanation_page
from hedgerow._progress import log
from hedgerow._storage.model import StoredModel


def explain_lines(
    model: StoredModel,
    translator: Translator,
    lines: Iterable[str],
    trees: Location | None,
    max_lines: int,
    runners_up: int,
) -> bytes:
    remaining = Job().read(translator.settings, lines, "text", trees)
    sources = list(itertools.islice(remaining, max_lines))
    if next(remaining, None) is not None:
        log.warning("only the first %d lines are shown. --max-lines shows more.", max_lines)
    return explanation_page(model, translator, sources, runners_up)
