"""`hedgerow filter` on a model, and `Model.with_rules`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pyspark.sql import DataFrame, types

from hedgerow._io import InputError, Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel, training_folder
from hedgerow._model.storage.schemas import spark_types
from hedgerow._read.corpus.segments import texts_to_translate
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.options import Filters
from hedgerow._run.commands.corpus_frame import check_frame, files_of
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.commands.working import working_beside
from hedgerow._run.spark.rule_frames import SHAPES
from hedgerow._run.spark.session import spark_cluster
from hedgerow._run.stages.filter import Filter, screening_for, sift_files
from hedgerow._run.stages.filter_texts import Text, given_corpus, input_text, own_corpus, unescaped
from hedgerow._run.stages.sifting import Report
from hedgerow._run.stages.take_rules import SECTIONS, TakeRules
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.reading import words_to_decode

__all__ = ["SECTIONS", "filter_model", "model_with_rules", "preview_filter"]


def _texts(
    folder: Location,
    model: StoredModel,
    settings: Settings,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
) -> tuple[Text | None, Text | None]:
    """In the model's words: the input, and the corpus of `significance`."""
    Measures(settings).check(filters, for_input is not None)
    preprocessor, text = Preprocessor.of(model, settings), None
    is_imported = "imported_from" in model.manifest.statistics
    if for_input:
        lines = words_to_decode(texts_to_translate(for_input, settings), settings, preprocessor)
        text = input_text(folder / "input", preprocessor.also_in_parts(lines), for_input)
    if filters.significance is None:
        return text, None
    if corpus:
        take_in = partial(unescaped, settings.lm.spelling) if is_imported else preprocessor.lines
        return text, given_corpus(folder / "corpus", corpus, settings, take_in)
    if not model.has("pairs"):
        lack = f"it is missing from {training_folder(model.folder)}"
        raise InputError(
            "--significance needs the corpus that the rules came from, and "
            f"{'an imported model has none' if is_imported else lack}. "
            "Give it with --corpus-source and --corpus-target."
        )
    return text, own_corpus(model.files("pairs"))


def filter_model(
    model: StoredModel,
    settings: Settings,
    out: Destination,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
    master: str | None,
) -> None:
    with deriving("filter", [model], out, [for_input, *corpus], settings, master) as run:
        texts = _texts(run.draft.scratch, model, settings, filters, for_input, corpus)
        run.stages([Filter(filters, *texts)])
        # A condition is not kept, since a model's file should never make Spark run its SQL.
        if repeated := filters.model_dump(exclude={"where"}, exclude_defaults=True):
            run.lineage.filters.append(repeated)
        if for_input or (corpus and texts[1]):
            run.lineage.edit = "was filtered by a text"


def preview_filter(
    model: StoredModel,
    settings: Settings,
    out: Location | None,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
    master: str | None,
) -> Report:
    model.check_sizes()
    with working_beside(out, [*model.locations(), for_input, *corpus]) as folder:
        texts = _texts(folder / "texts", model, settings, filters, for_input, corpus)
        with spark_cluster(master, folder) as cluster, cluster.named("filter"):
            screening = screening_for(cluster, folder, filters, settings, *texts)
            return sift_files(cluster, screening, model.files("rules"), in_full=True)[1]


def _fits(given: types.DataType, wanted: str) -> bool:
    if isinstance(given, types.MapType):
        is_by_name = isinstance(given.keyType, types.StringType)
        return wanted.startswith("map") and is_by_name and _fits(given.valueType, "double")
    kinds = {"string": types.StringType, "double": types.NumericType, "int": types.IntegralType}
    return isinstance(given, (types.NullType, kinds.get(wanted, types.NullType)))


def _as_rule_table(frame: DataFrame, settings: Settings) -> DataFrame:
    check_frame(frame, "the table of rules")
    given, wanted = {field.name.lower(): field for field in frame.schema}, spark_types("rules")
    trees = [f"{side}_tree" for side in ("source", "target") if side != settings.syntax.side]
    for name, kind in wanted.items():
        if name not in given and name not in trees:
            raise InputError(f"the DataFrame has no column {name}. Keep all of rules_dataframe's.")
        if [column.lower() for column in frame.columns].count(name) > 1:
            raise InputError(f"the DataFrame has two columns {name}. Drop or rename one.")
        if name in given and not _fits(own := given[name].dataType, kind):
            raise InputError(f"the column {name} holds {own.simpleString()}. Cast it to {kind}.")
    if others := sorted(given.keys() - wanted.keys() - SHAPES.keys()):
        raise InputError(
            f"a rule has no place for the columns {', '.join(others)}. Drop them, or put them "
            "into the column features with map_concat."
        )
    return frame.selectExpr(
        *(f"CAST({n if n in given else 'NULL'} AS {kind}) AS {n}" for n, kind in wanted.items())
    )


def model_with_rules(
    model: StoredModel,
    settings: Settings,
    given: Mapping[str, Any],
    frame: DataFrame,
    out: Destination,
) -> None:
    rules = _as_rule_table(frame, settings)
    with deriving("with_rules", [model], out, files_of(frame), settings, frame.sparkSession) as run:
        run.stages([TakeRules(rules, given)])
        if run.statistics["edited_rules"]:
            run.lineage.edit = "has rules that with_rules added or changed"
