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
from hedgerow._translate.lines.input_file import InputFile
from hedgerow._translate.translator import Translator

_Page = Annotated[str, typer.Option(metavar="PAGE", help="The HTML file to write.")]


class _Side(StrEnum):
    source = "source"
    target = "target"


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
) -> None:
    """Write a page on what a model learned: its sampling, rules, tuning and skipped pairs.

    \b
    Example:
      hedgerow report de-en --out report.html
    """
    from hedgerow._translate.pages.report import report_page

    opened = flags.open_translator(model)
    _write(out, opened, [], lambda: report_page(opened.model, opened.settings, top))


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
    source_trees: flags.SourceTrees = None,
    preset: flags.DecoderPreset = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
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
    page = partial(explain_lines, opened, texts, trees, max_lines, runners_up)
    _write(out, opened, [lines.location, trees], page)


def _visible(text: str) -> str:
    """A terminal would obey control characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def rules(
    model: flags.ModelArgument,
    phrase: Annotated[list[str], typer.Argument(metavar="PHRASE", help="Words. [X] is any gap.")],
    side: Annotated[_Side, typer.Option(help="Where to look for the phrase.")] = _Side.source,
    exact: Annotated[
        bool, typer.Option("--exact", help="Only where it is the whole side.")
    ] = False,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="Rules to list.")] = 50,
    as_json: flags.AsJson = False,
) -> None:
    """List the rules that hold a phrase: those of the phrase alone first, then the commonest.

    \b
    Example:
      hedgerow rules de-en "das haus"
    """
    from hedgerow._run.commands.rules import find_rules

    opened, text = flags.open_translator(model), " ".join(phrase)
    found, total = find_rules(opened.model, opened.settings, text, side, exact, limit)
    if as_json:
        lines = [json.dumps(list(map(dataclasses.asdict, found)), indent=2, ensure_ascii=False)]
    else:
        lines = [f"{'count':>10}{'p(e|f)':>8}{'score':>8}  rule"] if found else []
        for rule in found:
            count = "" if rule.count is None else f"{rule.count:.1f}"
            probability = "" if rule.probability is None else f"{rule.probability:.3f}"
            sides = _visible(f"[{rule.lhs}] ||| {rule.source} ||| {rule.target}")
            lines.append(f"{count:>10}{probability:>8}{rule.score:>8.2f}  {sides}")
    sys.stdout.buffer.write("".join(f"{line}\n" for line in lines).encode())
    sys.stdout.flush()
    if total > limit or not total:
        log.info("%s rules match.%s", f"{total:,}", " --limit lists more." * bool(total))
