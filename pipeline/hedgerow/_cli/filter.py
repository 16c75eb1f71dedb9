"""The command that cuts down a model, or a peer's rule table."""

import json
from typing import Annotated, Any

import typer

import hedgerow
from hedgerow._cli import flags
from hedgerow._io import InputError, Location, quoted
from hedgerow._model.storage.model import is_meant_as_model

_STANDARD_OUTPUT = "/dev/stdout"


def _print(found: dict[str, Any]) -> None:
    print(f"{'filter':<18}{'removed':>14}{'left':>14}\n{'(before)':<32}{found['rules']:>14,}")
    for effect in found["filters"]:
        print(f"{effect['name']:<18}{effect['removed']:>14,}{effect['left']:>14,}")
        for rule in effect.get("examples", ()):
            print(f"    {flags.visible(rule)}")
        if count := effect.get("lost_words"):
            named = ", ".join(map(quoted, first := effect["first_lost_words"]))
            print(f"    {count:,} words lose their rules: {named}{', ...' * (count > len(first))}")


def _filter_model(model: str, arguments: dict[str, Any], dry_run: bool) -> dict[str, Any]:
    opened = hedgerow.load(model)
    if arguments.pop("format", None):
        raise InputError(f"{model} is a model, which has no --format. Leave that out.")
    if dry_run:
        return opened.preview_filter(**{k: v for k, v in arguments.items() if k != "overwrite"})
    if "out" not in arguments:
        raise InputError("give --out, or --dry-run to write nothing.")
    rules = left = opened.info()["rules"]
    removed = opened.filter(**arguments).info()["removed_by_filter"].items()
    effects = [{"name": name, "removed": n, "left": (left := left - n)} for name, n in removed]
    return {"rules": rules, "filters": effects}


def _limit(text: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def filter_(
    context: typer.Context,
    model: Annotated[
        str,
        typer.Argument(metavar="MODEL", help="Or a peer's rule table, or a folder of its parts."),
    ],
    out: Annotated[
        str | None, _limit("The model, the table or the folder to write.", "PATH")
    ] = None,
    for_input: Annotated[
        str | None, flags.file_option("Keep the rules that can match this text.")
    ] = None,
    where: Annotated[
        list[str] | None, _limit("Keep the rules for which this holds. May be repeated.", "SQL")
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
        str | None, flags.file_option("For --significance on an imported model or a table.")
    ] = None,
    corpus_target: Annotated[str | None, flags.file_option("Its other side.")] = None,
    top: Annotated[int | None, _limit("Keep the best N rules of each source side.")] = None,
    budget: Annotated[int | None, _limit("Keep the best N rules overall.")] = None,
    rank_by: Annotated[str, _limit("What is best: probability, count or score.", "NAME")] = "auto",
    renormalize: Annotated[
        bool, typer.Option("--renormalize", help="Make the remaining probabilities sum to one.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say what each would remove, with examples.")
    ] = False,
    format: Annotated[
        str | None, flags.format_option("Of a table: moses, cdec or joshua. Default: as it looks.")
    ] = None,
    as_json: flags.AsJson = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Make a smaller model or table. The filters combine, and apply in the order listed here.

    \b
    Example:
      hedgerow filter de-en --for-input news.de --top 20 --out de-en-news
      hedgerow filter rule-table.gz --where "count > 1" --out smaller.gz
    """
    arguments = flags.as_arguments(context, "model", "dry_run", "as_json")
    if is_meant_as_model(Location(model)):
        found = _filter_model(model, arguments, dry_run)
    else:
        del arguments["overwrite"]
        arguments |= {"out": _STANDARD_OUTPUT} if out == "-" else {}
        found = hedgerow.filter_table(model, dry_run=dry_run, **arguments)
        if arguments.get("out") == _STANDARD_OUTPUT and not dry_run:
            return
    if as_json:
        print(json.dumps(found, indent=2, ensure_ascii=False))
    else:
        _print(found)
