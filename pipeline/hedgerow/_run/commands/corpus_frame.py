"""Finds a corpus among the columns of a user's DataFrame."""

from collections.abc import Mapping

from pyspark.sql import DataFrame, types

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.row import choose_columns
from hedgerow._read.corpus.frames import FRAME
from hedgerow._run.commands.dataframes import fields_of, in_sql
from hedgerow._run.stages.read import CorpusFrame

_KINDS = {
    "source": ("string", "array<string>"),
    "target": ("string", "array<string>"),
    "links": ("string", "array<string>", *(f"array<array<{n}int>>" for n in ("", "big", "small"))),
    "trees": ("string",),
}


def check_frame(frame: DataFrame, what: str) -> None:
    if not type(frame).__module__.startswith("pyspark.sql"):
        raise InputError(
            f"{what} is a {type(frame).__name__}. Give a DataFrame of Spark's, such as "
            "spark.createDataFrame makes."
        )
    if frame.isStreaming:
        raise InputError("a streaming DataFrame has no end. Give one that spark.read made.")


def corpus_frame(frame: DataFrame, named: Mapping[str, object], settings: Settings) -> CorpusFrame:
    """`named` has the column of each role, or None for one that is to be found by its name."""
    check_frame(frame, "the corpus is no list of paths: it")
    fields = {
        n: f for n, f in fields_of(frame.schema).items() if not isinstance(f[1], types.StructType)
    }
    by_case, side = {name.lower(): name for name in fields}, settings.syntax.side

    def find(name: str) -> str:
        if not (found := name if name in fields else by_case.get(name.lower())):
            raise InputError(f"{FRAME} has no column {quoted(name)}. {suggestion(name, fields)}")
        return found

    chosen = {role: find(str(name)) for role, name in named.items() if name is not None}
    if ("source" in chosen) != ("target" in chosen):
        raise InputError("name the columns of both source and target, or of neither.")
    if "source" not in chosen:
        names = [name for name in fields if name not in chosen.values()]
        places = choose_columns(names, settings, FRAME)
        chosen = dict(zip(_KINDS, (names[place] for place in places), strict=False)) | chosen
    elif "links" in by_case:
        chosen = {"links": by_case["links"]} | chosen
    columns = {role: chosen[role] for role in _KINDS if role in chosen}
    for role, name in columns.items():
        if (kind := fields[name][1].simpleString()) not in _KINDS[role]:
            raise InputError(
                f"the column {quoted(name)} of {FRAME} holds {kind}. Cast it to "
                f"{' or '.join(_KINDS[role][:3])}."
            )
    selected = (f"{in_sql(*fields[name][0])} AS {role}" for role, name in columns.items())
    return CorpusFrame(frame.selectExpr(*selected), list(columns.values()), side)


def files_of(frame: DataFrame) -> list[Location]:
    """Those of its files whose permissions Hedgerow can read."""
    return [Location(uri) for uri in frame.inputFiles() if uri.startswith(("file:", "hdfs:"))]
