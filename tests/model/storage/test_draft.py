import json
import shutil

import pytest

import hedgerow
from support.commands import flags
from support.corpora import DEMO, write_corpus


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def model(demo_model, tmp_path):
    return shutil.copytree(demo_model, tmp_path / "model")


def test_a_failed_run_leaves_an_existing_model_untouched(cli, model, tmp_path):
    before = contents(model)
    files = write_corpus(tmp_path, [("a", "x", "0-0"), ("a", "x", "0-7")])
    assert cli("train", *flags(files), "--out", model).status == 2
    assert contents(model) == before


def test_a_successful_run_replaces_a_model_whole_and_keeps_the_users_files(cli, model, tmp_path):
    hedgerow.load(model).translate("der mann")
    (model / "notes.txt").write_text("mine")
    files = write_corpus(tmp_path, [("der", "new", "0-0")])
    assert (
        cli(
            "train", *flags(files), "--out", model, "--overwrite", "--set=sampler.iterations=0"
        ).status
        == 0
    )
    listed = json.loads((model / "model.json").read_text())["files"]
    expected = {f"{part}/{shard['name']}" for part, shards in listed.items() for shard in shards}
    assert set(map(str, contents(model))) == expected | {"model.json", "notes.txt"}
    assert hedgerow.load(model).translate("der mann") == "new mann"


def test_a_folder_of_other_files_is_refused(cli, tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    done = cli("train", *flags(DEMO), "--out", tmp_path)
    assert done.status == 2
    assert "holds files that are not a model" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"format_version": 3', '"format_version": 9'), "version 9"),
        (lambda text: text[:50], "damaged"),
        (lambda text: text.replace('"name": "part', '"name": "../part'), "damaged"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused(cli, model, change, message):
    (model / "model.json").write_text(change((model / "model.json").read_text()))
    done = cli("info", model)
    assert done.status == 2
    assert message in done.err
