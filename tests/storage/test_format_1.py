"""What was stored in format version 1 must open in every later release."""

import json
import shutil

import pytest

import hedgerow
from support.commands import flags
from support.corpora import ROOT


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "stored")


def test_the_model_translates_and_filters(cluster, stored):
    model = hedgerow.load(stored / "model")
    source = (stored / "inbox" / "text").read_text().splitlines()
    expected = (stored / "outbox" / "text").read_text().splitlines()
    assert list(map(model.translate, source)) == expected != source
    same = model.filter(out=stored / "filtered", max_rank=99)
    assert same.info()["rules_fingerprint"] == model.info()["rules_fingerprint"]


def test_the_checkpoint_is_resumed(cli, stored):
    files = {name: stored / f"{name}.txt" for name in ("source", "target", "alignment")}
    done = cli("train", *flags(files), "--config", stored / "run.toml", "--out", stored / "cut-off")
    assert "Resuming after iteration 2" in done.err
    resumed, whole = (hedgerow.load(stored / name).info() for name in ("cut-off", "model"))
    assert resumed["rules_fingerprint"] == whole["rules_fingerprint"]


def test_the_batch_state_says_what_was_done(cli, stored):
    (stored / "inbox" / "new").write_text("der mann\n")
    boxes = flags({"inbox": stored / "inbox", "outbox": stored / "outbox"})
    record = json.loads(cli("batch", stored / "model", *boxes, "--settle-seconds=0").out)
    assert [file["name"] for file in record["files"]] == ["new"]
    assert record["from_another_model"] == 0
