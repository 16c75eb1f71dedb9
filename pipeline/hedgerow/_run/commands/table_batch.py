"""`hedgerow batch --table`. Spark's streaming source knows what is new, and its sink commits it."""

import logging
import math
import re
import time
import uuid
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic import Field
from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession, functions, types
from pyspark.sql.streaming.readwriter import DataStreamReader

from hedgerow._io import HedgerowError, InputError, Location, log, quoted
from hedgerow._io.writing import claiming
from hedgerow._model.storage.records import Record, key_of, read_record, write_record
from hedgerow._read.documents.columns import SAMPLE, Columns
from hedgerow._run.commands.batch import start_record
from hedgerow._run.commands.dataframes import fields_of, in_sql
from hedgerow._run.commands.table_changes import (
    DeltaWriter,
    Totals,
    Translating,
    add_columns,
    delta_path,
    save,
)
from hedgerow._run.spark.decoding import ShippedTranslator
from hedgerow._run.spark.failures import explained, is_from_spark
from hedgerow._run.spark.session import spark_cluster
from hedgerow._translate.batch.record import RunRecord
from hedgerow._translate.batch.trust import BANDS
from hedgerow._translate.translator import Translator

_NAME = re.compile(r"(?:\w+|`(?:[^`]|``)+`)(?:\.(?:\w+|`(?:[^`]|``)+`))*")
_FILE_FORMATS = ("parquet", "orc", "json", "csv", "text", "avro")
# What Delta and Iceberg say of rows that were updated, deleted or vacuumed before they were read.
_CHANGED = re.compile(
    "DELTA_SOURCE_(TABLE_)?IGNORE_|DELTA_MISSING_CHANGE_DATA|DIFFERENT_DELTA_TABLE|DELTA_MISSING_FILES"
    "|DELTA_LOG_FILE_NOT_FOUND|DELTA_CHANGE_DATA_FILE_NOT_FOUND|Cannot process (overwrite|delete)"
)


@dataclass(frozen=True)
class TableOptions:
    table: str
    output_table: str
    columns: Columns
    checkpoint: Location | None = None
    redo_stale: bool = False


class _Progress(Record):
    is_for_people = False

    table: str
    columns: list[str]  # The one that is translated, and the one that is added.
    models: list[str] = []  # The fingerprints of all that the output has rows from.
    stream: str = Field(default_factory=lambda: uuid.uuid4().hex)  # Names Spark's checkpoint.
    is_to_be_emptied: bool = False
    files: list[str] = []  # Of a table that is only files: hashes of those that have been read.


class _RowsChanged(Exception):
    pass


def _exists(spark: SparkSession, name: str) -> bool:
    """A query of a missing table would make PySpark log a stack trace."""
    if not (path := delta_path(name)):
        return spark.catalog.tableExists(name)
    try:
        return bool(spark.read.format("delta").load(path).columns)
    except AnalysisException:
        return False


def _facts(spark: SparkSession, name: str) -> dict[str, Any] | None:
    """What Spark knows of the table, if there is one."""
    if not _NAME.fullmatch(name):
        raise InputError(f"{quoted(name)} is no table's name. Write db.name, or delta.`/path`.")
    if not _exists(spark, name):
        return None
    rows = [row[:2] for row in spark.sql(f"DESCRIBE TABLE EXTENDED {name}").collect()]
    sections = "\n".join(key for key, _ in rows).partition("# Partition Information\n# col_name\n")
    partitions = re.split(r"\n[\n#]", sections[2])[0].split("\n") if sections[1] else []
    facts: dict[str, Any] = dict(
        rows[[key for key, _ in rows].index("# Detailed Table Information") :]
    )
    return facts | {"Provider": facts.get("Provider", "").lower(), "partitions": partitions}


def _streamed(reader: DataStreamReader, name: str) -> DataFrame:
    return reader.format("delta").load(path) if (path := delta_path(name)) else reader.table(name)


def _text_path(source: DataFrame, options: TableOptions) -> tuple[str, ...]:
    fields = fields_of(source.schema)

    def texts(name: str) -> list[str]:
        if not isinstance(fields[name][1], types.StringType):
            return []
        some = source.selectExpr(in_sql(*fields[name][0])).limit(SAMPLE).collect()
        return [text for (text,) in some if text]

    try:
        path, kind = fields[name := options.columns.choose(list(fields), texts)]
        if not isinstance(kind, types.StringType):
            raise ValueError(f"{quoted(name)} does not hold strings", "Give another --column")
    except ValueError as error:
        raise InputError(f"{options.table}: {'. '.join(error.args)}.") from None
    return path


@dataclass
class _TableRun:
    spark: SparkSession
    options: TableOptions
    source: dict[str, Any]
    output: dict[str, Any]
    translating: Translating
    folder: Location
    deadline: float

    def _save(self, progress: _Progress) -> None:
        write_record(self.folder / "state.json", progress)

    def open(self, model: str, is_new: bool) -> _Progress:
        """Where the last run stopped. With --redo-stale, a stale output starts again."""
        table, output, file = (
            self.options.table,
            self.options.output_table,
            self.folder / "state.json",
        )
        fresh = _Progress(
            table=table, columns=[*self.translating.path, self.options.columns.output]
        )
        if is_new or not file.exists():
            if not self.spark.table(output).isEmpty():
                raise InputError(
                    f"{output} has rows, and {self.folder} does not say where they came from. "
                    "Give a new --output-table, or the --checkpoint that this one was made with."
                )
            progress = fresh
        elif (
            progress := read_record(file, _Progress, f"Drop {output}, and run again")
        ).table != table:
            raise InputError(
                f"{output} is made from {progress.table}. Give another --output-table."
            )
        elif progress.columns != fresh.columns or (
            self.options.redo_stale and {*progress.models} - {model}
        ):
            progress = self.start_again(
                fresh, f"{output} was made with another model or other columns"
            )
        self._add_details()  # Last, so that a refused table stays as it was.
        return progress

    def _add_details(self) -> None:
        output, (text, *details) = self.options.output_table, self.translating.added
        if text in self.spark.table(output).columns:
            made = self.translating.rows(self.spark.table(self.options.table)).schema
            add_columns(self.spark, output, (made[name] for name in details))

    def start_again(self, last: _Progress, cause: str) -> _Progress:
        output = self.options.output_table
        if not (self.options.redo_stale and self.output["Provider"] == "delta"):
            again = "give --redo-stale" if self.output["Provider"] == "delta" else f"drop {output}"
            raise InputError(f"{cause}. To translate the whole table again, {again}.")
        self._save(new := _Progress(table=last.table, columns=last.columns, is_to_be_emptied=True))
        return new

    def _check_files(self, progress: _Progress) -> None:
        """Spark's source of files sees only those that are added."""
        if self.source["Provider"] in _FILE_FORMATS:
            self.spark.catalog.refreshTable(self.options.table)
            stamps = "_metadata.file_path", "unix_micros(_metadata.file_modification_time)"
            found = self.spark.table(self.options.table).selectExpr(*stamps).distinct().collect()
            if {*progress.files} - (files := {key_of(*row) for row in found}):
                raise _RowsChanged
            progress.files = sorted(files)
        self._save(progress)

    def _stream(self, progress: _Progress, reads_changes: bool) -> Generator[Any, None, None]:
        """Yields the query for as long as it runs."""
        reader = self.spark.readStream.option("maxFileAge", "100000d")
        if self.deadline < math.inf:
            reader = reader.option("maxFilesPerTrigger", self.translating.cores)
        if reads_changes:
            reader = reader.option("readChangeFeed", True)
        rows, name = _streamed(reader, self.options.table), self.options.output_table
        if is_delta := self.output["Provider"] == "delta":
            write = DeltaWriter(self.translating, name, progress.stream, self.folder / "totals")
            writer = rows.writeStream.foreachBatch(write)
        else:
            totals = map(functions.expr, self.translating.totals)
            writer = self.translating.rows(rows).observe("totals", *totals).writeStream
            writer = writer.format(self.output["Provider"]).partitionBy(self.output["partitions"])
        writer = writer.trigger(availableNow=True)
        writer = writer.option("checkpointLocation", self.folder.for_spark + f"/{progress.stream}")
        query = writer.start() if is_delta else writer.toTable(name)
        try:
            while not query.awaitTermination(1):
                yield query
        finally:
            query.stop()
            for batch in () if is_delta else query.recentProgress:
                if totals := batch["observedMetrics"].get("totals"):
                    note = self.folder / "totals" / f"{progress.stream}-{batch['batchId']}.json"
                    write_record(note, Totals.of(totals))

    def notes(self, progress: _Progress) -> list[Location]:
        """The totals of the batches that Spark has committed, and that no record has yet."""
        commits = (self.folder / progress.stream / "commits").names()
        done = {f"{progress.stream}-{number}.json" for number in commits}
        return [self.folder / "totals" / n for n in (self.folder / "totals").names() if n in done]

    def catch_up(self, progress: _Progress, model: str) -> bool:
        """Returns False if the time ran out first."""
        if progress.is_to_be_emptied:
            self.spark.sql(f"DELETE FROM {self.options.output_table}")
        progress.models, progress.is_to_be_emptied = sorted({*progress.models, model}), False
        self._check_files(progress)
        has_feed = (
            "delta.enablechangedatafeed=true" in self.source.get("Table Properties", "").lower()
        )
        # A feed that was turned on since the last run does not reach back to it.
        for reads_changes in [True] * (has_feed and self.output["Provider"] == "delta") + [False]:
            try:
                with closing(self._stream(progress, reads_changes)) as running:
                    is_cut = any(time.time() > self.deadline and q.lastProgress for q in running)
                self._check_files(progress)
                return not is_cut
            except Exception as error:
                if not (is_from_spark(error) and _CHANGED.search(str(error))):
                    raise
        raise _RowsChanged


@contextmanager
def _explaining() -> Iterator[None]:
    """Py4J would also print the traceback of a batch that fails, or is stopped."""
    callbacks = logging.getLogger("py4j.clientserver")
    was_silent, callbacks.disabled = callbacks.disabled, True
    try:
        yield
    except AnalysisException as error:
        raise InputError(f"Spark refuses the table: {str(error).splitlines()[0]}") from None
    except Exception as error:
        if isinstance(error, HedgerowError) or not is_from_spark(error):
            raise
        raise explained(error, "its local folder", None) from None
    finally:
        callbacks.disabled = was_silent


def _output(
    spark: SparkSession, options: TableOptions, source: dict[str, Any], translating: Translating
) -> tuple[dict[str, Any], bool]:
    """Makes the table if there is none. Returns its facts, and whether it is new."""
    if output := _facts(spark, options.output_table):
        if output.get("Location") == source.get("Location"):
            raise InputError("the output table is the table itself. Give another --output-table.")
        return output, False
    # Text formats have no place for more columns, or for their types.
    kind = "parquet" if source["Provider"] in ("csv", "text", "hive") else source["Provider"]
    kind = "delta" if delta_path(options.output_table) else kind
    empty = spark.createDataFrame([], translating.rows(spark.table(options.table)).schema)
    save(empty.write.format(kind).partitionBy(source["partitions"]), options.output_table)
    return _facts(spark, options.output_table) or {}, True


def run_table(
    translator: Translator, options: TableOptions, master: str | None, record: RunRecord
) -> None:
    record.facts |= {"table": options.table, "output_table": options.output_table}
    model = start_record(translator, record)
    with spark_cluster(master) as cluster, _explaining():
        spark, shipped = cluster.session, ShippedTranslator(cluster, translator)
        if not (source := _facts(spark, options.table)):
            raise InputError(f"Spark's catalog has no table {options.table}. Check the name.")
        path = _text_path(spark.table(options.table), options)
        _streamed(spark.readStream, options.table)  # One that cannot be streamed is refused first.
        translating = Translating(shipped, path, options.columns.added, cluster.cores)
        output, is_new = _output(spark, options, source, translating)
        folder = options.checkpoint or Location(output["Location"]) / "_checkpoints" / "hedgerow"
        with claiming(folder, []) as (record.folder, _):
            run = _TableRun(
                spark, options, source, output, translating, record.folder, record.deadline
            )
            progress = run.open(model, is_new)
            try:
                is_done = run.catch_up(progress, model)
            except _RowsChanged:
                cause = (
                    f"rows of {options.table} were updated or deleted, and it does not say which. "
                    "A Delta table does, from when delta.enableChangeDataFeed is set"
                )
                progress = run.start_again(progress, cause)
                is_done = run.catch_up(progress, model)
            if output["Provider"] in _FILE_FORMATS:
                spark.catalog.refreshTable(options.output_table)
            notes, totals = run.notes(progress), Counter[str]()
            bands = Counter(dict.fromkeys(BANDS, 0))
            for found in (read_record(note, Totals, "Delete it") for note in notes):
                totals.update(found.model_dump(exclude={"bands"}))
                bands.update(found.bands)
            if is_stale := progress.models != [model]:
                log.warning("some rows may be from another model. --redo-stale replaces them.")
            record.facts |= Totals.model_validate(totals).model_dump() | {
                "from_another_model": is_stale
            }
            record.facts["bands"] = dict(bands) if bands.total() else None
            record.facts["left_for_next_time"] = [] if is_done else [options.table]
            record.end()
            for note in notes:
                note.delete()
