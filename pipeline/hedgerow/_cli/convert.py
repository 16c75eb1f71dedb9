"""The commands that bring a model in, cut it down and take it out."""

from typing import Annotated, Any

import typer

import hedgerow
from hedgerow._cli.options import (
    Assignments,
    Encoding,
    Master,
    ModelArgument,
    Out,
    Overwrite,
    file_option,
)
from hedgerow._model.layers import parse_assignments

_Format = Annotated[
    str,
    typer.Option(
        "--format", metavar="NAME", help="cdec, moses, joshua, or xrs for tree transducers."
    ),
]


def import_(
    peer: _Format,
    out: Out,
    config: Annotated[str | None, file_option("cdec.ini, moses.ini or joshua.config.")] = None,
    grammar: Annotated[str | None, file_option("The rule table, plain or compressed.")] = None,
    weights: Annotated[str | None, file_option("The weights.")] = None,
    lm: Annotated[str | None, file_option("An ARPA file or KenLM binary.")] = None,
    encoding: Encoding = None,
    assignments: Assignments = None,
    master: Master = None,
    overwrite: Overwrite = False,
) -> None:
    """Make a model of a cdec, Moses or Joshua system. Give --config, or --grammar and --weights.

    \b
    Example:
      hedgerow import --format moses --config model/moses.ini --out de-en
    """
    hedgerow.import_model(
        format=peer,
        out=out,
        config=config,
        grammar=grammar,
        weights=weights,
        lm=lm,
        encoding=encoding,
        settings=parse_assignments(assignments or []),
        master=master,
        overwrite=overwrite,
    )


def export(
    model: ModelArgument,
    peer: _Format,
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write.")],
    keep_entities: Annotated[
        bool,
        typer.Option(
            "--keep-entities", help="For Moses: the corpus already had &amp; and the like."
        ),
    ] = False,
    master: Master = None,
) -> None:
    """Write a model as the grammar, glue, weights, LM and config of another decoder.

    \b
    Example:
      hedgerow export de-en --format cdec --out de-en-cdec
    """
    hedgerow.load(model).export(format=peer, out=out, keep_entities=keep_entities, master=master)


def _limit(text: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def filter_(
    model: ModelArgument,
    out: Out,
    for_input: Annotated[
        str | None, file_option("Keep the rules that can match this text.")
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
        str | None, file_option("For --significance on an imported model.")
    ] = None,
    corpus_target: Annotated[str | None, file_option("Its other side.")] = None,
    top: Annotated[int | None, _limit("Keep the best N rules of each source side.")] = None,
    budget: Annotated[int | None, _limit("Keep the best N rules overall.")] = None,
    rank_by: Annotated[str, _limit("What is best: probability, count or score.", "NAME")] = "auto",
    renormalize: Annotated[
        bool, typer.Option("--renormalize", help="Make the remaining probabilities sum to one.")
    ] = False,
    encoding: Encoding = None,
    assignments: Assignments = None,
    master: Master = None,
    overwrite: Overwrite = False,
) -> None:
    """Make a smaller model. The filters combine, and apply in the order listed here.

    \b
    Example:
      hedgerow filter de-en --for-input news.de --top 20 --out de-en-news
    """
    opened = hedgerow.load(model)
    before = opened.info()["rules"]
    facts = opened.filter(
        out=out,
        for_input=for_input,
        max_scope=max_scope,
        max_rank=max_rank,
        max_source_length=max_source_length,
        max_target_length=max_target_length,
        hiero=hiero,
        min_count=min_count,
        no_singleton=no_singleton,
        min_probability=min_probability,
        significance=significance,
        corpus_source=corpus_source,
        corpus_target=corpus_target,
        top=top,
        budget=budget,
        rank_by=rank_by,
        renormalize=renormalize,
        encoding=encoding,
        settings=parse_assignments(assignments or []),
        master=master,
        overwrite=overwrite,
    ).info()
    print(f"{'filter':<18}{'removed':>14}{'left':>14}\n{'(before)':<32}{before:>14,}")
    for name, removed in facts["removed_by_filter"].items():
        before -= removed
        print(f"{name:<18}{removed:>14,}{before:>14,}")
