"""The public functions. Spark is imported only by those that use it."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from hedgerow._configuration import load_settings, override, translation_settings
from hedgerow._decoder.index import find_indexes
from hedgerow._decoder.sources import Source, check_trees, read_parsed, read_sources
from hedgerow._decoder.translator import Translation, Translator
from hedgerow._errors import InputError
from hedgerow._progress import Stopwatch
from hedgerow._settings import BinarizeSettings
from hedgerow._storage.location import Location, PathLike
from hedgerow._storage.lock import locked
from hedgerow._storage.model import open_model
from hedgerow._text.lines import read_lines
from hedgerow._tuning.dev_text import read_dev

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def _optional(path: PathLike | None, encoding: str | None) -> Location | None:
    return None if path is None else Location(path, encoding)


def _several(paths: PathLike | Sequence[PathLike], encoding: str | None) -> list[Location]:
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [Location(path, encoding) for path in given]


class Model:
    """A model folder, opened for translation. Get one from `load` or `train`."""

    def __init__(
        self,
        path: PathLike,
        *,
        preset: str | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self._path = os.fspath(local) if (local := Location(path).local) else path
        self._stored = open_model(Location(path))
        self._settings = translation_settings(
            self._stored.manifest.settings, preset, settings or {}
        )

    @cached_property
    def _translator(self) -> Translator:
        return Translator(find_indexes(self._stored, self._settings), self._settings)

    @property
    def weights(self) -> Mapping[str, float]:
        """The weight of every feature."""
        return dict(self._settings.weights)

    def info(self) -> dict[str, Any]:
        """What `hedgerow info --json` prints."""
        self._stored.check_sizes()
        return self._stored.summary()

    def _sources(
        self,
        lines: Iterable[str],
        input_format: str,
        trees: Location | str | None,
        name: object = "the input",
    ) -> Iterator[Source]:
        """`trees` is a file, or the text of one."""
        check_trees(self._settings.syntax.side == "source", trees is not None)
        if trees is None:
            return read_sources(lines, input_format, getattr(lines, "name", name))
        if input_format != "text":
            raise InputError(f"source trees go with text, not with {input_format} input.")
        if isinstance(trees, str):
            return read_parsed(lines, trees.split("\n"), "the tree")
        return read_parsed(lines, read_lines(trees), trees)

    def translate(
        self, sentence: str, *, input_format: str = "text", source_tree: str | None = None
    ) -> str:
        """The best translation of one sentence. `input_format` may be "lattice" or "markup"."""
        return self.nbest(sentence, 1, input_format=input_format, source_tree=source_tree)[0].text

    def nbest(
        self,
        sentence: str,
        count: int,
        *,
        input_format: str = "text",
        source_tree: str | None = None,
    ) -> list[Translation]:
        """Up to `count` distinct translations of one sentence, best first."""
        if count < 1:
            raise InputError("the count must be at least 1.")
        (source,) = self._sources([sentence], input_format, source_tree)
        return self._translator.translate(source, count)

    def translate_all(
        self,
        sentences: Iterable[str],
        *,
        nbest: int = 1,
        input_format: str = "text",
        source_trees: PathLike | None = None,
        workers: int = 1,
        encoding: str | None = None,
        master: str | None = None,
    ) -> Iterator[list[Translation]]:
        """Each sentence's n-best list, in order: on threads, or on Spark if `master` is given."""
        if isinstance(sentences, str):
            raise TypeError("translate_all takes many sentences. For one, call translate.")
        if min(nbest, workers) < 1:
            raise InputError("nbest and workers must be at least 1.")
        sources = self._sources(sentences, input_format, _optional(source_trees, encoding))
        if master is None:
            return self._translator.each(
                partial(Translator.translate, count=nbest), sources, workers
            )
        return self._translate_on_spark(sources, nbest, master)

    def _translate_on_spark(
        self, sources: Iterable[Source], nbest: int, master: str
    ) -> Iterator[list[Translation]]:
        from hedgerow._decoder.stage import ShippedModel, translate_on_spark
        from hedgerow._spark.session import spark_cluster

        indexes = find_indexes(self._stored, self._settings)
        with spark_cluster(master or None) as cluster:
            shipped = ShippedModel.of(cluster, indexes, self._settings)
            work = partial(Translator.translate, count=nbest)
            yield from translate_on_spark(cluster, shipped, work, sources, math.ceil(nbest / 20))

    def translate_column(
        self, frame: "DataFrame", column: str, *, output_column: str = "translation"
    ) -> "DataFrame":
        """The DataFrame with one more column: the best translation of `column`."""
        from hedgerow._decoder.dataframes import with_translations

        check_trees(self._settings.syntax.side == "source", given=False)
        indexes = find_indexes(self._stored, self._settings)
        return with_translations(frame, indexes, self._settings, column, output_column)

    def rules_dataframe(self, spark: "SparkSession") -> "DataFrame":
        """The rule table, with the columns of schemas/rules.toml."""
        from hedgerow._rules.dataframes import rules_dataframe

        self._stored.check_sizes()
        return rules_dataframe(spark, self._stored.files("rules"))

    def force(
        self,
        sentence: str,
        reference: str,
        *,
        input_format: str = "text",
        reference_format: str = "text",
        source_tree: str | None = None,
    ) -> Translation | None:
        """The best derivation of the reference, or None if the grammar cannot reach it."""
        (source,) = self._sources([sentence], input_format, source_tree)
        (target,) = read_sources([reference], reference_format, "the reference")
        return self._translator.force(source, target)

    def tune(
        self,
        *,
        source: PathLike,
        reference: PathLike | Sequence[PathLike],
        source_trees: PathLike | None = None,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> "Model":
        """Tunes the weights and saves them, with any `settings`. Returns the tuned model."""
        from hedgerow._tuning.tuner import tune

        chosen = override(
            self._settings, settings or {}, sections=("seed", "tuning", "decoder", "weights")
        )
        check_trees(chosen.syntax.side == "source", source_trees is not None)
        references, trees = _several(reference, encoding), _optional(source_trees, encoding)
        dev, clock = read_dev(Location(source, encoding), references, trees, chosen), Stopwatch()
        with clock.stage("tune", "Tuning", chosen.tuning.rounds) as advance:
            tuned, record = tune(self._stored, chosen, dev, advance)
        # The model's seed stays the one that its grammar came from.
        tuned = tuned.model_copy(update={"seed": self._settings.seed})
        with locked(self._stored.folder):
            current = open_model(self._stored.folder)
            if current.manifest.files != self._stored.manifest.files:
                raise InputError(
                    f"{current.folder} was replaced while it was being tuned. Tune it again."
                )
            current.update(tuned, {"tuning": record | {"seed": chosen.seed}}, clock.seconds)
        return load(self._path)

    def filter(
        self,
        *,
        out: PathLike,
        for_input: PathLike | None = None,
        corpus_source: PathLike | None = None,
        corpus_target: PathLike | None = None,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
        **filters: float | str | None,
    ) -> "Model":
        """Writes a smaller model. `filters` are the options of `hedgerow filter`, as `top=20`."""
        from hedgerow._filter.job import filter_model
        from hedgerow._filter.options import read_filters

        corpus = _several([side for side in (corpus_source, corpus_target) if side], encoding)
        if len(corpus) == 1:
            raise InputError("give both --corpus-source and --corpus-target, or neither.")
        sections = ("binarize", "decoder", "probability", "weights")
        chosen = override(self._settings, settings or {}, sections=sections)
        options = (read_filters(**filters), _optional(for_input, encoding), corpus, master)
        filter_model(self._stored, chosen, Location(out), *options)
        return load(out)

    def binarize(
        self,
        *,
        method: str,
        out: PathLike,
        source_text: PathLike | None = None,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
    ) -> "Model":
        """Writes the same model, binarized by another method, as `hedgerow binarize` does."""
        from hedgerow._binarize.job import binarize_model

        # How the model was binarized before, over_scope above all, has no bearing on this.
        fresh = self._settings.model_copy(update={"binarize": BinarizeSettings()})
        chosen = override(fresh, settings or {}, sections=("binarize", "decoder", "weights"))
        chosen = override(chosen, {"binarize.method": method})
        binarize_model(
            self._stored, chosen, Location(out), _optional(source_text, encoding), master
        )
        return load(out)

    def export(
        self, *, format: str, out: PathLike, keep_entities: bool = False, master: str | None = None
    ) -> None:
        """Writes the model for "cdec", "moses" or "joshua", as `hedgerow export` does."""
        from hedgerow._peers.exporting import export_model

        export_model(self._stored, self._settings, format, Location(out), keep_entities, master)


def load(
    path: PathLike, *, preset: str | None = None, settings: Mapping[str, Any] | None = None
) -> Model:
    """Opens a model. `preset` is "fast", "balanced" or "best". `settings` apply after it."""
    return Model(path, preset=preset, settings=settings)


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
    corpus: PathLike | Sequence[PathLike] = (),
    alignment: PathLike | None = None,
    lm: PathLike | None = None,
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
) -> Model:
    """Learns a model from parallel text, as `hedgerow train` does."""
    from hedgerow._corpus.reading import CorpusFiles
    from hedgerow._training import train_model

    file = partial(_optional, encoding=encoding)
    chosen = load_settings(preset, file(config), settings)
    side = chosen.syntax.side
    trees = _training_trees(side, source=source_trees, target=target_trees)
    files = CorpusFiles(
        file(source), file(target), file(alignment), _several(corpus, encoding), file(trees), side
    )
    if (dev_source is None) == bool(dev_target):
        raise InputError("give both --dev-source and --dev-target, or neither.")
    needs_trees = side == "source" and dev_source is not None
    check_trees(needs_trees, dev_source_trees is not None, "--dev-source-trees")
    dev = None
    if dev_text := file(dev_source):
        dev = read_dev(dev_text, _several(dev_target, encoding), file(dev_source_trees), chosen)
    train_model(files, file(lm), dev, Location(out), chosen, master)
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
) -> Model:
    """Makes a model of a "cdec", "moses" or "joshua" system, as `hedgerow import` does."""
    from hedgerow._peers import importing
    from hedgerow._peers.system import GivenFiles

    files = GivenFiles(*(_optional(file, encoding) for file in (config, grammar, weights, lm)))
    importing.import_model(format, files, Location(out), settings or {}, master)
    return load(out)
