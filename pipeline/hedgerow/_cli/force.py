"""The command that asks whether the grammar reaches given translations."""

import sys
from collections.abc import Iterator
from typing import Annotated

import hedgerow
from hedgerow._cli.options import (
    Assignments,
    Encoding,
    InputFormat,
    ModelArgument,
    SourceTrees,
    file_option,
    format_option,
)
from hedgerow._configuration import parse_assignments
from hedgerow._decoder.nbest import json_line
from hedgerow._decoder.sources import read_sources
from hedgerow._errors import bad_line
from hedgerow._progress import log
from hedgerow._storage.location import Location
from hedgerow._text.lines import read_lines
from hedgerow._text.parallel import read_parallel


def _joined_pairs(file: Location) -> Iterator[tuple[str, ...]]:
    for number, line in enumerate(read_lines(file), 1):
        pair = f" {line} ".split(" ||| ") if line.strip() else ["", ""]
        if len(pair) != 2:
            remedy = "Write source ||| reference, or give the references with --reference"
            raise bad_line(file, number, "the line needs exactly one ' ||| '", remedy)
        yield tuple(pair)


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
    opened = hedgerow.load(model, settings=parse_assignments(assignments or []))
    files = [Location(name, encoding) for name in (input, reference) if name]
    pairs = list(read_parallel(files) if reference else _joined_pairs(files[0]))
    lines, trees = (pair[0] for pair in pairs), source_trees and Location(source_trees, encoding)
    sources = list(opened._sources(lines, input_format, trees or None, files[0]))
    references = list(read_sources((pair[1] for pair in pairs), reference_format, files[-1]))
    translator, reached = opened._translator, 0
    for number, pair in enumerate(zip(sources, references, strict=True)):
        found = translator.force(*pair)
        reached += found is not None
        sys.stdout.buffer.write(json_line(number, found, reached=found is not None).encode())
    log.info("Reached %d of %d references", reached, len(pairs))
