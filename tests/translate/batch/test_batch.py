import gzip
import json
import os
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hedgerow._io.lock import Location, locked
from support.commands import start_hedgerow
from support.corpora import DEMO

MAN, CHILD = "der mann liest .", "das kind malt ."


def test_only_new_and_changed_files_are_translated(box):
    (box.inbox / "a").write_text(f"{MAN}\n\n{MAN}  \nzzz")
    (box.inbox / "sub").mkdir()
    (box.inbox / "sub/b.gz").write_bytes(gzip.compress(MAN.encode()))
    record = box.run()
    assert (record["lines"], record["decoded"], record["unknown_words"]) == (5, 2, 1)
    assert json.loads(next(box.outbox.glob(".hedgerow/runs/*")).read_text()) == record
    man = f"{box.translate(MAN)}\n"
    assert (box.outbox / "a").read_text() == f"{man}\n{man}zzz\n"
    assert gzip.decompress((box.outbox / "sub/b.gz").read_bytes()).decode() == man

    (box.outbox / "sub/b.gz").unlink()
    (box.inbox / "a").touch()
    assert box.names() == []
    before = (box.inbox / "a").stat()
    (box.inbox / "a").write_text(f"{MAN}\n\n{MAN}  \nyyy")
    os.utime(box.inbox / "a", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert box.names() == ["a"]
    assert box.names("--redo-stale") == ["sub/b.gz"]


def test_results_of_another_model_are_pointed_out_and_redone_on_request(box):
    (box.inbox / "a").write_text(MAN)
    box.run()
    assert box.run("--set", "weights.lm=3")["from_another_model"] == 1
    assert box.names("--set", "weights.lm=3", "--redo-stale") == ["a"]


def test_tables_keep_their_other_fields(box):
    line = f'{{"id": 123456789012345678901234567890, "price": 1.10, "text": "{MAN}"'
    (box.inbox / "a.jsonl").write_text(f'{line}}}\r\n\n{{"text": null}}')
    table = pa.table({"id": pa.array([1, 2], pa.int8()), "source": [CHILD, None]})
    pq.write_table(table, box.inbox / "b.parquet")
    pq.write_table(table.slice(0, 0), box.inbox / "none.parquet")
    box.run()
    first, blank, last, _ = (box.outbox / "a.jsonl").read_text().split("\n")
    assert first.startswith(line)
    assert (json.loads(first)["translation"], blank) == (box.translate(MAN), "")
    assert json.loads(last) == {"text": None, "translation": None, "translation_degraded": False}
    found = pq.read_table(box.outbox / "b.parquet")
    assert found.select([0, 1]) == table
    assert found["translation"].to_pylist() == [box.translate(CHILD), None]
    assert pq.read_table(box.outbox / "none.parquet") == found.slice(0, 0)


def test_a_file_that_is_being_written_is_left_for_next_time(box):
    (box.inbox / "b.part").write_text(MAN)
    with (box.inbox / "a").open("w") as file:
        print(MAN, file=file, flush=True)
        assert box.run()["left_for_next_time"] == ["a", "b.part"]
    assert box.names() == ["a"]


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a", b"ok\n\xff\n\xff", "line 2: byte 0xFF"),
        ("a.jsonl", b'{"text": "x"}\n{"text\n{', "line 2: it is not JSON"),
        ("a.jsonl", b'{"body": "x"}', "--column"),
        ("a.jsonl", b'{"text": "\\ud800"}', "not a string"),
        ("a.jsonl", b'{"text": "x", "translation": "y"}', "--output-column"),
        ("a.parquet", b"PAR1 cut short", "cannot be read as Parquet"),
        ("a.csv", b"id,body", "--column"),
        ("a.yml", b"title: x", "is a .yml file"),
        ("a.txt", b"<?xml version='1.0'?><a/>", "is XML"),
    ],
)
def test_a_bad_file_is_set_aside_and_the_others_go_on(box, name, content, reason):
    (box.inbox / name).write_bytes(content)
    (box.inbox / "z").write_text(MAN)
    assert reason in box.run(status=2)["set_aside"][0]["reason"]
    assert reason in (box.outbox / ".hedgerow/set-aside" / name / "reason.txt").read_text()
    assert sorted(path.name for path in box.outbox.iterdir()) == [".hedgerow", "z"]
    assert box.run(status=2)["set_aside_earlier"] == [name]
    assert (box.inbox / name).read_bytes() == content


def test_a_file_that_goes_bad_leaves_no_stale_result(box):
    (box.inbox / "a").write_text(MAN)
    box.run()
    (box.inbox / "a").write_bytes(b"\xff")
    box.run(status=2)
    assert not (box.outbox / "a").exists()
    (box.inbox / "a").write_text(MAN)
    assert box.names() == ["a"]


@pytest.mark.parametrize(("limit", "lines"), [("--max-words=4", [2]), ("--max-seconds=0", [1, 2])])
def test_a_sentence_past_a_limit_gets_a_cheaper_search_and_a_flag(box, limit, lines):
    long = "ich weiß , dass der alte gärtner die grüne hecke gepflanzt hat ."
    (box.inbox / "a").write_text(f"{MAN}\n{long}\n")
    assert box.run(limit)["files"][0]["degraded_lines"] == lines
    cheap = (box.outbox / "a").read_text().split("\n")[1]
    assert "hedge" in cheap
    assert cheap != box.translate(long)


def test_a_second_run_on_one_outbox_is_refused(box):
    with locked(Location(box.outbox / ".hedgerow")):
        assert "another run is writing" in box.run(status=2)


def test_a_killed_run_neither_loses_nor_repeats_a_file(box):
    lines = DEMO["source"].read_text().split("\n")[:-1]
    texts = {f"{n:02}": random.Random(n).sample(lines, 20) for n in range(20)}
    for name, text in texts.items():
        (box.inbox / name).write_text("\n".join(text))
    with start_hedgerow(*box.command, "--outbox", box.outbox, until="Translated 03") as process:
        process.kill()
    results = {path.name: path.read_text() for path in box.outbox.glob("[0-9]*")}
    assert 2 <= len(results) < 20
    for name in results:
        (box.outbox / name).unlink()
    assert sorted(box.names()) == list(texts)
    later = {path.name: path.read_text() for path in box.outbox.glob("[0-9]*")}
    assert not set(results) & set(later)
    assert results | later == {
        n: "".join(f"{box.translate(s)}\n" for s in t) for n, t in texts.items()
    }


def test_a_full_disk_is_not_blamed_on_the_file(box, small_disk):
    box.outbox, resize = small_disk
    (box.inbox / "a").write_text(f"{MAN}\n" * 20_000)
    resize("64k")
    assert "No space left on device" in box.run(status=1)
    assert not (box.outbox / "a").exists()
    resize("64m")
    assert box.run()["lines"] == 20_000
