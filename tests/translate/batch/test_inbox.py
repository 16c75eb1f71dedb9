"""Every entry of an inbox is accounted for, and exit 0 means that none was left out."""

import io
import json
import os
import subprocess
import sys
import time

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._translate.batch import run
from support.commands import flags, run_hedgerow

MAN, CHILD = "der mann liest .", "das kind malt ."


def test_every_run_fails_until_the_file_is_mended_removed_or_accepted(box):
    for name in "a.yml", "b.csv", "c[1].yml":
        box.put(name, "id,body")
    assert list(box.aside()) == list(box.aside()) == ["a.yml", "b.csv", "c[1].yml"]
    (box.inbox / "a.yml").unlink(), box.put("b.csv", f"text\n{MAN}")
    assert list(box.aside()) == ["c[1].yml"]
    assert "is not set aside" in box.accept("b.csv").err
    assert box.accept("c[1].yml").out == "c[1].yml\n"
    (box.inbox / "c[1].yml").touch()
    assert box.run()["accepted"] == box.run("--column=text")["accepted"] == ["c[1].yml"]
    assert [path.name for path in box.outbox.glob(".hedgerow/set-aside/*")] == ["c[1].yml"]
    box.put("c[1].yml", "other: content")
    assert list(box.aside()) == ["c[1].yml"]


def test_no_one_entry_stops_the_others_and_each_is_in_the_record(box, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    for name, target in {"self": "self", "dangling": "none", "dir": tmp_path / "elsewhere"}.items():
        (box.inbox / name).symlink_to(target)
    os.mkfifo(box.inbox / "pipe")
    good = ["_committed_budget.txt", "_temporary_staff.txt", "z"]
    for name in *good, os.fsdecode(b"caf\xe9.txt"):
        box.put(name, MAN)
    bad = ["caf\\xe9.txt", "dangling", "dir", "pipe", "self"]
    assert (list(box.aside()), list(box.results())) == (bad, good)
    box.accept("*")
    assert (box.run()["accepted"], box.run()["done_earlier"]) == (bad, 3)


@pytest.mark.parametrize("log", ["_delta_log/0.json", ".hoodie/a", "metadata/v1.metadata.json"])
def test_a_table_with_a_log_is_not_read_as_files(box, cli, log):
    box.put(f"t/{log}", "{}"), box.put("t/day=1/part-0", f"{MAN}\tthe man"), box.put("z", MAN)
    assert "--table" in box.aside()["t"]
    assert list(box.results()) == ["z"]
    for inbox in box.inbox / "t", box.inbox / "t/day=1":
        assert "--table" in box.run("--inbox", inbox, status=2)
    for corpus in box.inbox, box.inbox / "t/day=1", box.inbox / "t/*/part-*":
        with pytest.raises(hedgerow.InputError, match="only its log says"):
            hedgerow.train(corpus=corpus, out=box.outbox / "model")


def test_an_interrupted_download_waits_but_not_for_ever(box, monkeypatch):
    names = ["avis.csv.6eF5b5da", "avis.csv.part.minio", "avis.csv_.gstmp"]
    for name in *names, "avis.csv.20261231":
        box.put(name, f"id,text\n1,{MAN}\n")
    assert box.run()["left_for_next_time"] == names
    assert box.results()["avis.csv.20261231"].startswith(b"id,text,translation\n1,der")
    monkeypatch.setattr(run, "ABANDONED_SECONDS", 0)
    assert list(box.aside()) == names


def test_an_input_and_a_folder_may_take_each_others_name(box):
    file = box.put("a", MAN)
    box.run()
    file.unlink(), box.put("a/b", CHILD)
    assert [each["name"] for each in box.run()["replaced"]] == ["a"]
    (file / "b").unlink(), file.rmdir(), box.put("a", MAN)
    assert "in its result's way" in box.aside()["a"]
    assert box.names("--mirror") == list(box.results()) == ["a"]


def test_an_outbox_is_never_input(box):
    box.put("a", MAN)
    for name in "en", "fr", "en", "fr":
        record = box.run("--outbox", box.inbox / name)
    assert (record["files"], record["passed_over"]) == ([], ["en", "fr"])
    assert len(list(box.inbox.rglob("a"))) == 3


def test_a_bad_row_fails_one_run_and_is_named(box):
    texts = pa.array([MAN.encode(), b"caf\xe9", None]).view(pa.string())
    pq.write_table(pa.table({"text": texts}), box.inbox / "a.parquet")
    box.put("b.txt", f"{MAN}\n\0\n{MAN}\n")
    record = box.run("--max-bad-rows=1", status=2)
    assert (record["status"], record["bad_rows"], record["set_aside"]) == ("bad_rows", 2, [])
    assert [(f["name"], f["bad"][0]["row"]) for f in record["files"]] == [
        ("a.parquet", 2),
        ("b.txt", 2),
    ]
    found = pq.read_table(box.outbox / "a.parquet", columns=["translation", "translation_error"])
    assert found.to_pydict() == {
        "translation": [man := box.translate(MAN), None, None],
        "translation_error": [None, "byte 0xE9 is not valid UTF-8", None],
    }
    assert box.results()["b.txt"].decode() == f"{man}\n\n{man}\n"
    assert box.run()["bad_rows"] == 0
    box.put("c.txt", b"a\n\xe9\nb\n")
    assert box.run("--max-bad-rows=1")["bad_rows"] == 1
    assert "c.txt" in box.names("--encoding=cp1252", "--redo-stale", "--only=c.txt")


def test_a_sheet_that_is_left_out_fails_every_run_until_it_is_accepted(box, cli, tmp_path):
    book = openpyxl.Workbook()
    for sheet, name in (book.active, "text"), (book.create_sheet("autres"), "texte"):
        for text in name, MAN, "N/A":
            sheet.append([text])
    book.save(box.inbox / "a.xlsx")
    assert "sheet 'autres'" in box.aside()["a.xlsx"] == box.aside()["a.xlsx"]
    found = openpyxl.load_workbook(io.BytesIO(box.results()["a.xlsx"])).active
    assert [row[1] for row in found.values] == ["translation", box.translate(MAN), "N/A"]
    box.accept("a.xlsx")
    assert box.names() == []
    done = cli(
        "translate", box.model, *flags({"input": box.inbox / "a.xlsx", "output": tmp_path / "b"})
    )
    assert (done.status, "sheet 'autres'" in done.err) == (2, True)


def test_other_columns_and_lines_past_a_limit_are_stale(box):
    box.put("a.csv", f"text,note\n{MAN},{CHILD}\n"), box.put("b.txt", MAN)
    box.run()
    assert box.run("--column=note")["stale"] == 1
    assert box.names("--column=note", "--redo-stale") == ["a.csv"]
    assert box.results()["a.csv"].decode().endswith(f"{box.translate(CHILD)}\n")
    for limit in "--max-seconds=0", "--max-words=2":
        box.put("b.txt", f"{MAN} {limit}")
        assert box.run("--column=note", limit)["degraded"] == 1
        assert [box.names("--column=note", "--redo-stale") for _ in "12"] == [["b.txt"], []]


def test_a_run_that_cannot_start_leaves_a_record(box, cli, tmp_path):
    file = tmp_path / "record.json"
    assert box.run("--record", file) == json.loads(file.read_text())
    boxes = flags({"inbox": box.inbox, "outbox": tmp_path / "new", "record": file})
    done = cli("batch", tmp_path / "none", *boxes)
    record = json.loads(file.read_text())
    assert (record["status"], record["exit_status"], done.status) == ("refused", 2, 2)
    assert record["error"] in done.err
    assert json.loads(next(tmp_path.glob("new/.hedgerow/runs/*")).read_text()) == record
    for place in box.inbox / "record.json", box.model / "model.json":
        assert box.command_line("--record", place).status == 2
    assert box.run()["passed_over"] == []


def test_without_a_master_no_jvm_is_started(box):
    box.put("a", MAN)
    done = run_hedgerow(
        *box.command, "--outbox", box.outbox, env={"PATH": "", "JAVA_HOME": "/none"}
    )
    assert (done.status, list(box.results())) == (0, ["a"])


@pytest.fixture
def unprivileged(box):
    """Runs `batch` without root's right to read, write and inspect all."""
    drop = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * (not os.geteuid())

    def run(status):
        command = [
            *drop,
            sys.executable,
            "-m",
            "hedgerow",
            *box.command[:-2],
            "--outbox",
            box.outbox,
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)

    return run


def test_what_is_closed_is_set_aside_and_tried_in_each_run(box, unprivileged):
    box.put("folder/old", MAN)
    box.run()
    for name in "file", "folder/a", "read-only/a", "z":
        os.utime(box.put(name, MAN), (0, 0))
    (box.outbox / "read-only").mkdir()
    closed = {box.inbox / "file": 0, box.inbox / "folder": 0, box.outbox / "read-only": 0o555}
    for path, mode in closed.items():
        path.chmod(mode)
    for done in ["z"], []:
        record = unprivileged(2)
        assert [each["name"] for each in record["set_aside"]] == ["file", "folder", "read-only/a"]
        assert ([each["name"] for each in record["files"]], record["input_gone"]) == (done, [])
    for path in closed:
        path.chmod(0o755)
    assert [each["name"] for each in unprivileged(0)["files"]] == [
        "file",
        "folder/a",
        "read-only/a",
    ]


@pytest.mark.skipif(os.geteuid(), reason="needs root, to act as another user")
def test_a_file_that_another_user_is_writing_waits(box, unprivileged):
    with box.put("a", "").open("w") as file:
        os.chown(file.name, 54321, 54321)
        writer = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=file, user=54321)
    with writer:
        print(
            MAN, file=io.TextIOWrapper(os.fdopen(os.dup(writer.stdin.fileno()), "wb")), flush=True
        )
        time.sleep(0.2)
        assert unprivileged(0)["left_for_next_time"] == ["a"]
    assert unprivileged(0)["lines"] == 1
