"""What was stored in format version 1 must open in every later release."""

import json
import re
import shutil

import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._storage.model import open_model
from support.commands import flags
from support.corpora import ROOT

STORED = ROOT / "tests" / "data" / "format-1"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def train(cli, folder, out):
    """Gives the command that began the run."""
    names = ("source", "target", "alignment", "dev-source", "dev-target")
    files = {name: file for name in names if (file := folder / f"{name}.txt").exists()}
    done = cli("train", *flags(files), "--config", folder / "run.toml", "--out", folder / out)
    assert done.status == 0, done.err
    return done


def manifest(model):
    return json.loads((model / "model.json").read_text())


def nbest_lines(text):
    """(id, text, features, score). A feature that is 0 may come or go."""
    for number, words, features, score in (line.split(" ||| ") for line in text.splitlines()):
        values = {name: float(value) for name, value in re.findall(r"(\S+)=(\S+)", features)}
        yield number, words, {name: v for name, v in values.items() if v}, float(score)


def test_no_stored_file_names_a_place_on_the_host_that_wrote_it():
    for file in STORED.rglob("*.json"):
        assert not re.search(r'"(file:)?/', file.read_text()), file


@pytest.mark.parametrize("name", ["model", "raw/model", "imported/model"])
def test_a_model_opens_whole(stored, name):
    model, written = open_model(Location(stored / name)), manifest(stored / name)
    for part, shards in written["files"].items():
        assert [file.shard.name for file in model.files(part)] == [s["name"] for s in shards]
        for file in model.files(part):
            file.check_content()
    settings = model.manifest.settings.model_dump()
    for section, values in written["settings"].items():
        kept = settings[section]
        assert values.items() <= kept.items() if isinstance(values, dict) else values == kept


@pytest.mark.parametrize("name", ["raw", "imported"])
def test_a_model_gives_its_recorded_translations_and_scores(cli, stored, name):
    folder = stored / name
    command = ("translate", folder / "model", "--input", folder / "input.txt")
    assert cli(*command).out == (folder / "output.txt").read_text()
    found, recorded = cli(*command, "--nbest=3").out, (folder / "nbest.txt").read_text()
    assert list(nbest_lines(found)) == [
        (number, text, pytest.approx(features, abs=1e-3), pytest.approx(score, abs=1e-3))
        for number, text, features, score in nbest_lines(recorded)
    ]


def test_the_model_translates_and_filters(cluster, stored):
    model = hedgerow.load(stored / "model")
    source = (stored / "inbox" / "text").read_text().splitlines()
    expected = (stored / "outbox" / "text").read_text().splitlines()
    assert list(map(model.translate, source)) == expected != source
    same = model.filter(out=stored / "filtered", max_rank=99)
    assert same.info()["rules_fingerprint"] == model.info()["rules_fingerprint"]


def test_the_checkpoint_is_resumed(cli, stored):
    done = train(cli, stored, "cut-off")
    assert "Resuming after iteration 2" in done.err
    resumed, whole = (hedgerow.load(stored / name).info() for name in ("cut-off", "model"))
    assert resumed["rules_fingerprint"] == whole["rules_fingerprint"]


@pytest.mark.parametrize(
    ("name", "reused"),
    [
        ("cut-off-in-sampling", {"ingest"}),
        ("cut-off-after-scoring", {"ingest", "sample", "score"}),
        ("model", {"ingest", "sample", "score", "binarize", "lm", "tune"}),
    ],
)
def test_a_run_on_raw_text_repeats_nothing_that_it_finished(cli, stored, name, reused):
    raw, whole = stored / "raw", manifest(STORED / "raw" / "model")
    done = train(cli, raw, name)
    assert done.err.count("reusing an earlier run's result") == len(reused)
    assert ("Resuming after iteration 2" in done.err) == ("sample" not in reused)
    resumed = manifest(raw / name)
    assert not {"tokenize", "align"} & set(resumed["seconds"])
    # A record holds its stage's files and duration, so one that was made again would differ.
    for stage in reused:
        assert whole["stages"][stage].items() <= resumed["stages"][stage].items()
    assert resumed["statistics"]["rules_fingerprint"] == whole["statistics"]["rules_fingerprint"]


def test_training_the_finished_model_again_reuses_every_stage(cli, stored):
    done, before = train(cli, stored, "model"), manifest(STORED / "model")
    assert done.err.count("reusing an earlier run's result") == len(before["stages"]) == 5
    files = manifest(stored / "model")["files"]
    assert files.pop("grammar_index")
    assert files == before["files"]


def test_a_killed_batchs_staged_result_is_published_and_not_made_again(cli, stored):
    inbox, outbox = stored / "raw" / "inbox", stored / "raw" / "outbox"
    (staged,) = (outbox / ".hedgerow" / "staged").iterdir()
    result = staged.read_text() + "A line that no translation gives.\n"
    staged.write_text(result)
    command = ("batch", stored / "raw" / "model", *flags({"inbox": inbox, "outbox": outbox}))
    record = json.loads(cli(*command, "--settle-seconds=0").out)
    assert [file["name"] for file in record["files"]] == ["killed", "waiting"]
    assert (outbox / "killed").read_text() == result
    recorded = (stored / "raw" / "output.txt").read_text().splitlines()
    assert (outbox / "waiting").read_text().splitlines() == recorded[3:]
    again = json.loads(cli(*command, "--settle-seconds=0").out)
    assert (again["files"], again["from_another_model"]) == ([], 0)


def test_the_batch_state_says_what_was_done(cli, stored):
    (stored / "inbox" / "new").write_text("der mann\n")
    boxes = flags({"inbox": stored / "inbox", "outbox": stored / "outbox"})
    record = json.loads(cli("batch", stored / "model", *boxes, "--settle-seconds=0").out)
    assert [file["name"] for file in record["files"]] == ["new"]
    assert record["from_another_model"] == 0
