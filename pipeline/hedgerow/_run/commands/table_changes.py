"""Writes a stream's rows, or its changes, to a table. Each batch is one transaction of Delta's."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame, DataFrameWriter, SparkSession, types

from hedgerow._io import Location
from hedgerow._model.storage.records import Record, write_record
from hedgerow._run.commands.dataframes import DETAILS, in_sql, with_details
from hedgerow._run.spark.decoding import ShippedTranslator
from hedgerow._translate.batch.trust import BAND_EDGES, BANDS

CHANGE_COLUMNS = ("_change_type", "_commit_version", "_commit_timestamp")
_TASKS_PER_CORE, _ROWS_A_TASK = 4, 50
_EXACT = (
    "map('timestampFormat', 'y-M-d H:m:s.SSSSSSXXX', 'timestampNTZFormat', 'y-M-d H:m:s.SSSSSS')"
)
_TRANSACTION = "spark.databricks.delta.write.txn"


def delta_path(name: str) -> str | None:
    """Delta takes such a name in SQL, but not for a stream."""
    return (
        found[1].replace("``", "`")
        if (found := re.fullmatch("(?i)delta\\.`(.*/.*)`", name))
        else None
    )


def save(writer: DataFrameWriter, name: str) -> None:
    writer.save(path) if (path := delta_path(name)) else writer.saveAsTable(name)


def add_columns(spark: SparkSession, table: str, fields: Iterable[types.StructField]) -> None:
    """Those of them that it lacks."""
    own = spark.table(table).columns
    if added := [field for field in fields if field.name not in own]:
        columns = ", ".join(f"{in_sql(f.name)} {f.dataType.simpleString()}" for f in added)
        spark.sql(f"ALTER TABLE {table} ADD COLUMNS ({columns})")


class Totals(Record):
    lines: int = 0
    degraded: int = 0
    bad_rows: int = 0
    deleted: int = 0
    doubtful: int = 0
    bands: dict[str, int] = {}

    @classmethod
    def of(cls, row: Any) -> "Totals":
        """Takes the values of Translating.totals."""
        named = {name: row[name] or 0 for name in ("lines", "degraded", "bad_rows", "doubtful")}
        return cls(**named, bands={band: row[f"band_{n}"] or 0 for n, band in enumerate(BANDS)})


@dataclass(frozen=True)
class Translating:
    shipped: ShippedTranslator
    path: Sequence[str]  # Of the column of texts.
    added: Sequence[str]
    cores: int

    def rows(self, frame: DataFrame, count: int | None = None) -> DataFrame:
        """Spark sizes its tasks by bytes, for work that is far lighter than translating."""
        tasks = _TASKS_PER_CORE * self.cores
        tasks = tasks if count is None else max(1, min(tasks, math.ceil(count / _ROWS_A_TASK)))
        found = with_details(self.shipped, frame.repartition(tasks), self.path, self.added[0])
        added = zip(DETAILS, self.added, strict=True)
        return found.selectExpr(
            *map(in_sql, frame.columns),
            *(f"{in_sql(self.added[0], field)} AS {in_sql(name)}" for field, name in added),
        )

    @property
    def totals(self) -> list[str]:
        _, degraded, confidence, doubts, error = map(in_sql, self.added)
        return [
            "count(1) AS lines",
            f"count_if({degraded}) AS degraded",
            f"count({error}) AS bad_rows",
            f"count_if({doubts} RLIKE '(^|; )(?!unknown_word)[a-z]+_[a-z]+(:|;|$)') AS doubtful",
            *(
                f"count_if({confidence} >= {low} AND {confidence} < {high}) AS band_{number}"
                for number, (low, high) in enumerate(itertools.pairwise((0, *BAND_EDGES, 2)))
            ),
        ]


@dataclass(frozen=True)
class DeltaWriter:
    translating: Translating
    table: str
    stream: str  # With a batch's number, it tells Delta what has been written before.
    notes: Location  # Gets each batch's totals.

    def __call__(self, batch: DataFrame, number: int) -> None:
        spark, gone = batch.sparkSession, None
        if CHANGE_COLUMNS[0] in batch.columns:
            batch, gone = self._net_changes(batch)
        new = self.translating.rows(batch, batch.count()).persist()
        try:
            totals = Totals.of(new.selectExpr(*self.translating.totals).collect()[0])
            if gone is not None:
                totals.deleted = gone.selectExpr("nvl(sum(held), 0)").collect()[0][0]
            # A batch that is run again finds its own changes made, and must not count those.
            if not (note := self.notes / f"{self.stream}-{number}.json").exists():
                write_record(note, totals)
            spark.conf.set(f"{_TRANSACTION}AppId", self.stream)
            spark.conf.set(f"{_TRANSACTION}Version", number)
            if gone is not None and totals.deleted:
                self._merge(new, gone)
            elif totals.lines:
                save(
                    new.write.format("delta").mode("append").option("mergeSchema", True), self.table
                )
        finally:
            new.unpersist()
            for name in "AppId", "Version":
                spark.conf.unset(_TRANSACTION + name)

    def _key(self, columns: Sequence[str], *alias: str) -> str:
        """A table need have no key, so a row is known by all that it holds."""
        fields = ", ".join(in_sql(*alias, name) for name in columns)
        return f"sha2(to_json(struct({fields}), {_EXACT}), 256)"

    def _shared(self, frame: DataFrame) -> list[str]:
        """A column that the output does not have yet is null in its rows, and so in no key."""
        own = frame.sparkSession.table(self.table).columns
        return [
            name for name in frame.columns if name in own and name not in self.translating.added
        ]

    def _net_changes(self, changes: DataFrame) -> tuple[DataFrame, DataFrame | None]:
        """The rows to add, and the keys of those to delete, with how many the output holds.

        A key deletes every copy of its row, so the copies that are to stay are added again.
        """
        rows = changes.drop(*CHANGE_COLUMNS)
        if changes.where("_change_type <> 'insert'").isEmpty():
            return rows, None
        spark, names = changes.sparkSession, ", ".join(map(in_sql, rows.columns))
        sign = "if(_change_type IN ('insert', 'update_postimage'), 1, -1)"
        keyed = changes.selectExpr(
            f"{self._key(rows.columns)} AS key", f"{sign} AS net", f"struct({names}) AS row"
        )
        net = keyed.groupBy("key").agg({"net": "sum", "row": "first"})
        net = net.selectExpr("key", "`sum(net)` AS net", "`first(row)` AS row")
        old = spark.table(self.table).selectExpr(f"{self._key(self._shared(rows))} AS key")
        gone = old.join(net.where("net < 0"), "key", "semi").groupBy("key").count()
        gone = gone.withColumnRenamed("count", "held")
        copies = net.join(gone, "key", "left").selectExpr(
            "row", "int(net + nvl(held, 0)) AS copies"
        )
        return copies.selectExpr("inline(array_repeat(row, copies))"), gone

    def _merge(self, new: DataFrame, gone: DataFrame) -> None:
        spark, key, view = new.sparkSession, "_hedgerow_gone", f"changes_{self.stream}"
        add_columns(spark, self.table, new.schema)
        changes = new.unionByName(gone.selectExpr(f"key AS {key}"), allowMissingColumns=True)
        changes.createOrReplaceTempView(view)
        names, values = (
            ", ".join(in_sql(*alias, n) for n in new.columns) for alias in ((), ("s",))
        )
        own = self._key(self._shared(new), "t")
        spark.sql(
            f"MERGE INTO {self.table} t USING {view} s ON {own} = s.{key} "
            "WHEN MATCHED THEN DELETE "
            f"WHEN NOT MATCHED AND s.{key} IS NULL THEN INSERT ({names}) VALUES ({values})"
        )
