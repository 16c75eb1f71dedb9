import shutil

import pyarrow.parquet as pq
import pytest

import hedgerow


def test_a_column_is_translated_and_the_others_stay(spark, demo_model):
    model, rows = hedgerow.load(demo_model), [(1, "der mann liest ."), (2, None), (3, "")]
    frame = spark.createDataFrame(rows, "id int, `a.b` string")
    found = list(map(tuple, model.translate_column(frame, "a.b").collect()))
    assert found == [(*row, row[1] and model.translate(row[1]), None, None) for row in rows]
    with pytest.raises(hedgerow.InputError, match="does not hold strings"):
        model.translate_column(frame, "id")


def test_a_filter_prunes_partitions_and_no_row_is_translated_twice(spark, demo_model, tmp_path):
    rows = spark.range(50).selectExpr("id AS day", "'der mann liest .' AS text")
    rows.where("day % 7 = 0").write.partitionBy("day").parquet(str(tmp_path / "t"))
    frame = spark.read.schema(rows.schema).parquet(str(tmp_path / "t"))
    for other in (tmp_path / "t").glob("day=[1-4]*/*.parquet"):
        other.write_text("It would fail if it were read.")
    frame = hedgerow.load(demo_model).translate_column(frame, "text")
    found = frame.where("day = 7 AND translation LIKE 'the man%'")
    assert [row.day for row in found.collect()] == [7]
    plan = found._jdf.queryExecution().sparkPlan().toString()
    assert plan.count("EvalPython") == plan.count("ArrowEvalPython") == 1


def test_the_struct_tells_of_limits_and_bad_rows_in_a_nested_column(spark, demo_model):
    model, texts = hedgerow.load(demo_model), "'der mann', 'der mann liest .', string(X'FF'), 'N/A'"
    frame = spark.sql(f"SELECT struct(text) AS after FROM (SELECT explode(array({texts})) AS text)")
    found = model.translate_column(frame, "after.text", details=True, max_words=3).collect()
    assert [
        (row.translation.text, row.translation.degraded, row.translation.error) for row in found
    ] == [
        (model.translate("der mann"), False, None),
        (found[1].translation.text, True, None),
        (None, False, "byte 0xFF is not valid UTF-8"),
        ("N/A", False, None),
    ]


@pytest.mark.parametrize("name", ["plain name", "read[by]arrow"])
def test_the_rule_table_loads_as_a_dataframe(spark, demo_model, tmp_path, name):
    frame = hedgerow.load(shutil.copytree(demo_model, tmp_path / name)).rules_dataframe(spark)
    assert ("FileScan parquet" in str(frame._jdf.queryExecution())) == (name == "plain name")
    expected = pq.read_table(demo_model / "rules").to_pylist()
    assert {(r.source, r.target): r.features for r in frame.collect()} == {
        (r["source"], r["target"]): dict(r["features"]) for r in expected
    }
