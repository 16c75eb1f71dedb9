"""`hedgerow translate`, for a file that is not plain lines."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hedgerow._batch.engine import Counts, Engine
from hedgerow._batch.formats import Reading, convert
from hedgerow._commands.batch import SearchOptions, start_decoder
from hedgerow._decoder.sources import check_trees
from hedgerow._io.lines import open_input
from hedgerow._io.location import Location
from hedgerow._lines.jobs import is_taken_as_tokens
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.model import StoredModel


def translate_file(
    model: StoredModel,
    settings: Settings,
    file: Location | None,
    sink: BinaryIO,
    reading: Reading,
    search: SearchOptions,
    encoding: str | None,
) -> None:
    """With no `file` it reads standard input."""
    check_trees(settings.syntax.side == "source", given=False)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hedgerow-")))
        with (folder / "input").open("wb") as copy:
            shutil.copyfileobj(
                stack.enter_context(open_input(file)) if file else sys.stdin.buffer, copy
            )
        file, counts = file or Location("standard input", encoding), Counts()
        starting = partial(start_decoder, model, settings, search, stack)
        engine = Engine(
            model, settings, starting, stack, folder, is_taken_as_tokens(settings, search.glossary)
        )
        translate = partial(engine.translate, name=str(file), counts=counts)
        convert(file, folder / "input", sink, translate, reading, "")
    log.info("Translated %s: %s segments", file, f"{counts.lines:,}")
