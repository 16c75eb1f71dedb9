"""The public functions that make or open a model."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from hedgerow._api.model import Model
from hedgerow._api.paths import check_dev, optional, several
from hedgerow._io import InputError, Location, PathLike
from hedgerow._model.layers import Recipe, with_languages
from hedgerow._model.storage.destination import Destination
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.tuning.dev_text import read_dev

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


def _training_trees(needed: str, **given: PathLike | None) -> PathLike | None:
    for side, preset in ("source", "forest-to-string"), ("target", "string-to-tree"):
        if given[side] is None and side == needed:
            raise InputError(f"these settings learn from {side} trees. Give --{side}-trees.")
        if given[side] is not None and side != needed:
            raise InputError(
                f"these settings have no use for --{side}-trees. Add --preset {preset}."
            )
    return given.get(needed)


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
    from hedgerow._read.corpus.reading import CorpusFiles
    from hedgerow._run.commands.train import CorpusFrame, Master, train_model

    file = partial(optional, encoding=encoding)
    more_text = several(monolingual, encoding)
    values = with_languages(settings or {}, source=source_language, target=target_language)
    recipe = Recipe(preset, file(config), values, bool(more_text))
    chosen = recipe.settings()
    side = chosen.syntax.side
    trees = _training_trees(side, source=source_trees, target=target_trees)
    files: CorpusFiles | CorpusFrame
    where: Master = master
    if isinstance(corpus, str | os.PathLike | Sequence):
        given = file(source), file(target), file(alignment), several(corpus, encoding), file(trees)
        own = (files := CorpusFiles(*given, side)).locations
    else:
        from hedgerow._run.commands.corpus_frame import corpus_frame, files_of

        if master is not None:
            raise InputError("a DataFrame is read by its own session. Leave out the master.")
        named = {"source": source, "target": target, "links": alignment, "trees": trees}
        files = corpus_frame(corpus, named, chosen)
        own, where = partial(files_of, files.frame), files.frame.sparkSession
    check_dev(dev_source, dev_target)
    needs_trees = side == "source" and dev_source is not None
    check_trees(needs_trees, dev_source_trees is not None, "--dev-source-trees")
    dev = None
    if dev_text := file(dev_source):
        dev = read_dev(dev_text, several(dev_target, encoding), file(dev_source_trees), chosen)
    sources, place = (
        [*own(), file(lm), *more_text],
        Destination(Location(out), overwrite),
    )
    train_model(files, file(lm), more_text, dev, place, recipe, where, sources)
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
