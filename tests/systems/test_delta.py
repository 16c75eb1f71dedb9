"""Delta tables. Its jars must be there as the JVM starts, so this file has a process of its own."""

import json
import os
import random
import subprocess

import pytest
from pyspark.sql import SparkSession

import hedgerow
from hedgerow._run.commands import table_changes
from hedgerow._run.spark.session import spark_cluster
from support.corpora import demo_lines

MAN, CHILD = "der mann liest .", "das kind malt ."
JARS = "delta-spark_4.3_2.13", "delta-storage", "delta-kernel-api", "delta-kernel-defaults"
FEED = "TBLPROPERTIES (delta.enableChangeDataFeed = true)"


@pytest.fixture(scope="session")
def cluster(cache, tmp_path_factory):
    for name in JARS:
        if not (cache / f"{name}-4.5.0.jar").exists():
            copy = f"-Dartifact=io.delta:{name}:4.5.0", f"-DoutputDirectory={cache}"
            subprocess.run(["mvn", "--quiet", "dependency:copy", *copy], check=True, cwd=cache)
    settings = {
        "jars": ",".join(f"{cache}/{name}-4.5.0.jar" for name in JARS),
        "sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "sql.warehouse.dir": tmp_path_factory.mktemp("warehouse"),
        "sql.shuffle.partitions": 2,
        "databricks.delta.snapshotPartitions": 1,
    }
    flags = (f"--conf spark.{key}={value}" for key, value in settings.items())
    os.environ["PYSPARK_SUBMIT_ARGS"] = f"{' '.join(flags)} pyspark-shell"
    with spark_cluster("local[2]") as running:
        yield running


class Tables:
    def __init__(self, cli, model, name):
        self.sql = SparkSession.builder.getOrCreate().sql
        self.source, self.output, self.model = f"{name}_a", f"{name}_b", hedgerow.load(model)
        self._run = lambda *more: cli(
            "batch", model, "--table", self.source, "--output-table", self.output, *more
        )

    def change(self, *statements):
        for statement in statements:
            self.sql(statement.replace("$", self.source))

    def run(self, *options, status=0):
        done = self._run(*options)
        assert done.status == status, done.err
        return json.loads(done.out) if done.out else done.err

    def check(self):
        given, made = (self.sql(f"SELECT * FROM {t}") for t in (self.source, self.output))
        expected = [(*row, row.text and self.model.translate(row.text)) for row in given.collect()]
        found = map(tuple, made.select(*given.columns, "translation").collect())
        assert sorted(found, key=repr) == sorted(expected, key=repr)


@pytest.fixture
def tables(cli, demo_model, tmp_path):
    return Tables(cli, demo_model, tmp_path.name)


def test_new_rows_are_translated_once_and_a_change_stops_the_run(tables):
    tables.change("CREATE TABLE $ (id int, text string, day int) USING delta PARTITIONED BY (day)")
    assert tables.run()["lines"] == 0
    tables.change(*(f"INSERT INTO $ VALUES ({n}, '{MAN}', 1), (0, NULL, 2)" for n in (1, 2)))
    assert tables.run()["lines"] == 4
    tables.change("OPTIMIZE $", f"INSERT INTO $ VALUES (3, '{CHILD}', 3)")
    assert [tables.run()["lines"] for _ in "12"] == [1, 0]
    tables.check()
    assert tables.sql(f"DESCRIBE DETAIL {tables.output}").first().partitionColumns == ["day"]
    for change in "DELETE FROM $ WHERE day = 3", f"UPDATE $ SET text = '{CHILD}' WHERE id = 1":
        tables.change(change)
        assert "give --redo-stale" in tables.run(status=2)
        assert tables.run("--redo-stale")["lines"] == 4
        tables.check()
    tables.change(f"ALTER TABLE $ SET {FEED}", f"INSERT INTO $ VALUES (4, '{MAN}', 3)")
    assert tables.run()["lines"] == 1
    tables.change("DELETE FROM $ WHERE id = 1")
    assert tables.run()["deleted"] == 1
    tables.check()
    assert tables.run("--set=weights.lm=3")["from_another_model"]
    assert tables.run("--set=weights.lm=3", "--redo-stale")["lines"] == 4


def test_changes_are_followed_though_rows_have_no_key_and_runs_die(tables, monkeypatch):
    rng, texts = random.Random(1), demo_lines("train.de")[:3]
    columns = "id int, text string, tags map<string, int>, at timestamp"
    tables.change(f"CREATE TABLE $ ({columns}) USING delta {FEED}")
    real = table_changes.DeltaWriter.__call__

    def dying(*arguments):
        real(*arguments)
        raise RuntimeError("It died after Delta's commit, and before Spark's.")

    def row():
        moment = f"TIMESTAMP'2026-01-01 00:00:00.00000{rng.randrange(2)}'"
        return f"({rng.randrange(4)}, '{rng.choice(texts)}', map('a', 1), {moment})"

    changes = [
        "DELETE FROM $ WHERE id = 1 AND date_part('s', at) > 0",
        f"UPDATE $ SET text = '{CHILD}' WHERE id = 2",
        "INSERT OVERWRITE $ SELECT first(id), text, first(tags), first(at) FROM $ GROUP BY text",
        "UPDATE $ SET id = id + 1",
    ]
    for step, change in enumerate([changes[0], *changes]):
        rows = ", ".join(row() for _ in range(12))
        tables.change(f"INSERT INTO $ VALUES {rows}, {rows}", change)
        if step % 2 == 0:
            with monkeypatch.context() as patch:
                patch.setattr(table_changes.DeltaWriter, "__call__", dying)
                tables.run(status=1)
        tables.run()
        tables.check()
    tables.change("ALTER TABLE $ ADD COLUMN stars int", "UPDATE $ SET stars = 5 WHERE id = 1")
    tables.run()
    tables.check()


def test_a_table_may_be_a_path_and_a_time_budget_leaves_the_rest(tables, tmp_path):
    tables.source, tables.output = (f"delta.`{tmp_path / name}`" for name in ("in put", "out put"))
    tables.change(
        f"CREATE TABLE $ USING delta AS SELECT id, '{MAN}' AS text FROM range(0, 12, 1, 12)"
    )
    records = [tables.run("--time-budget=0")]
    assert (records[0]["status"], 0 < records[0]["lines"] < 12) == ("waiting", True)
    assert records[0]["lines"] + tables.run()["lines"] == 12
    tables.check()
