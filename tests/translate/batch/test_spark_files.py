"""Files as Spark and other writers leave them. Their own readers judge the results."""

import datetime
import decimal
import json

import fastparquet
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.reading import CorpusFiles, read_rows

MAN, CHILD = "der mann liest .", "das kind malt ."
ADDED = ["translation", "translation_degraded", "translation_confidence", "translation_doubts"]
COLUMNS = f"""id, ELT(INT(id % 3 + 1), NULL, '{MAN}', '{CHILD}') AS text,
    TIMESTAMP(ELT(INT(id % 2 + 1), '9999-12-31 23:59:59.999999', '1901-01-01')) AS moment,
    TIMESTAMP_NTZ'9999-12-31 01:02:03' AS wall, DATE'1600-01-01' AS day, TINYINT(id) AS small,
    CAST(id / 7 AS decimal(9, 2)) AS price, CAST(id / 7 AS decimal(38, 18)) AS exact,
    X'00FF' AS bytes, ARRAY(id, NULL) AS list, MAP('k', id) AS map, INTERVAL 2 DAYS AS span,
    NAMED_STRUCT('at', TIMESTAMP'9999-01-01') AS nested"""


def assert_unchanged_for_pyarrow_and_fastparquet(before, after):
    old, new = (pq.read_table(file, coerce_int96_timestamp_unit="us") for file in (before, after))
    assert new.column_names == old.column_names + ADDED
    assert new.drop_columns(ADDED).equals(old)
    with before.open("rb") as one, after.open("rb") as other:
        old, new = (fastparquet.ParquetFile(file).to_pandas() for file in (one, other))
    pd.testing.assert_frame_equal(new.drop(columns=ADDED), old)
    return list(new["translation"].fillna(""))


@pytest.mark.parametrize("is_legacy", [False, True])
def test_spark_reads_back_its_own_columns_and_the_new_ones(box, spark, is_legacy):
    frame = spark.sql(f"SELECT {COLUMNS} FROM range(0, 120, 1, 2)")
    frame = frame.withMetadata("price", {"comment": "in euros"})
    spark.conf.set("spark.sql.parquet.writeLegacyFormat", is_legacy)
    writer = frame.write.option("parquet.block.row.count.limit", 25).mode("overwrite")
    writer.parquet(str(box.inbox))
    spark.conf.unset("spark.sql.parquet.writeLegacyFormat")
    names = box.names()
    assert len(names) == 2
    before, after = (spark.read.parquet(str(folder)) for folder in (box.inbox, box.outbox))
    assert after.drop(*ADDED).schema == before.schema
    assert sorted(after.drop(*ADDED).toJSON().collect()) == sorted(before.toJSON().collect())
    found = after.where("id BETWEEN 30 AND 32").orderBy("id").select(*ADDED[:2]).collect()
    assert found == [(None, False), (box.translate(MAN), False), (box.translate(CHILD), False)]
    for name in names:
        texts = assert_unchanged_for_pyarrow_and_fastparquet(box.inbox / name, box.outbox / name)
        assert texts[:3] == ["", box.translate(MAN), box.translate(CHILD)]


@pytest.mark.parametrize("engine", ["pyarrow", "fastparquet"])
def test_pandas_reads_back_its_index_and_its_types(box, engine):
    frame = pd.DataFrame(
        {
            "text": pd.Categorical([MAN, CHILD, MAN]),
            "count": pd.array([1, None, 3], "Int8"),
            "at": pd.date_range("2024-03-31", periods=3, tz="Europe/Berlin", unit="ns"),
        },
        pd.Index([7, 8, 9], name="key"),
    )
    frame.to_parquet(box.inbox / "a.parquet", engine=engine)
    box.run()
    before, after = box.inbox / "a.parquet", box.outbox / "a.parquet"
    texts = assert_unchanged_for_pyarrow_and_fastparquet(before, after)
    assert texts == list(map(box.translate, frame["text"]))
    pd.testing.assert_frame_equal(
        pd.read_parquet(after).drop(columns=ADDED), pd.read_parquet(before)
    )


def test_arrows_own_types_and_empty_row_groups_are_kept(box):
    columns = {
        "text": pa.array([MAN, None], pa.large_string()),
        "wait": pa.array([datetime.timedelta(1), None], pa.duration("s")),
        "pair": pa.array([[1, 2], [3, 4]], pa.list_(pa.int8(), 2)),
        "wide": pa.array([decimal.Decimal(1), None], pa.decimal256(50, 2)),
    }
    table = pa.table(columns, metadata={"owner": b"\xff"})
    with pq.ParquetWriter(box.inbox / "a.pq", table.schema, write_page_index=True) as writer:
        for part in table, table.slice(0, 0), table:
            writer.write_table(part)
    box.run()
    found = pq.read_table(box.outbox / "a.pq")
    assert found.drop_columns(ADDED).equals(pq.read_table(box.inbox / "a.pq"), check_metadata=True)
    assert found["translation"].to_pylist() == [box.translate(MAN), None] * 2


def test_a_name_that_spark_could_not_tell_apart_is_refused(box, spark):
    spark.sql("SELECT 'a' AS text, 'b' AS Translation").write.parquet(str(box.inbox / "t"))
    pq.write_table(pa.table({"text": ["a"], "Translation": ["b"]}), box.inbox / "arrow.parquet")
    (box.inbox / "a.jsonl").write_text('{"text": "a", "TRANSLATION": "b"}')
    reasons = [each["reason"] for each in box.run(status=2)["set_aside"]]
    assert ["--output-column" in reason for reason in reasons] == [True] * 3


def test_a_row_without_the_field_gets_a_null(box):
    rows = [{"source": "web"}, {}, {"source": "mail", "text": MAN}]
    (box.inbox / "a.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    box.run()
    found = list(map(json.loads, (box.outbox / "a.jsonl").read_text().splitlines()))
    assert [row.pop("translation") for row in found] == [None, None, box.translate(MAN)]
    assert found == [row | {"translation_degraded": False} for row in rows]


@pytest.fixture
def json_table(box, spark):
    """Each row is alone in its part, and in a folder of its own."""
    rows = "(1, 'web', NULL, 'x'), (2, 'web', 'der mann liest .', 'y'), (3, NULL, NULL, NULL)"
    frame = spark.sql(f"SELECT * FROM VALUES {rows} AS t(_id, source, text, target)")
    frame.write.partitionBy("_id").mode("overwrite").json(str(box.inbox))


@pytest.mark.usefixtures("json_table")
def test_a_part_whose_texts_are_all_null_is_known_by_the_other_parts(box, spark):
    assert len(box.run("--column", "txet", status=2)["set_aside"]) == 3
    box.run()
    found = spark.read.json(str(box.outbox)).orderBy("_id").select("translation").collect()
    assert found == [(None,), (box.translate(MAN),), (None,)]


@pytest.mark.usefixtures("json_table")
def test_a_corpus_may_have_such_parts_too(box):
    settings = Settings.model_validate({"corpus": {"columns": "text,target"}})
    rows = read_rows(CorpusFiles(corpus=[Location(box.inbox)]), settings)
    assert [row[:2] for row in rows] == [("", "x"), (MAN, "y")]


def test_the_markers_of_spark_and_the_table_formats_are_not_input(box):
    markers = [
        *("_spark_metadata/0", "t/_change_data/a.parquet", "_committed_1"),
        *("_started_1", "_committed_vacuum2", "_SUCCESS", "_metadata", "_common_metadata"),
        *("t/deletion_vector_0a-1b.bin", "t_$folder$", "_temporary/0/part-0", ".part-0.crc"),
    ]
    data = ["_c0=1/part-0", "_drafts/a.txt", "_metadata.txt", "t/part-0"]
    for name in markers + data:
        (box.inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (box.inbox / name).write_text(MAN)
    record = box.run()
    assert [file["name"] for file in record["files"]] == data
    assert {"_SUCCESS", "_temporary", "t/_change_data"} < set(record["passed_over"])


def spark_rows(spark, folder, kind, **options):
    return sorted(
        map(tuple, spark.read.options(**options).format(kind).load(str(folder)).collect())
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"escape": '"'}, {"sep": "\t"}, {"sep": "|", "compression": "gzip"}, {"quoteAll": True}],
)
def test_spark_reads_back_the_quotes_in_its_own_csv(box, spark, tmp_path, options):
    """One part has no quote of its own to show how its writer escapes them."""
    texts = [MAN, 'das "kind" , c:\\x malt \\', "- der mann", "N/A", 'a \\" b']
    (tmp_path / "terms.tsv").write_text('liest\tsays "a, b"\n')
    frame = spark.createDataFrame(
        [(text, n, min(n, 1)) for n, text in enumerate(texts)], "text string, n int, p int"
    )
    frame.coalesce(1).write.options(header=True, **options).partitionBy("p").csv(
        str(box.inbox / "t")
    )
    box.run("--glossary", tmp_path / "terms.tsv")
    model = hedgerow.load(box.model, glossary=tmp_path / "terms.tsv")
    assert '"a, b"' in model.translate(MAN)
    expected = [(text, text if text == "N/A" else model.translate(text)) for text in texts]
    found = spark_rows(spark, box.outbox / "t", "csv", header=True, **options)
    assert [row[0:3:2] for row in found] == sorted(expected)


@pytest.mark.parametrize("codec", ["snappy", "lz4", "deflate"])
def test_a_codec_of_hadoops_is_named_as_the_cause(box, spark, codec):
    spark.sql(f"SELECT '{MAN}' AS text").write.json(str(box.inbox / "t"), compression=codec)
    assert f"is compressed with {codec}" in box.run(status=2)["set_aside"][0]["reason"]


def test_a_variant_and_a_nested_text_in_parquet(box, spark):
    row = f"SELECT parse_json('[1]') AS v, named_struct('text', '{MAN}') AS after"
    spark.sql(row).write.parquet(str(box.inbox / "t"))
    box.run("--column=after.text")
    found = spark.read.parquet(str(box.outbox / "t")).selectExpr("string(v)", "translation")
    assert found.collect() == [("[1]", box.translate(MAN))]


def test_a_part_that_a_streaming_job_did_not_commit_is_passed_over(box, spark, tmp_path):
    spark.sql(f"SELECT '{MAN}' AS text").write.parquet(str(tmp_path / "first"))
    stream = spark.readStream.schema("text string").parquet(str(tmp_path / "first")).writeStream
    stream = stream.trigger(availableNow=True).option("checkpointLocation", str(tmp_path / "c"))
    stream.start(str(box.inbox)).awaitTermination()
    (orphan,) = (tmp_path / "first").glob("part-*")
    orphan.rename(box.inbox / orphan.name)
    assert orphan.name in box.run()["passed_over"]
    assert (
        spark.read.parquet(str(box.outbox)).count()
        == 1
        == spark.read.parquet(str(box.inbox)).count()
    )
