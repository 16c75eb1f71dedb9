"""Arguments that several commands share."""

import os
from typing import Annotated, Any

import typer

from hedgerow._io import Location
from hedgerow._model.layers import parse_assignments
from hedgerow._translate.translator import Translator


def file_option(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, show_default=False)


def format_option(text: str) -> Any:
    return typer.Option(metavar="NAME", help=text)


InputFormat = Annotated[
    str,
    format_option(
        "text, lattice (PLF), markup (fixed translations), or sgml (with cdec's grammars)."
    ),
]
ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="The model folder.")]
Out = Annotated[str, typer.Option(metavar="MODEL", help="The model folder to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a finished model in --out.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. May be repeated."),
]
Master = Annotated[
    str | None,
    typer.Option(metavar="URL", help="The Spark master, such as local[4] or spark://host:7077."),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of the files that are not Unicode, such as cp1252."),
]
DecoderPreset = Annotated[
    str | None, format_option("fast, balanced or best. Default: the model's own search.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SourceTrees = Annotated[
    str | None, file_option("Parses of the source text: brackets, CoNLL-U or packed forests.")
]

GlossaryFile = Annotated[
    str | None, file_option("Terms and the translations that they must have: CSV, TSV or TBX.")
]
FileFormat = Annotated[
    str | None,
    format_option(
        "text, jsonl, parquet, csv, tsv, xlsx, po, xliff, html, markdown, srt or vtt. "
        "Default: by the file's name."
    ),
]
MemoryFiles = Annotated[
    list[str] | None, file_option("Approved pairs, in any format of a corpus. May be repeated.")
]
MinConfidence = Annotated[
    float | None,
    typer.Option(min=0, max=1, metavar="P", help="Leave a less confident segment untranslated."),
]
Column = Annotated[
    str | None, format_option("Of a table, to translate. Default: text, source, src or sentence.")
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether a table has one, where that is in doubt."),
]
OutputColumn = Annotated[str, format_option("Of a table, to add.")]


def chosen_master(given: str | None) -> str | None:
    """Returns the master to use, or None if no Spark is asked for.

    It is empty under spark-submit, which has already chosen one.
    """
    return "" if given is None and "PYSPARK_GATEWAY_PORT" in os.environ else given


def as_arguments(context: typer.Context, *others: str) -> dict[str, Any]:
    """A command's flags, as the arguments of the same names that its public function takes."""
    given = {name: value for name, value in context.params.items() if name not in others}
    given["settings"] = parse_assignments(given.pop("assignments") or [])
    return {name: value for name, value in given.items() if value is not None}


def visible(text: str) -> str:
    """A terminal would obey control characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def named_file(name: str | None) -> str | None:
    """None for standard input or output."""
    return None if name == "-" else name


def output_file(name: str | None) -> Location | None:
    return None if name in (None, "-") else Location(str(name))


def open_translator(
    model: str,
    preset: str | None = None,
    assignments: list[str] | None = None,
    glossary: str | None = None,
    encoding: str | None = None,
    memory: list[str] | None = None,
    min_confidence: float | None = None,
) -> Translator:
    values = parse_assignments(assignments or [])
    values |= {} if min_confidence is None else {"confidence.least": min_confidence}
    opened = Translator.open(Location(model), preset, values)
    opened = opened.with_memory([Location(file, encoding) for file in memory or ()])
    return opened.with_glossary(None if glossary is None else Location(glossary, encoding))
