"""The commands that report on models and translations."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer

import hedgerow
from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._model.settings import FACTS, RECIPE, SEARCH
from hedgerow._model.storage.manifest import FURTHER_LMS


def _show(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_show(each)}" for name, each in value.items()) or "none"
    if isinstance(value, list):
        return "/".join(map(_show, value))
    if isinstance(value, float):
        return f"{value:g}"
    return f"{value:,}" if type(value) is int else str(value)


def print_facts(facts: Mapping[str, Any], as_json: bool) -> None:
    lines = (f"{name.replace('_', ' '):<23}{_show(value)}" for name, value in facts.items())
    print(json.dumps(facts, indent=2) if as_json else "\n".join(lines))


def _named(given: Any) -> str:
    names = given["columns"] if isinstance(given, dict) else [file["path"] for file in given]
    return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def info(model: flags.ModelArgument, as_json: flags.AsJson = False) -> None:
    """Describe a model: its corpus, grammar, settings and training time.

    \b
    Example:
      hedgerow info de-en --json
    """
    facts = hedgerow.load(model).info()
    if not as_json:
        for name in "sampler_rounds", "work":
            facts.pop(name, None)
        facts["inputs"] = {role: _named(given) for role, given in facts["inputs"].items()}
        facts["parents"] = ", ".join(parent["path"] for parent in facts["parents"]) or "none"
        for name in "lm", *FURTHER_LMS:
            facts.get(name, {}).pop("discounts", None)
        settings = facts.pop("settings")
        settings["confidence"]["fit"] = "calibrated" if settings["confidence"]["fit"] else "none"
        for kind, sections in {"fact": FACTS, "recipe": RECIPE, "search": SEARCH}.items():
            facts |= {f"{kind}: {name}": settings[name] for name in sections}
    print_facts(facts, as_json)


def evaluate(
    hypotheses: Annotated[
        list[str], typer.Argument(metavar="HYPOTHESIS...", help="Files of translations.")
    ],
    reference: Annotated[list[str], flags.file_option("Reference translations. May be repeated.")],
    tokenize: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="BLEU's tokenizer. auto is that of the language, or none for tokenized text.",
        ),
    ] = "auto",
    encoding: flags.Encoding = None,
    as_json: flags.AsJson = False,
) -> None:
    """Score translations with BLEU, chrF and TER. Several are compared by the paired bootstrap.

    \b
    Example:
      hedgerow evaluate --reference news.ref news.en
    """
    from hedgerow._run.commands.evaluate import evaluate_files

    references, systems = ([Location(n, encoding) for n in ns] for ns in (reference, hypotheses))
    results = evaluate_files(references, systems, tokenize)
    if as_json:
        print(json.dumps(results, indent=2))
        return
    print(f"{'BLEU':>7}{'chrF':>7}{'TER':>7}  system")
    for result in results:
        print(f"{result['bleu']:7.2f}{result['chrf']:7.2f}{result['ter']:7.2f}  {result['system']}")
        if "interval" in result:
            print(
                "".join(f"{f'±{half:.2f}':>7}" for half in result["interval"].values()),
                " 95% interval",
            )
        if result.get("p_value", {}).get("bleu") is not None:
            print("".join(f"{p:7.3f}" for p in result["p_value"].values()), " p, against the first")
    for name, signature in results[0]["signatures"].items():
        print(f"{name}: {signature}")
