"""The public class of an opened model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from hedgerow._api.paths import check_dev, optional, several
from hedgerow._configuration import override, translation_settings
from hedgerow._decoder.index import find_indexes
from hedgerow._decoder.sources import check_trees, read_input, read_sources
from hedgerow._decoder.translation import Translation
from hedgerow._decoder.translator import Translator
from hedgerow._errors import InputError
from hedgerow._io.location import Location, PathLike
from hedgerow._lines.glossary import Glossary
from hedgerow._lines.jobs import Job
from hedgerow._settings import BinarizeSettings, CorpusSettings
from hedgerow._storage.destination import Destination
from hedgerow._storage.model import open_model

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


class Model:
    """A model folder, opened for translation. Get one from `load` or `train`."""

    def __init__(
        self,
        path: PathLike,
        *,
        preset: str | None = None,
        settings: Mapping[str, Any] | None = None,
        glossary: PathLike | None = None,
        encoding: str | None = None,
    ) -> None:
        self._stored = open_model(Location(path))
        self._path = self._stored.folder.local or path
        self._glossary = optional(glossary, encoding)
        self._settings = translation_settings(
            self._stored.manifest.settings, preset, settings or {}
        )
        self._job = Job()
        self._job = self._job_with(glossary, encoding)

    def _job_with(self, glossary: PathLike | None, encoding: str | None) -> Job:
        if glossary is None:
            return self._job
        from hedgerow._corpus.terms import read_terms

        return Job(Glossary(read_terms(Location(glossary, encoding), self._settings)))

    @cached_property
    def _translator(self) -> Translator:
        return Translator(find_indexes(self._stored, self._settings), self._settings)

    def _files(self) -> list[Location | None]:
        """Those that no output may replace."""
        return [*self._stored.locations(with_training=True), self._glossary]

    @property
    def weights(self) -> Mapping[str, float]:
        """The weight of every feature."""
        return dict(self._settings.weights)

    def info(self) -> dict[str, Any]:
        """What `hedgerow info --json` prints."""
        self._stored.check_sizes()
        return self._stored.summary()

    def translate(
        self,
        sentence: str,
        *,
        input_format: str = "text",
        source_tree: str | None = None,
        glossary: PathLike | None = None,
    ) -> str:
        """The best translation of one line. `input_format` may be "lattice", "markup" or "sgml"."""
        return self.nbest(
            sentence, 1, input_format=input_format, source_tree=source_tree, glossary=glossary
        )[0].text

    def nbest(
        self,
        sentence: str,
        count: int,
        *,
        input_format: str = "text",
        source_tree: str | None = None,
        glossary: PathLike | None = None,
    ) -> list[Translation]:
        """Up to `count` distinct translations of one sentence, best first."""
        if count < 1:
            raise InputError("the count must be at least 1.")
        job = self._job_with(glossary, None)
        (source,) = job.read(self._settings, [sentence], input_format, source_tree)
        return job.nbest(self._translator, source, count)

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
        glossary: PathLike | None = None,
    ) -> Iterator[list[Translation]]:
        """Each sentence's n-best list, in order: on threads, or on Spark if `master` is given."""
        if isinstance(sentences, str):
            raise TypeError("translate_all takes many sentences. For one, call translate.")
        if min(nbest, workers) < 1:
            raise InputError("nbest and workers must be at least 1.")
        job = self._job_with(glossary, encoding)
        sources = job.read(
            self._settings, sentences, input_format, optional(source_trees, encoding)
        )
        if master is None:
            return self._translator.each(partial(job.nbest, count=nbest), sources, workers)
        from hedgerow._commands.spark_decoding import nbest_on_spark

        return nbest_on_spark(self._stored, self._settings, job, sources, nbest, master)

    def translate_column(
        self, frame: "DataFrame", column: str, *, output_column: str = "translation"
    ) -> "DataFrame":
        """The DataFrame with one more column: the best translation of `column`."""
        from hedgerow._commands.dataframes import with_translations

        check_trees(self._settings.syntax.side == "source", given=False)
        indexes = find_indexes(self._stored, self._settings)
        return with_translations(frame, indexes, self._settings, self._job, column, output_column)

    def rules_dataframe(self, spark: "SparkSession") -> "DataFrame":
        """The rule table, with the columns of schemas/rules.toml."""
        from hedgerow._commands.dataframes import rules_dataframe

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
        (source,) = read_input(self._settings, [sentence], input_format, source_tree)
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
        from hedgerow._commands.tune import tune_model

        chosen = override(
            self._settings, settings or {}, sections=("seed", "tuning", "decoder", "weights")
        )
        files = Location(source, encoding), several(reference, encoding)
        tune_model(self._stored, chosen, *files, optional(source_trees, encoding))
        return Model(self._path)

    def save_settings(self, settings: Mapping[str, Any]) -> "Model":
        """Saves weights or options of the search, as `hedgerow set` does. Returns that model."""
        from hedgerow._commands.adjust import save_settings

        save_settings(self._stored.folder, settings, accept_edits=False)
        return Model(self._path)

    def adapt(
        self,
        *,
        out: PathLike,
        source: PathLike | None = None,
        target: PathLike | None = None,
        corpus: PathLike | Sequence[PathLike] = (),
        alignment: PathLike | None = None,
        dev_source: PathLike | None = None,
        dev_target: PathLike | Sequence[PathLike] = (),
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
        overwrite: bool = False,
    ) -> "Model":
        """Writes this model with rules and an LM from a small corpus, as `hedgerow adapt` does."""
        from hedgerow._commands.adapt import adapt_model
        from hedgerow._corpus.reading import CorpusFiles
        from hedgerow._tuning.dev_text import read_dev

        sections = ("seed", "corpus", "tuning", "decoder", "weights")
        # How the model's own corpus was laid out has no bearing on this one.
        fresh = self._settings.model_copy(update={"corpus": CorpusSettings()})
        chosen, file = (
            override(fresh, settings or {}, sections=sections),
            partial(optional, encoding=encoding),
        )
        files = CorpusFiles(file(source), file(target), file(alignment), several(corpus, encoding))
        check_dev(dev_source, dev_target)
        text = file(dev_source)
        dev = read_dev(text, several(dev_target, encoding), None, chosen) if text else None
        adapt_model(self._stored, chosen, files, dev, Destination(Location(out), overwrite), master)
        return Model(out)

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
        overwrite: bool = False,
        **filters: float | str | None,
    ) -> "Model":
        """Writes a smaller model. `filters` are the options of `hedgerow filter`, as `top=20`."""
        from hedgerow._commands.filter import filter_model
        from hedgerow._filter.options import read_filters

        corpus = several([side for side in (corpus_source, corpus_target) if side], encoding)
        if len(corpus) == 1:
            raise InputError("give both --corpus-source and --corpus-target, or neither.")
        sections = ("binarize", "index", "decoder", "probability", "weights")
        chosen = override(self._settings, settings or {}, sections=sections)
        options = (read_filters(**filters), optional(for_input, encoding), corpus, master)
        filter_model(self._stored, chosen, Destination(Location(out), overwrite), *options)
        return Model(out)

    def binarize(
        self,
        *,
        method: str,
        out: PathLike,
        source_text: PathLike | None = None,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
        overwrite: bool = False,
    ) -> "Model":
        """Writes the same model, binarized by another method, as `hedgerow binarize` does."""
        from hedgerow._commands.binarize import binarize_model

        # How the model was binarized before, over_scope above all, has no bearing on this.
        fresh = self._settings.model_copy(update={"binarize": BinarizeSettings()})
        chosen = override(
            fresh, settings or {}, sections=("binarize", "index", "decoder", "weights")
        )
        chosen = override(chosen, {"binarize.method": method})
        place, text = Destination(Location(out), overwrite), optional(source_text, encoding)
        binarize_model(self._stored, chosen, place, text, master)
        return Model(out)

    def export(
        self, *, format: str, out: PathLike, keep_entities: bool = False, master: str | None = None
    ) -> None:
        """Writes the model for "cdec", "moses" or "joshua", as `hedgerow export` does."""
        from hedgerow._commands.exporting import export_model

        export_model(self._stored, self._settings, format, Location(out), keep_entities, master)
