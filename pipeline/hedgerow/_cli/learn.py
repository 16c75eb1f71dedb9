"""The commands that learn a model."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

import hedgerow
from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._model.layers import Recipe
from hedgerow._model.storage.destination import Destination

_DEMO = Path(__file__).parents[1] / "_demo"


Source = Annotated[str | None, flags.file_option("Source text, one sentence a line.")]
Target = Annotated[str | None, flags.file_option("Its translation, line by line.")]
Corpus = Annotated[
    list[str] | None,
    flags.file_option(
        "Or both in one file: source ||| target, TSV, CSV, xlsx, JSON, Parquet, TMX, XLIFF or PO. "
        "May be repeated, a folder, or a pattern in quotes."
    ),
]
Alignment = Annotated[
    str | None,
    flags.file_option("Word links, as 0-0 1-2 or from GIZA++. Without them, the text is aligned."),
]
_Language = Annotated[
    str | None, typer.Option(metavar="CODE", help="Such as de or pt-BR, if that side is raw text.")
]
DevSource = Annotated[str | None, flags.file_option("Held-out source text to tune the weights on.")]
DevTarget = Annotated[list[str] | None, flags.file_option("Its translation. May be repeated.")]
_TargetTrees = Annotated[str | None, flags.file_option("Parses of the target text.")]
_DevTrees = Annotated[str | None, flags.file_option("Parses of --dev-source.")]


def train(
    context: typer.Context,
    out: flags.Out,
    source: Source = None,
    target: Target = None,
    corpus: Corpus = None,
    source_language: _Language = None,
    target_language: _Language = None,
    alignment: Alignment = None,
    lm: Annotated[
        str | None, flags.file_option("An ARPA file or KenLM binary. Without it, one is estimated.")
    ] = None,
    monolingual: Annotated[
        list[str] | None,
        flags.file_option("More text in the target language, for a second LM. May be repeated."),
    ] = None,
    dev_source: DevSource = None,
    dev_target: DevTarget = None,
    source_trees: flags.SourceTrees = None,
    target_trees: _TargetTrees = None,
    dev_source_trees: _DevTrees = None,
    preset: Annotated[
        str, typer.Option(metavar="NAME", help="Settings to start from.")
    ] = "default",
    config: Annotated[str | None, flags.file_option("A TOML file of settings.")] = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Learn a grammar and a language model from parallel text.

    Text is taken as tokenized, unless its language is given and it comes without links.

    \b
    Example:
      hedgerow train --source raw.de --target raw.en --out de-en \\
        --source-language de --target-language en
    """
    hedgerow.train(**flags.as_arguments(context))


def update(
    context: typer.Context,
    model: flags.ModelArgument,
    out: flags.Out,
    source: Source = None,
    target: Target = None,
    corpus: Corpus = None,
    alignment: Alignment = None,
    source_trees: flags.SourceTrees = None,
    target_trees: _TargetTrees = None,
    dev_source: DevSource = None,
    dev_target: DevTarget = None,
    dev_source_trees: _DevTrees = None,
    drop_edits: Annotated[
        bool, typer.Option("--drop-edits", help="Forget how the rules were filtered or edited.")
    ] = False,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Add new pairs to what a model has learned. Its weights stay, unless a dev set is given.

    \b
    Example:
      hedgerow update de-en --source new.de --target new.en --out de-en-2
    """
    hedgerow.load(model).update(**flags.as_arguments(context, "model"))


def merge(
    context: typer.Context,
    models: Annotated[
        list[str],
        typer.Argument(metavar="MODEL...", help="The first gives the settings and weights."),
    ],
    out: flags.Out,
    method: Annotated[str, flags.format_option("counts, interpolate or fill-up.")] = "counts",
    share: Annotated[
        list[float] | None,
        typer.Option(metavar="N", help="To interpolate by, once for each model. Default: fitted."),
    ] = None,
    dev_source: DevSource = None,
    dev_target: DevTarget = None,
    dev_source_trees: _DevTrees = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Make one model of several that tokenize alike.

    \b
    Example:
      hedgerow merge news debates --out both --dev-source dev.de --dev-target dev.en
    """
    hedgerow.merge(**flags.as_arguments(context))


def tune(
    context: typer.Context,
    model: flags.ModelArgument,
    source: Annotated[str, flags.file_option("Held-out source text.")],
    reference: Annotated[list[str], flags.file_option("Its translation. May be repeated.")],
    source_trees: flags.SourceTrees = None,
    encoding: flags.Encoding = None,
    assignments: flags.Assignments = None,
    master: flags.Master = None,
) -> None:
    """Tune a model's weights for BLEU or chrF, and save them in the model. Prints the weights.

    \b
    Example:
      hedgerow tune de-en --source dev.de --reference dev.en
    """
    tuned = hedgerow.load(model).tune(**flags.as_arguments(context, "model"))
    for name, weight in tuned.weights.items():
        print(f"{name} {weight:g}")


def demo(
    out: Annotated[str | None, typer.Option(metavar="MODEL", help="Keep the model here.")] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Learn from a small bundled German-English corpus, and translate new sentences.

    \b
    Example:
      hedgerow demo --out demo-model
    """
    from hedgerow._read.corpus.reading import CorpusFiles
    from hedgerow._run.commands.train import train_model

    source, target, links = (Location(_DEMO / f"train.{end}") for end in ("de", "en", "links"))
    files = CorpusFiles(source, target, links)
    with tempfile.TemporaryDirectory(prefix="hedgerow-demo-") as temporary:
        place = Destination(Location(folder := out or Path(temporary, "model")), overwrite)
        train_model(files, None, (), None, place, Recipe(), None, sources=())
        model = hedgerow.load(folder)
        for sentence in (_DEMO / "test.de").read_text(encoding="utf-8").splitlines():
            print(f"{sentence}\n  -> {model.translate(sentence)}")
