"""Large files are cut into pieces, which changes no byte, on threads or on Spark."""

import csv
import gzip
import io
import json
import random
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hedgerow._run.commands import batch, spark_crew
from hedgerow._translate.batch import pieces, plan
from hedgerow._translate.translator import Translator
from support.corpora import demo_lines

MAN = "der mann liest ."


@pytest.fixture
def tables(box):
    rng = random.Random(1)
    texts = rng.choices([*demo_lines("train.de")[:30], 'das "kind"\nmalt', "", "bad"], k=300)
    rows = [{"id": n, "text": text} for n, text in enumerate(texts)]
    writer = csv.DictWriter(text := io.StringIO(), ["id", "text"])
    writer.writeheader(), writer.writerows(rows)
    files = {"a.csv": text.getvalue(), "a.txt": "\n".join(texts), "array.json": json.dumps(rows)}
    files["a.jsonl"] = "\n".join(map(json.dumps, rows))
    for name, content in files.items():
        box.put(name, content.encode().replace(b"bad", b"b\xffd"))
    box.put("a.csv.gz", gzip.compress(files["a.csv"].encode("utf-16")))
    box.put("a.md", "\n\n".join(texts))
    for name, size in ("one.parquet", 1000), ("many.parquet", 70):
        pq.write_table(pa.Table.from_pylist(rows), box.inbox / name, row_group_size=size)

    def run(*options):
        shutil.rmtree(box.outbox, ignore_errors=True)
        record = box.run("--max-bad-rows=999", "--max-words=9", *options)
        assert record["bad_rows"] > 10 < record["degraded"]
        return box.results(), [file | {"seconds": 0, "decoded": 0} for file in record["files"]]

    return run


def test_pieces_give_the_bytes_and_the_record_of_a_whole_file(tables, monkeypatch):
    whole, spans, real = tables(), set(), pieces.Work.translate

    def translate(work, piece, memory):
        spans.add((piece.job.name, piece.span))
        return real(work, piece, memory)

    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 1500)
    assert tables("--master=local[2]") == whole
    monkeypatch.setattr(pieces.Work, "translate", translate)
    assert tables() == whole
    assert len(spans) > 30
    assert {name for name, _ in spans} == whole[0].keys() - {"a.md"}


def test_inputs_that_executors_do_not_see_are_copied_for_them(tables, box, monkeypatch):
    whole = tables()
    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 5000)
    monkeypatch.setattr(spark_crew._Executors, "sees", lambda *_: False)
    assert tables("--master=local[2]") == whole
    assert not (box.outbox / ".hedgerow/staged").exists()


def test_the_number_of_spark_jobs_does_not_grow(box, spark, monkeypatch):
    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 2000)

    def jobs(files):
        for n in range(files):
            box.put(f"{files}/{n}", MAN)
        box.put(f"{files}/large", f"{MAN}\n" * 100 * files)
        spark.sparkContext.setJobGroup(group := f"{box.inbox} {files}", "")
        assert len(box.names("--master=local[2]")) == files + 1
        return len(spark.sparkContext.statusTracker().getJobIdsForGroup(group))

    assert jobs(3) == jobs(60) == 3


def test_a_task_that_runs_twice_harms_nothing(tables, monkeypatch):
    whole, real = tables(), plan._Threads.map

    def with_twins(crew, step, items, sizes):
        first = list(real(crew, step, items, sizes))
        list(real(crew, step, items, sizes))
        return first

    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 5000)
    monkeypatch.setattr(pieces.Work, "_earlier", lambda *_: None)
    monkeypatch.setattr(plan._Threads, "map", with_twins)
    assert tables() == whole


def test_each_run_with_a_time_budget_gets_further_and_repeats_nothing(box, monkeypatch):
    texts, decoded, real = list(dict.fromkeys(demo_lines("train.de")))[:100], [], Translator.best
    box.put("a", "\n".join(texts[:98])), box.put("b", texts[98]), box.put("c", texts[99])
    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 1000)
    monkeypatch.setattr(Translator, "best", lambda *given: decoded.append(given[1]) or real(*given))
    statuses = [box.run("--time-budget=0")["status"] for _ in range(6)]
    assert statuses[:2] + statuses[-1:] == ["waiting", "waiting", "done"]
    assert sorted(decoded) == sorted(texts)
    assert b"".join(box.results().values()).decode().splitlines() == list(map(box.translate, texts))
    assert not (box.outbox / ".hedgerow/staged").exists()


def test_a_file_that_changes_between_its_pieces_is_left_for_next_time(box, monkeypatch):
    file, real = box.put("a", f"{MAN}\n" * 200), pieces.Work.translate
    monkeypatch.setattr(batch, "piece_bytes", lambda *_: 1000)
    with monkeypatch.context() as patch:
        patch.setattr(pieces.Work, "translate", lambda *given: file.touch() or real(*given))
        assert (box.run()["left_for_next_time"], box.results()) == (["a"], {})
    assert box.run()["lines"] == 200
