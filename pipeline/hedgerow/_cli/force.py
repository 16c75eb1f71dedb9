"""The command that asks whether the grammar reaches given translations."""

import sys
from typing import Annotated

from hedgerow._cli.options import (
    Assignments,
    Encoding,
    InputFormat,
    ModelArgument,
    SourceTrees,
    file_option,
    format_option,
    open_translator,
)
from hedgerow._io.location import Location
from hedgerow._run.commands.force import force_files


def force(
    model: ModelArgument,
    input: Annotated[str, file_option("The source lines.")],
    reference: Annotated[
        str | None, file_option("What to reach. Without it, lines are: source ||| reference.")
    ] = None,
    input_format: InputFormat = "text",
    reference_format: Annotated[str, format_option("text, or lattice (PLF).")] = "text",
    source_trees: SourceTrees = None,
    encoding: Encoding = None,
    assignments: Assignments = None,
) -> None:
    """Say whether, and by which derivation, the grammar reaches each reference. Prints JSON lines.

    \b
    Example:
      hedgerow force de-en --input news.de --reference news.ref
    """
    opened = open_translator(model, assignments=assignments)
    files = [Location(name, encoding) for name in (input, reference) if name]
    trees = Location(source_trees, encoding) if source_trees else None
    for line in force_files(opened, files, (input_format, reference_format), trees):
        sys.stdout.buffer.write(line.encode())
