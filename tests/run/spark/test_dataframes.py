import shutil

import pyarrow.parquet as pq
import pytest

import hedgerow


def test_a_column_is_translated_and_the_others_stay(spark, demo_model):
    model, rows = hedgerow.load(demo_model), [(1, "der mann liest ."), (2, None), (3, "")]
    frame = spark.createDataFrame(rows, "id int, `a.b` string")
    found = list(map(tuple, model.translate_column(frame, "a.b").collect()))
    assert found == [(*row, row[1] and model.translate(row[1])) for row in rows]
    with pytest.raises(hedgerow.InputError, match="does not hold strings"):
        model.translate_column(frame, "id")


@pytest.mark.parametrize("name", ["plain name", "read[by]arrow"])
def test_the_rule_table_loads_as_a_dataframe(spark, demo_model, tmp_path, name):
    frame = hedgerow.load(shutil.copytree(demo_model, tmp_path / name)).rules_dataframe(spark)
    expected = pq.read_table(demo_model / "rules").to_pylist()
    assert {(r.source, r.target): r.features for r in frame.collect()} == {
        (r["source"], r["target"]): dict(r["features"]) for r in expected
    }
