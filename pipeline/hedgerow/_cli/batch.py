"""The command that a scheduler runs."""

import json
from dataclasses import replace
from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import InputError, Location
from hedgerow._io.encodings import check_encoding
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.lines.translating import Limits


def batch(
    model: flags.ModelArgument,
    inbox: Annotated[str, typer.Option(metavar="DIR", help="Text, tables and documents.")],
    outbox: Annotated[str, typer.Option(metavar="DIR", help="Gets a file of the same name each.")],
    column: flags.Column = None,
    output_column: flags.OutputColumn = "translation",
    file_format: flags.FileFormat = None,
    glossary: flags.GlossaryFile = None,
    max_words: Annotated[
        int, typer.Option(min=1, metavar="N", help="A longer sentence gets a cheaper search.")
    ] = 200,
    max_seconds: Annotated[
        float, typer.Option(min=0, metavar="S", help="So does the rest of one after this time.")
    ] = 20,
    settle_seconds: Annotated[
        float, typer.Option(min=0, metavar="S", help="How long a file must stay unchanged.")
    ] = 2,
    redo_stale: Annotated[
        bool,
        typer.Option("--redo-stale", help="Also redo results that are missing or another model's."),
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Threads. Default: all cores.")
    ] = None,
    preset: flags.DecoderPreset = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Translate what is new or changed in a folder, exactly once, and print the run's record.

    \b
    Example:
      hedgerow batch de-en --inbox incoming --outbox translated
    """
    from hedgerow._read.documents.columns import Columns
    from hedgerow._read.documents.kinds import check_kind
    from hedgerow._run.commands.batch import run_batch
    from hedgerow._translate.batch.formats import Reading
    from hedgerow._translate.batch.run import BatchOptions

    translator = flags.open_translator(model, preset, assignments, glossary, encoding)
    translator = replace(translator, limits=Limits(max_words, max_seconds))
    columns, languages = Columns(column, output_column), translator.settings.text.languages
    options = BatchOptions(
        Location(inbox, encoding and check_encoding(encoding)),
        Location(outbox),
        Reading(columns, languages, check_kind(file_format)),
        settle_seconds,
        redo_stale,
    )
    record = run_batch(translator, options, Workers(workers, flags.chosen_master(master)))
    print(json.dumps(record, indent=1))
    if bad := len(record["set_aside"]) + len(record.get("unreadable_names", ())):
        raise InputError(f"{bad} of the files were set aside. Correct them, and run again.")
