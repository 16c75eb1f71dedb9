"""What was stored by a release must open in every later release."""

import json
import re
import shutil
from pathlib import Path

import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.storage.model import open_model
from hedgerow._run.stages.binarize import Binarize
from support.commands import flags
from support.corpora import ROOT

DATA = ROOT / "tests" / "data"
STORED = DATA / "format-1"
MODELS = ["format-1/raw", "format-1/imported", "format-2/raw", "format-2/features"]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(DATA / name, tmp_path / name)


def train(cli, folder, out):
    """Gives the command that began the run."""
    names = ("source", "target", "alignment", "monolingual")
    names += () if folder.match("format-2/raw") else ("dev-source", "dev-target")
    files = {name: file for name in names if (file := folder / f"{name}.txt").exists()}
    config = folder / "run.toml"
    config.write_text(config.read_text().replace("compact = true", ""))  # The changelog's step.
    done = cli("train", *flags(files), "--config", config, "--out", folder / out)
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
    for file in DATA.rglob("*.json"):
        assert not re.search(r'"(file:)?/', file.read_text()), file


@pytest.mark.parametrize("name", ["format-1", *MODELS])
def test_a_model_opens_whole_and_opening_changes_nothing(copy, name):
    folder = copy(name) / "model"
    model, written = open_model(Location(folder)), manifest(DATA / name / "model")
    assert (manifest(folder), model.summary()["format_version"]) == (written, int(name[7]))
    for part, shards in written["files"].items():
        assert [file.shard.name for file in model.files(part)] == [s["name"] for s in shards]
        for file in model.files(part):
            file.check_content()
    settings = model.manifest.settings.model_dump(mode="json")
    written["settings"].get("index", {}).pop("compact", None)  # The files show their layout.
    for section, values in written["settings"].items():
        kept = settings[section]
        assert values.items() <= kept.items() if isinstance(values, dict) else values == kept


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("is_separated", [False, True])
def test_a_model_gives_its_recorded_translations_and_scores(cli, copy, name, is_separated):
    folder = copy(name)
    if is_separated:
        assert cli("separate", folder / "model").status == 0
        parts = {"pairs", "skipped", "samples", "realigned", "classes"}
        assert not parts & {path.name for path in (folder / "model").iterdir()}
        for file in (DATA / name).glob("model/pairs/*"):
            assert (folder / "model.training/pairs" / file.name).read_bytes() == file.read_bytes()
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


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_edited_merged_and_updated_or_says_what_it_lacks(cli, spark, copy, name):
    folder = copy(name)
    model, lines = hedgerow.load(folder / "model"), (folder / "input.txt").read_text().splitlines()
    same = model.with_rules(model.rules_dataframe(spark), out=folder / "same")
    assert list(same.translate_all(lines, nbest=3)) == list(model.translate_all(lines, nbest=3))
    both = hedgerow.merge(
        [folder / "model", folder / "same"], method="fill-up", out=folder / "both"
    )
    assert both.info()["rules_fingerprint"] == model.info()["rules_fingerprint"]
    (folder / "new.txt").write_text("ein gnu ||| a wildebeest\ngnu ||| wildebeest\n" * 9)
    done = cli("update", folder / "model", "--corpus", folder / "new.txt", "--out", folder / "new")
    if "imported" in name:
        assert (done.status, "was imported" in done.err) == (2, True)
    else:
        assert done.status == 0, done.err
        assert "wildebeest" in hedgerow.load(folder / "new").translate("gnu")


def test_the_checkpoint_is_resumed(cli, stored):
    done = train(cli, stored, "cut-off")
    assert "Resuming after iteration 2" in done.err
    resumed, whole = (hedgerow.load(stored / name).info() for name in ("cut-off", "model"))
    assert resumed["rules_fingerprint"] == whole["rules_fingerprint"]


@pytest.mark.parametrize(
    ("run", "name", "reused"),
    [
        ("format-1/raw", "cut-off-in-sampling", {"ingest"}),
        ("format-1/raw", "cut-off-after-scoring", {"ingest", "sample", "score"}),
        ("format-1/raw", "model", {"ingest", "sample", "score", "binarize", "lm", "tune"}),
        ("format-2/raw", "cut-off-in-sampling", {"ingest"}),
        ("format-2/raw", "cut-off-after-scoring", {"ingest", "sample", "score"}),
        ("format-2/raw", "model", None),
        ("format-2/features", "model", None),
    ],
)
def test_a_run_repeats_nothing_that_it_finished(cli, copy, run, name, reused):
    folder, whole = copy(run), manifest(DATA / run / "model")
    reused = reused or set(whole["stages"])
    done = train(cli, folder, name)
    assert done.err.count("reusing an earlier run's result") == len(reused)
    assert ("Resuming after iteration 2" in done.err) == ("sample" not in reused)
    resumed = manifest(folder / name)
    assert not {"tokenize", "align"} & set(resumed["seconds"])
    # A record holds its stage's files and duration, so one that was made again would differ.
    for stage in reused:
        for fact in "files", "statistics", "seconds":
            assert resumed["stages"][stage][fact] == whole["stages"][stage][fact]
    assert resumed["statistics"]["rules_fingerprint"] == whole["statistics"]["rules_fingerprint"]
    assert not (folder / name / "pairs").exists()
    if name == "model":
        assert resumed["settings"]["weights"] == whole["settings"]["weights"]
        assert whole["settings"]["decoder"].items() <= resumed["settings"]["decoder"].items()
    assert "Starting Spark" not in train(cli, folder, name).err


def test_a_run_that_was_cut_off_after_aligning_does_not_align_again(cli, copy):
    done = train(cli, copy("format-2/raw"), "cut-off-after-aligning")
    assert re.findall(r" (\w+)[\w ]*: reusing", done.err) == ["Tokenizing", "Aligning"]


@pytest.mark.parametrize("run", ["format-2/raw", "format-2/features"])
def test_one_seed_gives_the_grammar_that_the_release_gave(cli, copy, run):
    train(cli, folder := copy(run), "new")
    new, old = (manifest(folder / name)["statistics"] for name in ("new", "model"))
    assert new["rules_fingerprint"] == old["rules_fingerprint"]


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_stage_of_a_new_version_is_made_again_with_all_after_it(
    cli, copy, monkeypatch, is_upgraded
):
    folder = copy("format-2/raw")
    if is_upgraded:
        train(cli, folder, "model")
    monkeypatch.setattr(Binarize, "version", 2)
    made = re.findall(r" (\w+)[\w ]* took", train(cli, folder, "model").err)
    assert made == ["Reading", "Starting", "Binarizing", "Indexing"] + ["Listing"] * (
        not is_upgraded
    )


def test_separating_takes_along_a_run_that_was_cut_off_inside_the_model(cli, copy):
    folder = copy("format-2/raw")
    shutil.copytree(folder / "cut-off-in-sampling/.work", folder / "model/.work")
    assert cli("separate", folder / "model").status == 0
    assert not (folder / "model/.work").exists()
    assert list(folder.glob("model.training/.work/checkpoints/sampler-*/rounds.json"))


def test_a_stored_model_is_not_replaced_by_one_of_another_corpus(cli, copy):
    folder = copy("format-2/raw")
    files = {"source": folder / "dev-source.txt", "target": folder / "dev-target.txt"}
    command = "train", *flags(files), "--config", folder / "run.toml", "--out", folder / "model"
    assert "another corpus" in cli(*command).err
    assert cli(*command, "--overwrite").status == 0
    assert not {"index", "pairs", "skipped"} & {path.name for path in (folder / "model").iterdir()}


def test_training_the_finished_model_again_reuses_every_stage(cli, stored):
    done, before = train(cli, stored, "model"), manifest(STORED / "model")
    assert done.err.count("reusing an earlier run's result") == len(before["stages"]) == 5
    after = manifest(stored / "model")
    files = after["files"] | after["training_files"]
    assert files.pop("grammar_index")
    assert files.pop("partners")
    assert files == before["files"]


@pytest.mark.parametrize("run", ["format-1/raw", "format-2/raw"])
def test_a_killed_batchs_staged_result_is_published_and_not_made_again(cli, copy, run):
    inbox, outbox = (raw := copy(run)) / "inbox", raw / "outbox"
    (staged,) = (outbox / ".hedgerow" / "staged").iterdir()
    result = staged.read_text() + "A line that no translation gives.\n"
    staged.write_text(result)
    command = ("batch", raw / "model", *flags({"inbox": inbox, "outbox": outbox}))
    (inbox / "bad.csv").unlink(missing_ok=True)
    record = json.loads(cli(*command, "--settle-seconds=0").out)
    assert [file["name"] for file in record["files"]] == ["killed", "waiting"]
    assert (outbox / "killed").read_text() == result
    recorded = (raw / "output.txt").read_text().splitlines()
    assert (outbox / "waiting").read_text().splitlines() == recorded[3:]
    again = json.loads(cli(*command, "--settle-seconds=0", "--redo-stale").out)
    assert (again["files"], again["from_another_model"], again["set_aside"]) == ([], 0, [])

    # Its state does not say what the result was, so that may have been corrected.
    (inbox / "killed").write_text("Der Mann.\n")
    (kept,) = json.loads(cli(*command, "--settle-seconds=0").out)["kept"]
    assert Path(kept["as"]).read_text() == result


def test_the_batch_state_says_what_was_done(cli, stored):
    (stored / "inbox" / "new").write_text("der mann\n")
    boxes = flags({"inbox": stored / "inbox", "outbox": stored / "outbox"})
    record = json.loads(cli("batch", stored / "model", *boxes, "--settle-seconds=0").out)
    assert [file["name"] for file in record["files"]] == ["new"]
    assert record["stale"] == 0
    other = cli("batch", stored / "model", *boxes, "--settle-seconds=0", "--output-column=en")
    assert json.loads(other.out)["stale"] == 2
