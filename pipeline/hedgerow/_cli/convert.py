"""The commands that bring a model in, cut it down and take it out."""

from typing import Annotated, Any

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


def _limit(text: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def filter_(
    context: typer.Context,
    model: flags.ModelArgument,
    out: flags.Out,
    for_input: Annotated[
        str | None, flags.file_option("Keep the rules that can match this text.")
    ] = None,
    max_scope: Annotated[int | None, _limit("Keep rules of at most this scope.")] = None,
    max_rank: Annotated[int | None, _limit("Keep rules with at most N gaps.")] = None,
    max_source_length: Annotated[int | None, _limit("At most N source words and gaps.")] = None,
    max_target_length: Annotated[int | None, _limit("At most N target words and gaps.")] = None,
    hiero: Annotated[bool, typer.Option("--hiero", help="Apply the Hiero constraints.")] = False,
    min_count: Annotated[float | None, _limit("Keep rules seen at least N times.")] = None,
    no_singleton: Annotated[
        bool,
        typer.Option("--no-singleton", help="Drop rules seen once, unless of one source word."),
    ] = False,
    min_probability: Annotated[float | None, _limit("Keep p(target | source) >= P.", "P")] = None,
    significance: Annotated[
        str | None, _limit("Keep -ln(p-value) >= T by Fisher's test: a number, a+e or a-e.", "T")
    ] = None,
    corpus_source: Annotated[
        str | None, flags.file_option("For --significance on an imported model.")
    ] = None,
    corpus_target: Annotated[str | None, flags.file_option("Its other side.")] = None,
    top: Annotated[int | None, _limit("Keep the best N rules of each source side.")] = None,
    budget: Annotated[int | None, _limit("Keep the best N rules overall.")] = None,
    rank_by: Annotated[str, _limit("What is best: probability, count or score.", "NAME")] = "auto",
    renormalize: Annotated[
        bool, typer.Option("--renormalize", help="Make the remaining probabilities sum to one.")
    ] = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Make a smaller model. The filters combine, and apply in the order listed here.

    \b
    Example:
      hedgerow filter de-en --for-input news.de --top 20 --out de-en-news
    """
    opened = hedgerow.load(model)
    before = opened.info()["rules"]
    facts = opened.filter(**flags.as_arguments(context, "model")).info()
    print(f"{'filter':<18}{'removed':>14}{'left':>14}\n{'(before)':<32}{before:>14,}")
    for name, removed in facts["removed_by_filter"].items():
        before -= removed
        print(f"{name:<18}{removed:>14,}{before:>14,}")
