"""The command that translates."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Annotated

import typer

import hedgerow
from hedgerow._cli.options import Assignments, Master, ModelArgument, file_option
from hedgerow._configuration import parse_assignments
from hedgerow._decoder.nbest import nbest_lines
from hedgerow._progress import log, progress_bar
from hedgerow._storage.location import Location
from hedgerow._text.lines import decode_lines, read_lines
from hedgerow._text.output import open_output

_LOG_EVERY_SECONDS = 30


def _count_lines(file: Location | None) -> int | None:
    """Reading a regular file through first also finds its faults before any work is done."""
    if file is None or (file.local and file.local.exists() and not file.local.is_file()):
        return None
    return sum(1 for _ in read_lines(file))


def _with_progress(
    results: Iterator[list[hedgerow.Translation]], total: int | None, bar: bool
) -> Iterator[list[hedgerow.Translation]]:
    start = logged = time.perf_counter()
    done = 0
    with progress_bar("Translating", total) if bar else nullcontext(lambda _: None) as advance:
        for done, result in enumerate(results, 1):
            yield result
            advance(done)
            if time.perf_counter() - logged > _LOG_EVERY_SECONDS and not sys.stderr.isatty():
                log.info("Translated %s lines so far", f"{done:,}")
                logged = time.perf_counter()
    if total is not None:
        log.info("Translated %s lines in %.1f s", f"{done:,}", time.perf_counter() - start)


def translate(
    model: ModelArgument,
    input: Annotated[
        str | None, file_option("One sentence a line. Default: standard input.")
    ] = None,
    output: Annotated[str | None, file_option("Where to write. Default: standard output.")] = None,
    nbest: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**6, metavar="N", help="List N translations each, with features."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=1024, metavar="N", help="Threads. Default: all cores for a file, else 1."
        ),
    ] = None,
    assignments: Assignments = None,
    master: Master = None,
) -> None:
    """Translate text, one output line for each input line.

    \b
    Example:
      hedgerow translate de-en --input news.de --output news.en
    """
    opened = hedgerow.load(model, settings=parse_assignments(assignments or []))
    file = None if input in (None, "-") else Location(str(input))
    total = _count_lines(file)
    lines = read_lines(file) if file else decode_lines(sys.stdin.buffer, "standard input")
    if master is None and "PYSPARK_GATEWAY_PORT" in os.environ:
        master = ""  # Under spark-submit, whose own master holds.
    workers = workers or (1 if total is None else len(os.sched_getaffinity(0)))
    results = opened.translate_all(lines, nbest=nbest or 1, workers=workers, master=master)
    names = list(opened.weights)

    with open_output(None if output in (None, "-") else Location(str(output))) as stream:
        shown = _with_progress(results, total, bar=not stream.isatty() and total is not None)
        for number, translations in enumerate(shown):
            text = (
                nbest_lines(number, translations, names) if nbest else translations[0].text + "\n"
            )
            stream.write(text.encode())
            if total is None or output is None:
                stream.flush()
