"""The whole path, in short. installed.sh runs it on the newest and the lowest versions."""

import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from support.commands import flags
from support.corpora import ROOT, as_written, demo_lines, training, write_lines
from support.grammars import write_model
from support.readers import check_readers_agree

DATA = ROOT / "tests" / "data"
GERMAN, ENGLISH = "Die Frau hat das Haus gekauft.", "The woman has bought the house."


@pytest.fixture(scope="module")
def model(cluster, tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("journey"), {}
    for side, code in ("source", "de"), ("target", "en"):
        lines = list(map(as_written, demo_lines(f"train.{code}")))
        files[side] = write_lines(folder / code, [*lines[20:], "Skipped" * (code == "de")])
        files[f"dev_{side}"] = write_lines(folder / f"dev.{code}", lines[:20])
    settings = {"tuning.rounds": 1}
    settings |= {"sampler.iterations": 4, "classes.lm_order": 2, "classes.count": 8}
    settings |= {"neural": {"lexical": True, "hidden": 16, "embedding": 16, "epochs": 1}}
    hedgerow.train(
        **files, source_language="de", target_language="en", out=folder / "model", settings=settings
    )
    return folder / "model"


def test_other_readers_give_every_table_pyarrows_values(model):
    files = [*model.rglob("*.parquet"), *training(model).rglob("*.parquet")]
    assert {"rules", "glue", "grammar", "pairs", "skipped"} < {file.parent.name for file in files}
    for file in files:
        check_readers_agree(file)


def test_a_filtered_model_translates_an_inbox(cli, model, tmp_path):
    (inbox := tmp_path / "in").mkdir()
    write_lines(inbox / "a.txt", [GERMAN])
    write_lines(inbox / "b.md", [f"# {GERMAN}"])
    write_lines(inbox / "c.html", [f"<p>{GERMAN}</p>"])
    pq.write_table(pa.table({"text": [GERMAN]}), inbox / "d.parquet")
    small, outbox = tmp_path / "small", tmp_path / "out"
    in_sql = "--where=scope < 9 AND source_length > 0", "--top=9999", "--budget=999999"
    assert cli("filter", model, "--for-input", inbox / "a.txt", *in_sql, "--out", small).status == 0
    done = cli("batch", small, *flags({"inbox": inbox, "outbox": outbox, "settle-seconds": 0}))
    assert len(json.loads(done.out)["files"]) == 4
    assert all(ENGLISH in (outbox / name).read_text() for name in ("a.txt", "b.md", "c.html"))
    assert pq.read_table(outbox / "d.parquet")["translation"].to_pylist() == [ENGLISH]
    check_readers_agree(outbox / "d.parquet")


def test_the_other_commands_run(cli, model, tmp_path):
    text = write_lines(tmp_path / "text", [ENGLISH])
    assert "100.00" in cli("evaluate", "--reference", text, text).out
    assert "Skipped pairs" in cli("report", model, "--out=-").out
    assert "--overwrite" in cli("train", "--help").out
    assert cli("translate").status == 2
    assert cli("export", model, "--format=moses", "--out", tmp_path / "moses").status == 0
    again = hedgerow.import_model(
        format="moses", config=tmp_path / "moses/moses.ini", out=tmp_path / "m"
    )
    assert again.info()["rules"] == hedgerow.load(model).info()["rules"]


def test_kenlms_binaries_score_as_their_arpa_file(tmp_path):
    scores = []
    for name in "arpa", "probing", "trie":
        rules = [("X", "a", "p q r", {})]
        model = write_model(tmp_path / name, rules, {"lm": 1}, lm=DATA / f"small.{name}")
        scores.append(model.nbest("a a", 1)[0].features["lm"])
    assert scores == pytest.approx([scores[0]] * 3, abs=1e-4)


@pytest.mark.parametrize("name", ["format-1/raw", "format-2/raw", "format-2/features"])
def test_a_released_model_translates_as_it_did(cli, tmp_path, name):
    folder = shutil.copytree(DATA / name, tmp_path / "copy")
    found = cli("translate", folder / "model", "--input", folder / "input.txt").out
    assert found == (folder / "output.txt").read_text()
