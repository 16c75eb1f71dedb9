"""The command that translates."""

import dataclasses
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Annotated

import typer

import hedgerow
from hedgerow._cli.input import Input
from hedgerow._cli.options import (
    Assignments,
    Column,
    DecoderPreset,
    Encoding,
    FileFormat,
    GlossaryFile,
    InputFormat,
    Master,
    ModelArgument,
    OutputColumn,
    SourceTrees,
    chosen_master,
    file_option,
)
from hedgerow._configuration import parse_assignments
from hedgerow._decoder.nbest import json_line, nbest_lines
from hedgerow._documents.columns import Columns
from hedgerow._documents.kinds import KEEPING_THEIR_INPUT, check_kind
from hedgerow._io.location import Location
from hedgerow._io.writing import open_output
from hedgerow._progress import log, progress_bar

_LOG_EVERY_SECONDS = 30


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


def _as_tree(translation: hedgerow.Translation) -> hedgerow.Translation:
    if translation.derivation and translation.text and not translation.tree:
        raise hedgerow.InputError("the model's rules have no target trees. Leave out --trees.")
    return dataclasses.replace(translation, text=translation.tree or translation.text)


def translate(
    model: ModelArgument,
    input: Annotated[
        str | None, file_option("Lines of text, a table or a document. Default: standard input.")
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
    input_format: InputFormat = "text",
    source_trees: SourceTrees = None,
    mbr: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Choose by minimum Bayes risk among the N best."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON lines, with derivations and word links.")
    ] = False,
    trees: Annotated[
        bool, typer.Option("--trees", help="Print target trees, if the rules have them.")
    ] = False,
    glossary: GlossaryFile = None,
    file_format: FileFormat = None,
    column: Column = None,
    output_column: OutputColumn = "translation",
    preset: DecoderPreset = None,
    encoding: Encoding = None,
    assignments: Assignments = None,
    master: Master = None,
) -> None:
    """Translate text, one output line for each input line, or a document in its own format.

    \b
    Example:
      hedgerow translate de-en --input news.de --output news.en
    """
    settings = parse_assignments(assignments or []) | ({"decoder.mbr": str(mbr)} if mbr else {})
    opened = hedgerow.load(
        model, preset=preset, settings=settings, glossary=glossary, encoding=encoding
    )
    lines = Input(input, encoding, input_format, opened._settings)
    out = None if output in (None, "-") else Location(str(output))
    is_lines = input_format != "text" or source_trees is not None
    if (kind := check_kind(file_format) or ("text" if is_lines else lines.kind())) != "text":
        if is_lines or nbest or as_json or trees:
            raise hedgerow.InputError(
                f"{lines.name} is read as {kind}, and --nbest, --json, --trees, --input-format and "
                "--source-trees go with lines of text. If it is such lines, add --file-format text."
            )
        from hedgerow._batch.formats import Reading
        from hedgerow._commands.batch import SearchOptions
        from hedgerow._commands.translate import translate_file

        reading = Reading(Columns(column, output_column), opened._settings.text.languages, kind)
        threads = workers or len(os.sched_getaffinity(0))
        search = SearchOptions(
            math.inf, math.inf, threads, chosen_master(master), opened._job.glossary
        )
        holds = lines.file if kind in KEEPING_THEIR_INPUT else None
        with open_output(out, [lines.location], opened._files(), holds=holds) as stream:
            given = lines.file, stream, reading, search, encoding
            return translate_file(opened._stored, opened._settings, *given)
    names = list(opened.weights)
    sources = lines.location, Location(source_trees) if source_trees else None
    with open_output(out, sources, opened._files()) as stream:
        total = lines.count()
        results = opened.translate_all(
            lines,
            nbest=nbest or 1,
            input_format=input_format,
            source_trees=source_trees,
            workers=workers or (1 if total is None else len(os.sched_getaffinity(0))),
            encoding=encoding,
            master=chosen_master(master),
        )
        shown = _with_progress(
            results, total, bar=bool(output or not sys.stdout.isatty()) and total is not None
        )
        for number, translations in enumerate(shown):
            if trees and not as_json:
                translations = list(map(_as_tree, translations))
            if as_json:
                text = "".join(json_line(number, translation) for translation in translations)
            elif nbest:
                text = nbest_lines(number, translations, names)
            else:
                text = translations[0].text + "\n"
            stream.write(text.encode())
            if total is None or output is None:
                stream.flush()
