"""`hedgerow force`."""

from collections.abc import Iterator, Sequence

from hedgerow._io import Location, bad_line, log
from hedgerow._io.lines import read_lines
from hedgerow._io.parallel import read_parallel
from hedgerow._translate.decoder.nbest import json_line
from hedgerow._translate.decoder.sources import read_input, read_sources
from hedgerow._translate.translator import Translator


def _joined_pairs(file: Location) -> Iterator[tuple[str, ...]]:
    for number, line in enumerate(read_lines(file), 1):
        pair = f" {line} ".split(" ||| ") if line.strip() else ["", ""]
        if len(pair) != 2:
            remedy = "Write source ||| reference, or give the references with --reference"
            raise bad_line(file, number, "the line needs exactly one ' ||| '", remedy)
        yield tuple(pair)


def force_files(
    translator: Translator,
    files: Sequence[Location],
    formats: tuple[str, str],
    trees: Location | None,
) -> Iterator[str]:
    """A JSON line for each pair. `files` are the sources and the references, or one of both."""
    pairs = list(read_parallel(files) if len(files) > 1 else _joined_pairs(files[0]))
    lines = (pair[0] for pair in pairs)
    sources = list(read_input(translator.settings, lines, formats[0], trees, files[0]))
    references = list(read_sources((pair[1] for pair in pairs), formats[1], files[-1]))
    reached = 0
    for number, pair in enumerate(zip(sources, references, strict=True)):
        found = translator.force(*pair)
        reached += found is not None
        yield json_line(number, found, reached=found is not None)
    log.info("Reached %d of %d references", reached, len(pairs))
