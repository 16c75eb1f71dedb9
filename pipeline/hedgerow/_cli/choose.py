"""The commands that choose between models, and put one to use."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

import hedgerow
from hedgerow._cli import flags
from hedgerow._io import HedgerowError

_ROWS = {
    "BLEU": ("bleu", ".2f"),
    "chrF": ("chrf", ".2f"),
    "rules": ("rules", ","),
    "bytes": ("bytes", ","),
    "words a second": ("words_a_second", ","),
}


def _shown(found: dict[str, Any], lines: int) -> Iterator[str]:
    a, b, changed = found["a"], found["b"], found["changed_lines"]
    yield from (f"A is {a['model']}", f"B is {b['model']}", "", f"{'A':>30}{'B':>15}{'p':>8}")
    for title, (name, form) in _ROWS.items():
        sure = f"{b['p_value'][name]:8.3f}" if name in b["p_value"] else ""
        yield f"{title:<15}{a[name]:>15{form}}{b[name]:>15{form}}{sure}"
    yield from ("", f"B is {found['verdict']}, by a paired bootstrap at p < 0.05.")
    if rules := found.get("rules"):
        counts = (rules[name] for name in ("only_in_a", "only_in_b", "in_both"))
        yield from (
            "",
            "{:,} rules are only in A, {:,} only in B, and {:,} in both.".format(*counts),
        )
        yield from [f"{'A':>8}{'B':>8}  {rules['by']} of the rule"] * bool(rules["most_changed"])
        for rule in rules["most_changed"]:
            values = "".join(f"{'-' if rule[n] is None else f'{rule[n]:.3f}':>8}" for n in "ab")
            yield f"{values}  {rule['source']} ||| {rule['target']}"
    yield from ("", f"{len(changed):,} of {found['lines']:,} lines changed.")
    for line in changed[:lines]:
        yield from (f"{line['line']}: {line['source']}", f"  A: {line['a']}", f"  B: {line['b']}")


def compare(
    context: typer.Context,
    a: Annotated[str, typer.Argument(metavar="A", help="The model in use.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The model to judge.")],
    source: Annotated[str, flags.file_option("Text that neither has learned from.")],
    reference: Annotated[list[str], flags.file_option("Its translation. May be repeated.")],
    fail_if_worse: Annotated[
        bool, typer.Option("--fail-if-worse", help="Exit with 1 if B is significantly worse.")
    ] = False,
    rules: Annotated[
        int, typer.Option(min=0, metavar="N", help="Changed rules to list. 0 needs no Spark.")
    ] = 10,
    lines: Annotated[
        int, typer.Option(min=0, metavar="N", help="Changed lines to list. --json has them all.")
    ] = 10,
    source_trees: flags.SourceTrees = None,
    preset: flags.DecoderPreset = None,
    as_json: flags.AsJson = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Say whether B translates better than A, and what differs between them.

    \b
    Example:
      hedgerow compare de-en de-en-2 --source test.de --reference test.en --fail-if-worse
    """
    found = hedgerow.compare(**flags.as_arguments(context, "fail_if_worse", "lines", "as_json"))
    if as_json:
        print(json.dumps(found, indent=2, ensure_ascii=False))
    else:
        print("\n".join(map(flags.visible, _shown(found, lines))))
    if fail_if_worse and found["verdict"] == "worse":
        raise HedgerowError(f"{b} is significantly worse than {a}.")


def promote(
    model: flags.ModelArgument,
    to: Annotated[
        str, typer.Option(metavar="NAME", help="The path that jobs give as their model.")
    ],
) -> None:
    """Make a name stand for this model, in one step. Runs under way keep the model that they have.

    \b
    Example:
      hedgerow promote de-en-2 --to current
    """
    hedgerow.promote(model, to=to)


def rollback(
    name: Annotated[str, typer.Argument(metavar="NAME", help="That models were promoted to.")],
) -> None:
    """Make a name stand for the model that it stood for before.

    \b
    Example:
      hedgerow rollback current
    """
    hedgerow.rollback(name)
