"""The command that translates."""

from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._read.documents.columns import Columns
from hedgerow._run.commands.translate import LineFormat, translate_file
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.lines.input_file import InputFile


def translate(
    model: flags.ModelArgument,
    input: Annotated[
        str | None,
        flags.file_option("Lines of text, a table or a document. Default: standard input."),
    ] = None,
    output: Annotated[
        str | None, flags.file_option("Where to write. Default: standard output.")
    ] = None,
    nbest: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**6, metavar="N", help="List N translations each, with features."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=1024, metavar="N", help="Cores to use. Default: all for a file, else 1."
        ),
    ] = None,
    input_format: flags.InputFormat = "text",
    source_trees: flags.SourceTrees = None,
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
    glossary: flags.GlossaryFile = None,
    memory: flags.MemoryFiles = None,
    min_confidence: flags.MinConfidence = None,
    file_format: flags.FileFormat = None,
    column: flags.Column = None,
    output_column: flags.OutputColumn = "translation",
    header: flags.Header = None,
    preset: flags.DecoderPreset = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Translate text, one output line for each input line, or a document in its own format.

    \b
    Example:
      hedgerow translate de-en --input news.de --output news.en
    """
    assignments = [*(assignments or []), *([f"decoder.mbr={mbr}"] if mbr else [])]
    translator = flags.open_translator(
        model, preset, assignments, glossary, encoding, memory, min_confidence
    )
    parses = Location(source_trees, encoding) if source_trees else None
    translate_file(
        translator,
        InputFile(flags.named_file(input), encoding, input_format, translator.settings),
        flags.output_file(output),
        Workers(workers, flags.chosen_master(master)),
        LineFormat(input_format, parses, nbest, as_json, trees),
        Columns(column, output_column, header),
        file_format,
    )
