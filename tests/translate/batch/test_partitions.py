"""Partitions that are added, written again and deleted."""

import collections
import json
import os
import random
import shutil
import uuid
from pathlib import Path

import pytest

from support.corpora import demo_lines
from support.kills import dying_after

MAN = "der mann liest ."


def lines(ids, version=0, text=MAN):
    return "".join(json.dumps({"id": n, "version": version, "text": text}) + "\n" for n in ids)


def write_parts(box, folder, *contents, hive=False):
    shutil.rmtree(box.inbox / folder, ignore_errors=True)
    job = uuid.uuid4()
    names = (f"{n:06}_0" if hive else f"part-{n:05}-{job}.json" for n in range(len(contents)))
    return [box.put(f"{folder}/{name}", text) for name, text in zip(names, contents, strict=True)]


def ids(box):
    return sorted(
        json.loads(line)["id"] for data in box.results().values() for line in data.splitlines()
    )


def test_a_day_that_spark_writes_again_is_replaced_and_the_old_results_are_kept(box, spark):
    rows = spark.range(100).selectExpr("id", "id % 2 AS day", f"'{MAN}' AS text")
    rows.write.partitionBy("day").mode("overwrite").parquet(str(box.inbox))
    box.run()
    before = box.results()
    again = rows.where("day = 1").repartition(3).write.option("partitionOverwriteMode", "dynamic")
    again.partitionBy("day").mode("overwrite").parquet(str(box.inbox))
    record = box.run()
    assert (record["lines"], record["input_gone"]) == (50, [])
    assert sorted(row.id for row in spark.read.parquet(str(box.outbox)).collect()) == [*range(100)]
    assert {each["name"]: Path(each["as"]).read_bytes() for each in record["replaced"]} == {
        name: data for name, data in before.items() if name.startswith("day=1/part")
    }
    assert {"_SUCCESS", "day=0/_SUCCESS", "day=1/_SUCCESS"} < box.results().keys()


def test_a_part_that_is_added_is_translated_alone(box):
    write_parts(box, "day=1", lines([1]))
    box.run()
    box.put("day=1/part-00009.json", lines([2]))
    record = box.run()
    assert (record["lines"], record["replaced"], ids(box)) == (1, [], [1, 2])


def test_results_whose_input_is_gone_stay_until_they_are_mirrored(box):
    (
        write_parts(box, "day=1", lines([1]), lines([2]), hive=True),
        write_parts(box, "day=2", lines([3])),
    )
    box.run()
    shutil.rmtree(box.inbox / "day=1")
    assert (box.run()["input_gone"], ids(box)) == (["day=1/000000_0", "day=1/000001_0"], [1, 2, 3])
    (box.outbox / "day=1/000000_0").write_text("corrected")
    record = box.run("--mirror")
    assert (record["removed"], record["input_gone"]) == ([{"name": "day=1/000001_0"}], [])
    assert Path(record["kept"][0]["as"]).read_text() == "corrected"
    assert (ids(box), (box.outbox / "day=1").exists()) == ([3], False)
    shutil.rmtree(box.inbox / "day=2")  # As if its disk were not mounted.
    assert len(box.run("--mirror")["replaced"]) == 1


@pytest.mark.parametrize("hive", [False, True])
@pytest.mark.parametrize("way", ["mended", "accepted"])
def test_the_old_results_stay_until_every_new_part_is_ready(box, hive, way):
    write_parts(box, "day=1", lines([1]), lines([2]), lines([3]), hive=hive)
    box.run()
    _, bad = write_parts(box, "day=1", lines([2, 3]), b"\xff", hive=hive)
    assert len(box.aside("--mirror")) == len(box.aside("--mirror")) == 1
    assert (ids(box), "day=1/_SUCCESS" in box.results()) == ([1, 2, 3], False)
    bad.write_text(lines([4])) if way == "mended" else box.accept(bad.name)
    box.run()
    assert (ids(box), "day=1/_SUCCESS" in box.results()) == (
        [2, 3, 4][: 2 + (way == "mended")],
        True,
    )


def test_a_table_waits_for_the_job_that_is_writing_it(box):
    write_parts(box, "t/day=1", lines([1, 2]))
    box.run()
    write_parts(box, "t/day=1", lines([1])), box.put("t/_temporary/0/part-1", "")
    assert (box.run("--mirror")["status"], ids(box)) == ("waiting", [1, 2])
    shutil.rmtree(box.inbox / "t/_temporary")
    assert (box.run()["status"], ids(box)) == ("done", [1])


def test_a_partition_that_gains_a_level_is_the_same_unit(box):
    write_parts(box, "day=1", lines([1, 2]))
    box.run()
    shutil.rmtree(box.inbox / "day=1")
    write_parts(box, "day=1/hour=1", lines([1])), write_parts(box, "day=1/hour=2", lines([2]))
    box.run()
    assert ids(box) == [1, 2]


def test_only_limits_a_run_and_what_it_redoes_and_removes(box):
    for day in 1, 2, 10:
        write_parts(box, f"t/day={day}", lines([day]), hive=True)
    record = box.run("--only=day=1")
    assert (ids(box), record["not_selected"]) == ([1], ["t/day=10/000000_0", "t/day=2/000000_0"])
    box.run()
    shutil.rmtree(box.inbox / "t/day=2")
    options = "--set=weights.lm=3", "--redo-stale", "--mirror"
    assert box.names(*options, "--only=t/day=1?/") == ["t/day=10/000000_0"]
    assert ids(box) == [1, 2, 10]
    assert "matches 'day=3'" in box.run("--only=day=3", status=2)


@pytest.mark.parametrize("seed", range(int(os.environ.get("HEDGEROW_FUZZ_ROUNDS", 2))))
def test_spark_reads_one_row_for_each_input_row_whatever_happened(box, spark, seed):
    rng, texts, weight, finished = random.Random(seed), demo_lines("train.de")[:20], 1, 0
    schema = "id long, version long, text string, day int"

    def new_parts(day, version):
        """A day's ids are the same in each version, but in other parts."""
        own = rng.sample(range(100 * day, 100 * day + 12), rng.randint(1, 12))
        count, text = rng.randint(1, 3), rng.choice(texts)
        return [lines(own[n::count], version, text) for n in range(count)]

    def no_row_is_doubled():
        rows = collections.Counter()
        for path in box.outbox.glob("day=*/[!._]*"):
            try:
                rows.update(json.loads(line)["id"] for line in path.read_text().splitlines())
            except FileNotFoundError:
                return
        doubled.extend(n for n, count in rows.items() if count > 1)

    doubled = []
    for step in range(1, 31):
        for day in rng.sample(range(4), rng.randint(0, 3)):
            if (change := rng.choice(["write", "write", "add", "delete"])) == "write":
                write_parts(box, f"day={day}", *new_parts(day, step), hive=day % 2)
            elif change == "add":
                box.put(f"day={day}/part-9{step:04}.json", lines([100 * day + 20 + step], step))
            else:
                shutil.rmtree(box.inbox / f"day={day}", ignore_errors=True)
        weight, done = rng.choice([weight, weight, step]), None
        options = [flag for flag in ("--mirror", "--redo-stale") if rng.random() < 0.5]
        with dying_after(rng.choice([10**6, rng.randrange(40)]), box.outbox, no_row_is_doubled):
            done = box.run(f"--set=weights.lm={weight}", *options)
        assert doubled == []
        if done:
            finished += 1
            given, made = (
                spark.read.schema(kind).json(str(folder)).collect()
                for kind, folder in (
                    (schema, box.inbox),
                    (f"{schema}, translation string", box.outbox),
                )
            )
            days = {row.day for row in given}
            made = [row for row in made if "--mirror" in options or row.day in days]
            assert sorted(
                (r.id, r.version, r.text, r.day) for r in made if r.translation
            ) == sorted((r.id, r.version, r.text, r.day) for r in given)
            assert all((box.outbox / f"day={day}/_SUCCESS").exists() for day in days)
            assert "--redo-stale" not in options or done["stale"] == 0
    assert 5 < finished < 30
