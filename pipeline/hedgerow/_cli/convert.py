"""The commands that bring a model in and take it out."""

from typing import Annotated

import typer

import hedgerow
from hedgerow._cli import flags

_Format = Annotated[str, flags.format_option("cdec, moses, joshua, or xrs for tree transducers.")]


def import_(
    context: typer.Context,
    format: _Format,
    out: flags.Out,
    config: Annotated[
        str | None, flags.file_option("cdec.ini, moses.ini or joshua.config.")
    ] = None,
    grammar: Annotated[
        str | None, flags.file_option("The rule table, plain or compressed.")
    ] = None,
    weights: Annotated[str | None, flags.file_option("The weights.")] = None,
    lm: Annotated[str | None, flags.file_option("An ARPA file or KenLM binary.")] = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Make a model of a cdec, Moses or Joshua system. Give --config, or --grammar and --weights.

    \b
    Example:
      hedgerow import --format moses --config model/moses.ini --out de-en
    """
    hedgerow.import_model(**flags.as_arguments(context))


def export(
    model: flags.ModelArgument,
    format: _Format,
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write.")],
    keep_entities: Annotated[
        bool,
        typer.Option(
            "--keep-entities", help="For Moses: the corpus already had &amp; and the like."
        ),
    ] = False,
    master: flags.Master = None,
) -> None:
    """Write a model as the grammar, glue, weights, LM and config of another decoder.

    \b
    Example:
      hedgerow export de-en --format cdec --out de-en-cdec
    """
    hedgerow.load(model).export(format=format, out=out, keep_entities=keep_entities, master=master)
