"""The commands that show what a model learned, and why it translates as it does."""

import dataclasses
import json
import sys
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import Location, log
from hedgerow._io.writing import open_output
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.lines.input_file import InputFile
from hedgerow._translate.translator import Translator

_Page = Annotated[str, typer.Option(metavar="PAGE", help="The HTML file to write.")]
_Pairs = Annotated[
    int, typer.Option(min=0, metavar="N", help="Corpus pairs to show that taught each rule.")
]


class _Side(StrEnum):
    source = "source"
    target = "target"


def _workers(master: str | None) -> Workers:
    return Workers(master=flags.chosen_master(master))


def _write(
    out: str, opened: Translator, texts: list[Location | None], page: Callable[[], bytes]
) -> None:
    """A page quotes the model's rules, and the `texts`."""
    sources = [*opened.model.locations(), *texts]
    with open_output(flags.output_file(out), sources, opened.locations()) as stream:
        stream.write(page())
    log.info("Wrote %s", out)


def report(
    model: flags.ModelArgument,
    out: _Page,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Rules to list.")] = 2000,
    master: flags.Master = None,
) -> None:
    """Write a page on what a model learned: its sampling, rules, tuning and skipped pairs.

    \b
    Example:
      hedgerow report de-en --out report.html
    """
    from hedgerow._run.commands import rules

    opened = flags.open_translator(model)

    def page() -> bytes:
        with _workers(master).scanning() as scan:
            return rules.report(scan, opened.model, opened.settings, top)

    _write(out, opened, [], page)


def explain(
    model: flags.ModelArgument,
    out: _Page,
    input: Annotated[
        str | None, flags.file_option("One sentence a line. Default: standard input.")
    ] = None,
    runners_up: Annotated[
        int, typer.Option(min=0, max=1000, metavar="N", help="Other translations to list.")
    ] = 5,
    max_lines: Annotated[int, typer.Option(min=1, metavar="N", help="Of the input.")] = 1000,
    pairs: _Pairs = 2,
    source_trees: flags.SourceTrees = None,
    preset: flags.DecoderPreset = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Write a page that shows each translation's rules, word links, scores and runners-up.

    \b
    Example:
      hedgerow explain de-en --input news.de --out why.html
    """
    from hedgerow._read.corpus.segments import texts_to_translate
    from hedgerow._run.commands.explain import explain_lines

    opened = flags.open_translator(model, preset, assignments)
    trees = Location(source_trees, encoding) if source_trees else None
    lines = InputFile(flags.named_file(input), encoding, "text", opened.settings)
    texts = texts_to_translate(lines.file, opened.settings) if lines.file else lines
    page = partial(
        explain_lines, opened, texts, trees, max_lines, runners_up, pairs, _workers(master)
    )
    _write(out, opened, [lines.location, trees], page)


def rules(
    model: flags.ModelArgument,
    phrase: Annotated[list[str], typer.Argument(metavar="PHRASE", help="Words. [X] is any gap.")],
    side: Annotated[_Side, typer.Option(help="Where to look for the phrase.")] = _Side.source,
    exact: Annotated[
        bool, typer.Option("--exact", help="Only where it is the whole side.")
    ] = False,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="Rules to list.")] = 50,
    pairs: _Pairs = 0,
    as_json: flags.AsJson = False,
    master: flags.Master = None,
) -> None:
    """List the rules that hold a phrase: those of the phrase alone first, then the commonest.

    \b
    Example:
      hedgerow rules de-en "das haus" --pairs 2
    """
    from hedgerow._run.commands.rules import find_rules

    opened, text = flags.open_translator(model), " ".join(phrase)
    with _workers(master).scanning() as scan:
        given = opened.model, opened.settings, text, side, exact
        found, total = find_rules(scan, *given, limit, pairs)
    if as_json:
        lines = [json.dumps(list(map(dataclasses.asdict, found)), indent=2, ensure_ascii=False)]
    else:
        lines = [f"{'count':>10}{'p(e|f)':>8}{'score':>8}  rule"] if found else []
        for rule in found:
            count = "" if rule.count is None else f"{rule.count:.1f}"
            probability = "" if rule.probability is None else f"{rule.probability:.3f}"
            sides = flags.visible(f"[{rule.lhs}] ||| {rule.source} ||| {rule.target}")
            lines.append(f"{count:>10}{probability:>8}{rule.score:>8.2f}  {sides}")
            for pair in rule.pairs:
                lines.append(flags.visible(f"{'':12}{pair.place}: {pair.source} ||| {pair.target}"))
    sys.stdout.buffer.write("".join(f"{line}\n" for line in lines).encode())
    sys.stdout.flush()
    if total > limit or not total:
        log.info("%s rules match.%s", f"{total:,}", " --limit lists more." * bool(total))
