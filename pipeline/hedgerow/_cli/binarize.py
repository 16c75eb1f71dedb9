"""The commands that binarize a grammar, and that compare the ways to parse one rule."""

import json
from typing import Annotated

import typer

import hedgerow
from hedgerow._cli import flags
from hedgerow._cli.inspect import print_facts

_METHODS = (
    "by-cost, none, monolingual, synchronous, terminal-aware, factored, "
    "source-cky, target-cky, optimal, cnf or lnf."
)
_REPORTED = (
    *("rules", "rules_by_rank", "rules_by_scope", "unbinarizable_rules", "binarizable_share"),
    *("binarized_rules", "virtual_nonterminals", "growth", "rules_past_rank_limit"),
    *("parsing_exponent", "decoding_exponent"),
)


def binarize(
    context: typer.Context,
    model: flags.ModelArgument,
    method: Annotated[str, flags.format_option(_METHODS)],
    out: flags.Out,
    source_text: Annotated[
        str | None,
        flags.file_option("For terminal-aware: text to count words in, if not the model's."),
    ] = None,
    as_json: flags.AsJson = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Binarize a model's rules by another method, and report what that costs.

    \b
    Example:
      hedgerow binarize de-en --method optimal --out de-en-optimal
    """
    facts = hedgerow.load(model).binarize(**flags.as_arguments(context, "model", "as_json")).info()
    print_facts({name: facts[name] for name in _REPORTED}, as_json)


def permutation(
    places: Annotated[
        list[int], typer.Argument(metavar="N...", help="Each gap's place in the target, from 1.")
    ],
    lm_order: Annotated[
        int, typer.Option(metavar="M", help="Weigh spans for an M-gram LM. 2 is also parsing.")
    ] = 2,
    as_json: flags.AsJson = False,
) -> None:
    """Show how a rule with this order of gaps factors, and the exponent of each strategy.

    \b
    Example:
      hedgerow permutation 2 4 1 3 --lm-order 3
    """
    facts = hedgerow.analyze_permutation(places, lm_order=lm_order)
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    print(f"{'binarizable' if facts['binarizable'] else 'not binarizable'}: {facts['tree']}")
    for name, strategy in facts["strategies"].items():
        print(f"{name:<15}n^{strategy['exponent']:<4}{strategy['tree']}")
    for name in facts["past_rank_limit"]:
        print(f"{name:<15}past its rank limit")
