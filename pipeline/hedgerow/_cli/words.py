"""The commands that give a model's words to other tools."""

from collections.abc import Callable, Iterable
from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import InputError, log
from hedgerow._io.compression import plain_suffix
from hedgerow._io.writing import open_output
from hedgerow._translate.lines.input_file import InputFile
from hedgerow._translate.translator import Translator

_Input = Annotated[str | None, flags.file_option("Lines of text. Default: standard input.")]
_Output = Annotated[str | None, flags.file_option("Where to write. Default: standard output.")]
_Side = Annotated[str, flags.format_option("source or target.")]
_Format = Annotated[
    str | None, flags.format_option("Spell words as an export for moses, cdec or joshua does.")
]


def terms(
    model: flags.ModelArgument,
    output: Annotated[
        str | None, flags.file_option("A CSV or TSV file. Default: TSV on standard output.")
    ] = None,
    min_count: Annotated[float, typer.Option(min=0, metavar="N", help="Of a pair.")] = 3,
    min_probability: Annotated[
        float, typer.Option(min=0, max=1, metavar="P", help="Both directions must be over this.")
    ] = 0.3,
    max_words: Annotated[int, typer.Option(min=1, metavar="N", help="Of each side.")] = 4,
    master: flags.Master = None,
) -> None:
    """Write the surest phrase pairs as a glossary, the commonest first.

    \b
    Example:
      hedgerow terms de-en --output terms.csv
    """
    from hedgerow._rules.edit.terms import TermLimits
    from hedgerow._run.commands.rules import find_terms, glossary_text
    from hedgerow._run.commands.workers import Workers

    opened, suffix = flags.open_translator(model), plain_suffix(output or "")
    if suffix in (".xlsx", ".tbx", ".xml"):
        raise InputError(
            f"terms writes text, so {output} would be misnamed. End it in .csv or .tsv."
        )
    limits = TermLimits(min_count, min_probability, max_words)
    with (
        open_output(
            flags.output_file(output), opened.model.locations(), opened.locations()
        ) as sink,
        Workers(master=flags.chosen_master(master)).scanning() as scan,
    ):
        if not (found := find_terms(scan, opened.model, opened.settings, limits)):
            raise InputError("no phrase pair is so sure. Lower --min-count or --min-probability.")
        sink.write(glossary_text(found, suffix == ".csv"))
    log.info("Wrote %s terms", f"{len(found):,}")


def _line_by_line(
    opened: Translator,
    given: tuple[str | None, str | None],
    output: str | None,
    convert: Callable[[Iterable[str]], Iterable[str]],
) -> None:
    lines = InputFile(flags.named_file(given[0]), given[1], "tokens", opened.settings)
    with open_output(flags.output_file(output), [lines.location], opened.locations()) as sink:
        sink.writelines(f"{line}\n".encode() for line in convert(lines))


def tokenize(
    model: flags.ModelArgument,
    input: _Input = None,
    output: _Output = None,
    side: _Side = "source",
    format: _Format = None,
    parts: Annotated[
        bool, typer.Option("--parts", help="Split unknown source words, as translating does.")
    ] = False,
    encoding: flags.Encoding = None,
) -> None:
    """Turn raw lines into a model's own words, such as its export takes.

    \b
    Example:
      hedgerow tokenize de-en --input news.de --format moses
    """
    from hedgerow._run.commands.tokens import tokenized

    opened = flags.open_translator(model)
    own = opened.model, opened.settings
    _line_by_line(
        opened, (input, encoding), output, lambda t: tokenized(*own, t, side, format, parts)
    )


def detokenize(
    model: flags.ModelArgument,
    input: _Input = None,
    output: _Output = None,
    side: _Side = "target",
    format: _Format = None,
    encoding: flags.Encoding = None,
) -> None:
    """Turn lines of a model's own words into text as people write it.

    \b
    Example:
      hedgerow detokenize de-en --input moses.out --format moses
    """
    from hedgerow._run.commands.tokens import detokenized

    opened = flags.open_translator(model)
    own = opened.model, opened.settings
    _line_by_line(opened, (input, encoding), output, lambda t: detokenized(*own, t, side, format))
