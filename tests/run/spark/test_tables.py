"""A table of Parquet files in Spark's catalog. tests/systems has Delta."""

import json

import pytest

import hedgerow

MAN, CHILD = "der mann liest .", "das kind malt ."


@pytest.fixture
def database(spark, tmp_path):
    spark.sql(f"CREATE DATABASE shop LOCATION '{tmp_path}'")
    spark.sql(
        "CREATE TABLE shop.a (id int, body string, day int) USING parquet PARTITIONED BY (day)"
    )
    yield
    spark.sql("DROP DATABASE shop CASCADE")


@pytest.mark.usefixtures("database")
def test_only_new_rows_are_translated_and_a_rewrite_stops_the_run(cli, spark, demo_model):
    model = hedgerow.load(demo_model)
    command = "batch", demo_model, "--table=shop.a", "--output-table=shop.b", "--column=body"
    spark.sql(f"INSERT INTO shop.a VALUES (1, '{MAN}', 1), (2, NULL, 1)")
    assert model.translate_table("shop.a", "shop.b", column="body")["lines"] == 2
    spark.sql(f"INSERT INTO shop.a VALUES (3, '{CHILD}', 2), (4, string(X'FF'), 2)")
    done = [cli(*command) for _ in "12"]
    assert [(each.status, json.loads(each.out)["lines"]) for each in done] == [(2, 2), (0, 0)]
    expected = [
        (1, 1, model.translate(MAN)),
        (2, 1, None),
        (3, 2, model.translate(CHILD)),
        (4, 2, None),
    ]
    read = "SELECT id, day, translation FROM shop.b ORDER BY id"
    assert spark.sql(read).collect() == expected

    spark.sql(f"INSERT OVERWRITE shop.a PARTITION (day = 1) VALUES (1, '{CHILD}')")
    stopped = cli(*command)
    assert (stopped.status, "drop shop.b" in stopped.err) == (2, True)
    assert spark.sql(read).collect() == expected


@pytest.mark.usefixtures("database")
def test_an_output_table_gains_the_columns_that_it_lacks(spark, demo_model):
    added = "translation string, translation_degraded boolean, translation_error string"
    spark.sql(
        f"CREATE TABLE shop.b (id int, body string, {added}, day int) "
        "USING parquet PARTITIONED BY (day)"
    )
    spark.sql("INSERT INTO shop.a VALUES (1, 'der Zorp liest .', 1)")
    hedgerow.load(demo_model).translate_table("shop.a", "shop.b", column="body")
    found = spark.sql("SELECT translation_confidence, translation_doubts FROM shop.b").collect()
    assert found == [(None, "unknown_word: Zorp")]


@pytest.mark.usefixtures("database")
@pytest.mark.parametrize(
    ("table", "output", "column", "message"),
    [
        ("shop.none", "shop.b", "body", "has no table shop.none"),
        ("shop.a", "b; DROP TABLE shop.a", "body", "is no table's name"),
        ("shop.a", "shop.b", None, "--column"),
        ("shop.a", "shop.b", "id", "does not hold strings"),
        ("shop.a", "SHOP.A", "body", "is the table itself"),
        ("shop.a", "shop.mine", "body", "has rows"),
    ],
)
def test_what_would_spoil_a_table_is_refused(spark, demo_model, table, output, column, message):
    if output == "shop.mine":
        spark.sql("CREATE TABLE shop.mine USING parquet AS SELECT 1 AS id")
    with pytest.raises(hedgerow.InputError, match=message):
        hedgerow.load(demo_model).translate_table(table, output, column=column)


@pytest.mark.usefixtures("database")
def test_a_refused_output_table_gains_no_columns(spark, demo_model):
    spark.sql("CREATE TABLE shop.mine USING parquet AS SELECT 1 AS id, 'mine' AS translation")
    with pytest.raises(hedgerow.InputError, match="has rows"):
        hedgerow.load(demo_model).translate_table("shop.a", "shop.mine", column="body")
    assert spark.table("shop.mine").columns == ["id", "translation"]
