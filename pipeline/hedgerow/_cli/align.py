"""The command that aligns new text with a stored model."""

import json
from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._io.writing import open_output
from hedgerow._model.layers import override, parse_assignments


def align(
    model: flags.ModelArgument,
    source: Annotated[str | None, flags.file_option("Source text, one sentence a line.")] = None,
    target: Annotated[str | None, flags.file_option("Its translation, line by line.")] = None,
    corpus: Annotated[
        list[str] | None, flags.file_option("Or both in one file, as for train. May be repeated.")
    ] = None,
    output: Annotated[
        str | None, flags.file_option("Where to write. Default: standard output.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON lines, with the tokens and a score.")
    ] = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
) -> None:
    """Align new pairs with the aligner that a model learned. Prints a line of links for each.

    \b
    Example:
      hedgerow align de-en --source new.de --target new.en --json
    """
    from hedgerow._read.corpus.reading import CorpusFiles
    from hedgerow._run.commands.align import align_text

    opened, values = flags.open_translator(model), parse_assignments(assignments or [])
    # The columns and format of the training corpus say nothing of these files.
    reading = {"corpus.format": "auto", "corpus.columns": "auto", "corpus.header": "auto"}
    settings = override(opened.settings, reading | values, sections=("aligner", "corpus"))
    one, other = (Location(name, encoding) if name else None for name in (source, target))
    files = CorpusFiles(one, other, corpus=[Location(name, encoding) for name in corpus or ()])
    with open_output(flags.output_file(output), files.locations(), opened.locations()) as stream:
        for table in align_text(opened.model, settings, files):
            for row in table.to_pylist():
                line = json.dumps(row, ensure_ascii=False) if as_json else row["links"]
                stream.write(f"{line}\n".encode())
