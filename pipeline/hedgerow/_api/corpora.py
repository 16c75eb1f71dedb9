"""A corpus and a dev set, as the public functions take them."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from hedgerow._api.paths import optional, several
from hedgerow._io import InputError, Location, PathLike
from hedgerow._model.settings import Settings
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.tuning.dev_text import DevText, read_dev

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from hedgerow._read.corpus.reading import CorpusFiles
    from hedgerow._run.commands.train import CorpusFrame, Master


class GivenCorpus(NamedTuple):
    files: "CorpusFiles | CorpusFrame"
    master: "Master"
    locations: Callable[[], list[Location]]


def _training_trees(needed: str, **given: PathLike | None) -> PathLike | None:
    for side, preset in ("source", "forest-to-string"), ("target", "string-to-tree"):
        if given[side] is None and side == needed:
            raise InputError(f"these settings learn from {side} trees. Give --{side}-trees.")
        if given[side] is not None and side != needed:
            raise InputError(
                f"these settings have no use for --{side}-trees. Add --preset {preset}."
            )
    return given.get(needed)


def given_corpus(
    settings: Settings,
    sides: tuple[PathLike | None, PathLike | None],
    corpus: "PathLike | Sequence[PathLike] | DataFrame",
    alignment: PathLike | None,
    trees: tuple[PathLike | None, PathLike | None],
    encoding: str | None,
    master: str | None,
) -> GivenCorpus:
    from hedgerow._read.corpus.reading import CorpusFiles

    side, file = settings.syntax.side, partial(optional, encoding=encoding)
    parses = _training_trees(side, source=trees[0], target=trees[1])
    if isinstance(corpus, str | os.PathLike | Sequence):
        given = file(sides[0]), file(sides[1]), file(alignment), several(corpus, encoding)
        return GivenCorpus(
            files := CorpusFiles(*given, file(parses), side), master, files.locations
        )
    from hedgerow._run.commands.corpus_frame import corpus_frame, files_of

    if master is not None:
        raise InputError("a DataFrame is read by its own session. Leave out the master.")
    named = {"source": sides[0], "target": sides[1], "links": alignment, "trees": parses}
    frame = corpus_frame(corpus, named, settings)
    return GivenCorpus(frame, frame.frame.sparkSession, partial(files_of, frame.frame))


def given_dev(
    settings: Settings,
    source: PathLike | None,
    targets: PathLike | Sequence[PathLike],
    trees: PathLike | None,
    encoding: str | None,
) -> DevText | None:
    if (source is None) == bool(targets):
        raise InputError("give both --dev-source and --dev-target, or neither.")
    needs_trees = settings.syntax.side == "source" and source is not None
    check_trees(needs_trees, trees is not None, "--dev-source-trees")
    if source is None:
        return None
    files = Location(source, encoding), several(targets, encoding), optional(trees, encoding)
    return read_dev(*files, settings)
