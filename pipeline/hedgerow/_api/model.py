"""The public class of an opened model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hedgerow._api.corpora import given_corpus, given_dev
from hedgerow._api.paths import both_sides, optional, several
from hedgerow._io import InputError, Location, PathLike
from hedgerow._model.layers import override
from hedgerow._model.settings.recipe import BinarizeSettings
from hedgerow._model.storage.destination import Destination
from hedgerow._read.documents.columns import Columns
from hedgerow._run.commands.translate import LineFormat, translate_file
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.decoder.sources import read_input, read_sources
from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.lines.input_file import InputFile
from hedgerow._translate.lines.translating import UNATTENDED, Limits
from hedgerow._translate.translator import Translator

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
        memory: PathLike | Sequence[PathLike] = (),
        encoding: str | None = None,
    ) -> None:
        opened = Translator.open(Location(path), preset, settings)
        self._translator = opened
        self._translator = self._with(glossary, memory, encoding)
        self._stored, self._settings = opened.model, opened.settings
        self._path = opened.model.folder.local or path

    def _with(
        self, glossary: PathLike | None, memory: PathLike | Sequence[PathLike], encoding: str | None
    ) -> Translator:
        translator = self._translator.with_glossary(optional(glossary, encoding))
        return translator.with_memory(several(memory, encoding))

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
        memory: PathLike | Sequence[PathLike] = (),
    ) -> str:
        """The best translation of one line. `input_format` may be "lattice", "markup" or "sgml"."""
        return self.nbest(
            sentence,
            1,
            input_format=input_format,
            source_tree=source_tree,
            glossary=glossary,
            memory=memory,
        )[0].text

    def nbest(
        self,
        sentence: str,
        count: int,
        *,
        input_format: str = "text",
        source_tree: str | None = None,
        glossary: PathLike | None = None,
        memory: PathLike | Sequence[PathLike] = (),
    ) -> list[Translation]:
        """Up to `count` distinct translations of one sentence, best first."""
        if count < 1:
            raise InputError("the count must be at least 1.")
        translator = self._with(glossary, memory, None)
        (source,) = translator.read([sentence], input_format, source_tree)
        return translator.nbest(source, count)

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
        memory: PathLike | Sequence[PathLike] = (),
    ) -> Iterator[list[Translation]]:
        """Each sentence's n-best list, in order: on threads, or on Spark if `master` is given."""
        if isinstance(sentences, str):
            raise TypeError("translate_all takes many sentences. For one, call translate.")
        if min(nbest, workers) < 1:
            raise InputError("nbest and workers must be at least 1.")
        translator = self._with(glossary, memory, encoding)
        inputs = translator.read(sentences, input_format, optional(source_trees, encoding))
        return Workers(workers, master).nbest(translator, inputs, nbest)

    def translate_file(
        self,
        input: PathLike,
        output: PathLike,
        *,
        file_format: str | None = None,
        column: str | None = None,
        output_column: str = "translation",
        header: bool | None = None,
        input_format: str = "text",
        source_trees: PathLike | None = None,
        workers: int | None = None,
        encoding: str | None = None,
        master: str | None = None,
        glossary: PathLike | None = None,
        memory: PathLike | Sequence[PathLike] = (),
    ) -> None:
        """Translates lines, a table or a document, as `hedgerow translate` does."""
        if workers is not None and workers < 1:
            raise InputError("workers must be at least 1.")
        translate_file(
            self._with(glossary, memory, encoding),
            InputFile(input, encoding, input_format, self._settings),
            Location(output),
            Workers(workers, master),
            LineFormat(input_format, optional(source_trees, encoding)),
            Columns(column, output_column, header),
            file_format,
        )

    def translate_column(
        self,
        frame: "DataFrame",
        column: str,
        *,
        output_column: str = "translation",
        details: bool = False,
        max_words: float = UNATTENDED.words,
        max_seconds: float = UNATTENDED.seconds,
    ) -> "DataFrame":
        """The DataFrame with the translation of `column`: a string or, with `details`, a struct."""
        from hedgerow._run.commands.dataframes import with_translations

        translator = replace(self._translator, limits=Limits(max_words, max_seconds))
        return with_translations(translator, frame, column, output_column, details)

    def translate_table(
        self,
        table: str,
        output_table: str,
        *,
        column: str | None = None,
        output_column: str = "translation",
        checkpoint: PathLike | None = None,
        redo_stale: bool = False,
        max_bad_rows: int = 0,
        time_budget: float | None = None,
        max_words: float = UNATTENDED.words,
        max_seconds: float = UNATTENDED.seconds,
        record: PathLike | None = None,
        master: str | None = None,
    ) -> dict[str, Any]:
        """Translates a table's new rows, as `hedgerow batch --table` does. Returns the record."""
        from hedgerow._run.commands.table_batch import TableOptions, run_table
        from hedgerow._translate.batch.record import recording

        translator = replace(self._translator, limits=Limits(max_words, max_seconds))
        columns, place = Columns(column, output_column), optional(checkpoint, None)
        options = TableOptions(table, output_table, columns, place, redo_stale)
        with recording(optional(record, None), max_bad_rows, time_budget) as run:
            run_table(translator, options, master, run)
        run.check()
        return run.facts

    def rules_dataframe(self, spark: "SparkSession") -> "DataFrame":
        """The rule table, with the columns of schemas/rules.toml, rank, scope and both lengths."""
        from hedgerow._run.commands.dataframes import rules_dataframe

        self._stored.check_sizes()
        return rules_dataframe(spark, self._stored.files("rules"))

    def with_rules(
        self,
        frame: "DataFrame",
        *,
        out: PathLike,
        settings: Mapping[str, Any] | None = None,
        overwrite: bool = False,
    ) -> "Model":
        """Writes this model with the rules of a DataFrame like that of `rules_dataframe`."""
        from hedgerow._run.commands.filter import model_with_rules

        place = Destination(Location(out), overwrite)
        model_with_rules(self._stored, self._settings, settings or {}, frame, place)
        return Model(out)

    def terms(
        self,
        *,
        min_count: float = 3,
        min_probability: float = 0.3,
        max_words: int = 4,
        master: str | None = None,
    ) -> list[tuple[str, str]]:
        """The surest phrase pairs as people write them, the commonest first."""
        from hedgerow._rules.edit.terms import TermLimits
        from hedgerow._run.commands.rules import find_terms

        limits = TermLimits(min_count, min_probability, max_words)
        with Workers(master=master).scanning() as scan:
            return find_terms(scan, self._stored, self._settings, limits)

    def tokenize(
        self,
        lines: Iterable[str],
        *,
        side: str = "source",
        format: str | None = None,
        parts: bool = False,
    ) -> Iterator[str]:
        """Each line in the model's own words, with spaces between them."""
        from hedgerow._run.commands.tokens import tokenized

        return tokenized(self._stored, self._settings, lines, side, format, parts)

    def detokenize(
        self, lines: Iterable[str], *, side: str = "target", format: str | None = None
    ) -> Iterator[str]:
        """Each line of the model's words, as people write it."""
        from hedgerow._run.commands.tokens import detokenized

        return detokenized(self._stored, self._settings, lines, side, format)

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
        master: str | None = None,
    ) -> "Model":
        """Tunes the weights and saves them, with any `settings`. Returns the tuned model."""
        from hedgerow._run.commands.tune import tune_model
        from hedgerow._run.commands.workers import Workers

        chosen = override(
            self._settings,
            settings or {},
            sections=("seed", "tuning", "decoder", "confidence", "weights"),
        )
        files = Location(source, encoding), several(reference, encoding)
        trees = optional(source_trees, encoding)
        tune_model(self._stored, chosen, *files, trees, Workers(master=master))
        return Model(self._path)

    def save_settings(self, settings: Mapping[str, Any]) -> "Model":
        """Saves weights or options of the search, as `hedgerow set` does. Returns that model."""
        from hedgerow._run.commands.adjust import save_settings

        save_settings(self._stored.folder, settings, accept_edits=False)
        return Model(self._path)

    def update(
        self,
        *,
        out: PathLike,
        source: PathLike | None = None,
        target: PathLike | None = None,
        corpus: "PathLike | Sequence[PathLike] | DataFrame" = (),
        alignment: PathLike | None = None,
        source_trees: PathLike | None = None,
        target_trees: PathLike | None = None,
        dev_source: PathLike | None = None,
        dev_target: PathLike | Sequence[PathLike] = (),
        dev_source_trees: PathLike | None = None,
        drop_edits: bool = False,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
        overwrite: bool = False,
    ) -> "Model":
        """Writes this model as it is after some new pairs, as `hedgerow update` does."""
        from hedgerow._run.commands.update import SECTIONS, update_model

        chosen = override(self._settings, settings or {}, sections=SECTIONS)
        trees, place = (source_trees, target_trees), Destination(Location(out), overwrite)
        given = given_corpus(chosen, (source, target), corpus, alignment, trees, encoding, master)
        dev = given_dev(chosen, dev_source, dev_target, dev_source_trees, encoding)
        where = given.master, given.locations()
        update_model(self._stored, chosen, given.files, dev, place, drop_edits, *where)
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
        **filters: float | str | Sequence[str] | None,
    ) -> "Model":
        """Writes a smaller model. `filters` are the options of `hedgerow filter`, as `top=20`."""
        from hedgerow._rules.filter.options import read_filters
        from hedgerow._run.commands.filter import SECTIONS, filter_model

        chosen = override(self._settings, settings or {}, sections=SECTIONS)
        texts = optional(for_input, encoding), both_sides(corpus_source, corpus_target, encoding)
        place = Destination(Location(out), overwrite)
        filter_model(self._stored, chosen, place, read_filters(**filters), *texts, master)
        return Model(out)

    def preview_filter(
        self,
        *,
        out: PathLike | None = None,
        for_input: PathLike | None = None,
        corpus_source: PathLike | None = None,
        corpus_target: PathLike | None = None,
        encoding: str | None = None,
        settings: Mapping[str, Any] | None = None,
        master: str | None = None,
        **filters: float | str | Sequence[str] | None,
    ) -> dict[str, Any]:
        """What each filter would remove, as `hedgerow filter --dry-run --json` prints it."""
        from hedgerow._rules.filter.options import read_filters
        from hedgerow._run.commands.filter import SECTIONS, preview_filter

        chosen = override(self._settings, settings or {}, sections=SECTIONS)
        texts = optional(for_input, encoding), both_sides(corpus_source, corpus_target, encoding)
        place = optional(out, None)
        return preview_filter(self._stored, chosen, place, read_filters(**filters), *texts, master)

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
        from hedgerow._run.commands.binarize import binarize_model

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
        from hedgerow._run.commands.exporting import export_model

        export_model(self._stored, self._settings, format, Location(out), keep_entities, master)
