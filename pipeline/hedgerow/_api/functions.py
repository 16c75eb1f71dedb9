"""The public functions that make, open or compare models."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from hedgerow._api.corpora import given_corpus, given_dev
from hedgerow._api.model import Model
from hedgerow._api.paths import both_sides, optional, several
from hedgerow._io import InputError, Location, PathLike
from hedgerow._model.layers import Recipe, with_languages
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import open_model
from hedgerow._translate.translator import Translator

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


def load(
    path: PathLike,
    *,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    glossary: PathLike | None = None,
    memory: PathLike | Sequence[PathLike] = (),
    min_confidence: float | None = None,
    encoding: str | None = None,
) -> Model:
    """Opens a model. `preset` is "fast", "balanced" or "best". `settings` apply after it."""
    least = {} if min_confidence is None else {"confidence.least": min_confidence}
    settings = {**(settings or {}), **least}
    return Model(
        path, preset=preset, settings=settings, glossary=glossary, memory=memory, encoding=encoding
    )


def train(
    *,
    out: PathLike,
    source: PathLike | None = None,
    target: PathLike | None = None,
    corpus: "PathLike | Sequence[PathLike] | DataFrame" = (),
    source_language: str | None = None,
    target_language: str | None = None,
    alignment: PathLike | None = None,
    lm: PathLike | None = None,
    monolingual: PathLike | Sequence[PathLike] = (),
    dev_source: PathLike | None = None,
    dev_target: PathLike | Sequence[PathLike] = (),
    source_trees: PathLike | None = None,
    target_trees: PathLike | None = None,
    dev_source_trees: PathLike | None = None,
    encoding: str | None = None,
    preset: str = "default",
    config: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
    overwrite: bool = False,
) -> Model:
    """Learns a model from parallel text, as `hedgerow train` does.

    If `corpus` is a Spark DataFrame, `source`, `target`, `alignment` and any trees are columns.
    """
    from hedgerow._run.commands.train import train_model

    file = partial(optional, encoding=encoding)
    more_text = several(monolingual, encoding)
    values = with_languages(settings or {}, source=source_language, target=target_language)
    recipe = Recipe(preset, file(config), values, bool(more_text))
    chosen = recipe.settings()
    trees = source_trees, target_trees
    given = given_corpus(chosen, (source, target), corpus, alignment, trees, encoding, master)
    dev = given_dev(chosen, dev_source, dev_target, dev_source_trees, encoding)
    sources, place = (
        [*given.locations(), file(lm), *more_text],
        Destination(Location(out), overwrite),
    )
    train_model(given.files, file(lm), more_text, dev, place, recipe, given.master, sources)
    return load(out)


def import_model(
    *,
    format: str,
    out: PathLike,
    config: PathLike | None = None,
    grammar: PathLike | None = None,
    weights: PathLike | None = None,
    lm: PathLike | None = None,
    encoding: str | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
    overwrite: bool = False,
) -> Model:
    """Makes a model of a "cdec", "moses" or "joshua" system, as `hedgerow import` does."""
    from hedgerow._rules.peers.system import GivenFiles
    from hedgerow._run.commands import importing

    files = GivenFiles(*(optional(file, encoding) for file in (config, grammar, weights, lm)))
    importing.import_model(
        format, files, Destination(Location(out), overwrite), settings or {}, master
    )
    return load(out)


def merge(
    models: Sequence[PathLike],
    *,
    out: PathLike,
    method: str = "counts",
    share: Sequence[float] = (),
    dev_source: PathLike | None = None,
    dev_target: PathLike | Sequence[PathLike] = (),
    dev_source_trees: PathLike | None = None,
    encoding: str | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
    overwrite: bool = False,
) -> Model:
    """Joins models by "counts", "interpolate" or "fill-up", as `hedgerow merge` does."""
    from hedgerow._run.commands.merge import merge_models

    if len(opened := [open_model(folder) for folder in several(models, None)]) < 2:
        raise InputError("give two models or more to merge.")
    dev = given_dev(opened[0].manifest.settings, dev_source, dev_target, dev_source_trees, encoding)
    place = Destination(Location(out), overwrite)
    merge_models(opened, method, share, dev, place, settings or {}, master)
    return load(out)


def filter_table(
    table: PathLike,
    *,
    out: PathLike | None = None,
    format: str | None = None,
    for_input: PathLike | None = None,
    corpus_source: PathLike | None = None,
    corpus_target: PathLike | None = None,
    dry_run: bool = False,
    encoding: str | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
    **filters: float | str | Sequence[str] | None,
) -> dict[str, Any]:
    """Writes the lines of a peer's table that the filters keep. Returns what each removed."""
    from hedgerow._rules.filter.options import read_filters
    from hedgerow._run.commands import filter_table

    if out is None and not dry_run:
        raise InputError("give --out, or --dry-run to write nothing.")
    texts = optional(for_input, encoding), both_sides(corpus_source, corpus_target, encoding)
    files = Location(table, encoding), format, optional(out, None)
    return filter_table.filter_table(
        *files, read_filters(**filters), *texts, settings or {}, master, dry_run
    )


def compare(
    a: PathLike,
    b: PathLike,
    *,
    source: PathLike,
    reference: PathLike | Sequence[PathLike],
    source_trees: PathLike | None = None,
    rules: int = 10,
    preset: str | None = None,
    encoding: str | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
) -> dict[str, Any]:
    """What `hedgerow compare --json` prints. Its "verdict" is of `b`, against `a`."""
    from hedgerow._run.commands.compare import compare_models

    both = [Translator.open(Location(path), preset, settings) for path in (a, b)]
    files = Location(source, encoding), several(reference, encoding)
    return compare_models(both, *files, optional(source_trees, encoding), max(0, rules), master)


def promote(model: PathLike, *, to: PathLike) -> None:
    """Makes the name `to` stand for the model, in one step."""
    from hedgerow._run.commands import promote

    promote.promote(Location(model), Location(to))


def rollback(name: PathLike) -> None:
    """Makes the name stand for the model that it stood for before."""
    from hedgerow._run.commands.promote import roll_back

    roll_back(Location(name))
