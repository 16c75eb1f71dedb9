"""The command that asks whether the grammar reaches given translations."""

import sys
from typing import Annotated

from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._run.commands.force import force_files


def force(
    model: flags.ModelArgument,
    input: Annotated[str, flags.file_option("The source lines.")],
    reference: Annotated[
        str | None, flags.file_option("What to reach. Without it, lines are: source ||| reference.")
    ] = None,
    input_format: flags.InputFormat = "text",
    reference_format: Annotated[str, flags.format_option("text, or lattice (PLF).")] = "text",
    source_trees: flags.SourceTrees = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
) -> None:
    """Say whether, and by which derivation, the grammar reaches each reference. Prints JSON lines.

    \b
    Example:
      hedgerow force de-en --input news.de --reference news.ref
    """
    opened = flags.open_translator(model, assignments=assignments)
    files = [Location(name, encoding) for name in (input, reference) if name]
    trees = Location(source_trees, encoding) if source_trees else None
    for line in force_files(opened, files, (input_format, reference_format), trees):
        sys.stdout.buffer.write(line.encode())
