"""The command that a scheduler runs, and the one that lets it pass over a file."""

from dataclasses import replace
from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import InputError, Location
from hedgerow._io.encodings import check_encoding
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.lines.translating import UNATTENDED, Limits
from hedgerow._translate.translator import Translator


def batch(
    model: flags.ModelArgument,
    inbox: Annotated[
        str | None, typer.Option(metavar="DIR", help="Text, tables and documents.")
    ] = None,
    outbox: Annotated[
        str | None, typer.Option(metavar="DIR", help="Gets a file of the same name for each.")
    ] = None,
    table: Annotated[str | None, flags.format_option("A table of Spark's, for no inbox.")] = None,
    output_table: Annotated[
        str | None, flags.format_option("Gets the table's rows, with their translations.")
    ] = None,
    checkpoint: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="A table's progress. Default: in the output table."),
    ] = None,
    column: flags.Column = None,
    output_column: flags.OutputColumn = "translation",
    header: flags.Header = None,
    file_format: flags.FileFormat = None,
    glossary: flags.GlossaryFile = None,
    memory: flags.MemoryFiles = None,
    min_confidence: flags.MinConfidence = None,
    max_words: Annotated[
        int, typer.Option(min=1, metavar="N", help="A longer sentence gets a cheaper search.")
    ] = int(UNATTENDED.words),
    max_seconds: Annotated[
        float, typer.Option(min=0, metavar="S", help="So does the rest of one after this time.")
    ] = UNATTENDED.seconds,
    max_bad_rows: Annotated[
        int, typer.Option(min=0, metavar="N", help="Exit with 0 despite so many bad rows.")
    ] = 0,
    max_unknown: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            metavar="P",
            help="Exit with 2 if a larger share of a file's words is unknown.",
        ),
    ] = 1.0,
    settle_seconds: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="S",
            help="How long a file must stay unchanged. Default: 2, or 600 if another user may "
            "still have it open.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Take only these files or folders. May be repeated."),
    ] = None,
    redo_stale: Annotated[
        bool, typer.Option("--redo-stale", help="Also redo results that are stale or missing.")
    ] = False,
    mirror: Annotated[
        bool, typer.Option("--mirror", help="Remove the results whose input is gone.")
    ] = False,
    time_budget: Annotated[
        float | None,
        typer.Option(min=0, metavar="S", help="Begin no more work after this many seconds."),
    ] = None,
    record: Annotated[str | None, flags.file_option("Where to write the run's record too.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Cores to use. Default: all.")
    ] = None,
    preset: flags.DecoderPreset = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Translate what is new in a folder or a table, exactly once, and print the run's record.

    \b
    Example:
      hedgerow batch de-en --inbox incoming --outbox translated
      hedgerow batch de-en --table shop.reviews --output-table shop.reviews_en
    """
    from hedgerow._read.documents.columns import Columns
    from hedgerow._read.documents.kinds import check_kind
    from hedgerow._run.commands.batch import place_record, run_batch
    from hedgerow._translate.batch.record import recording
    from hedgerow._translate.batch.run import BatchOptions

    def open_model() -> Translator:
        translator = flags.open_translator(
            model, preset, assignments, glossary, encoding, memory, min_confidence
        )
        return replace(translator, limits=Limits(max_words, max_seconds))

    columns, master = Columns(column, output_column, header), flags.chosen_master(master)
    with recording(flags.output_file(record), max_bad_rows, time_budget, max_unknown) as run:
        if inbox and outbox and not (table or output_table or checkpoint):
            boxes = Location(inbox), Location(outbox)
            place_record(*boxes, run)
            boxes[0].encoding, translator = encoding and check_encoding(encoding), open_model()
            reading = translator.reading(columns, check_kind(file_format))
            options = BatchOptions(*boxes, reading, settle_seconds, redo_stale, mirror, only or ())
            run_batch(translator, options, Workers(workers, master), run)
        elif (
            table
            and output_table
            and not (inbox or outbox or only or file_format or max_unknown < 1)
        ):
            from hedgerow._run.commands.table_batch import TableOptions, run_table

            place = Location(checkpoint) if checkpoint else None
            tables = TableOptions(table, output_table, columns, place, redo_stale)
            run_table(open_model(), tables, master or None, run)
        else:
            raise InputError(
                "give --inbox and --outbox, or --table and --output-table. --only, --file-format "
                "and --max-unknown go with the first two, and --checkpoint with the others."
            )
    print(run.text)
    run.check()


def accept(
    outbox: Annotated[str, typer.Argument(metavar="OUTBOX", help="The folder that batch writes.")],
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="As the record has them, or globs.")
    ],
) -> None:
    """Leave inputs that are set aside as they are, so that batch no longer fails for them.

    \b
    Example:
      hedgerow accept translated logo.png 'drafts/*'
    """
    from hedgerow._run.commands import batch

    print(*batch.accept(Location(outbox), names), sep="\n")
