import json
import shutil

import pytest

import hedgerow
from support.commands import flags, start_hedgerow
from support.corpora import DEMO, DEMO_FOLDER, copy_model

SETTINGS = ["--set", "sampler.iterations=8", "--set", "sampler.sync_every=1"]
TRAIN = ["train", *flags(DEMO), *SETTINGS]


def shards(model):
    return json.loads((model / "model.json").read_text())["files"]


def reused(done):
    assert done.status == 0, done.err
    return {line.split(" ")[1] for line in done.err.split("\n") if "reusing" in line}


@pytest.fixture(scope="module")
def undisturbed(cluster, tmp_path_factory):
    out = tmp_path_factory.mktemp("whole") / "m"
    hedgerow.train(**DEMO, out=out, settings={"sampler": {"iterations": 8, "sync_every": 1}})
    return out


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """What a driver leaves that is killed in mid-sampling, and what a second run said meanwhile."""
    out = tmp_path_factory.mktemp("killed") / "m"
    with start_hedgerow(*TRAIN, "--out", out, until="Iteration 5") as process:
        with pytest.raises(hedgerow.InputError, match="another run is writing"):
            hedgerow.train(**DEMO, out=out)
        process.kill()
    return out


def copy(folder, tmp_path):
    return copy_model(folder, tmp_path / "m", ignore=shutil.ignore_patterns("*.tmp"))


def test_a_killed_run_is_no_model_and_goes_on_where_it_stopped(cli, killed, undisturbed, tmp_path):
    model = copy(killed, tmp_path)
    assert "not a finished model" in cli("info", model).err
    assert len(list(model.glob(".work/checkpoints/*/counts-*"))) <= 2
    assert cli(*TRAIN, "--out", model, "--source", "mistyped").status == 2
    done = cli(*TRAIN, "--out", model)
    assert reused(done) == {"Checking"}
    assert "Resuming after iteration" in done.err
    assert "Iteration 5" not in done.err
    assert shards(model) == shards(undisturbed)
    assert [path.name for path in model.glob(".*")] == []


@pytest.mark.parametrize("pattern", ["checkpoints/*/trees-4/*", "checkpoints/*/*.json", "pairs/*"])
def test_a_truncated_checkpoint_is_made_again(cli, killed, undisturbed, tmp_path, pattern):
    model = copy(killed, tmp_path)
    file = next((model / ".work").glob(pattern))
    file.write_bytes(file.read_bytes()[:40])
    assert "is damaged" in cli(*TRAIN, "--out", model).err
    assert shards(model) == shards(undisturbed)


def test_a_truncated_shard_is_refused_by_name_and_then_made_again(cli, undisturbed, tmp_path):
    model = copy(undisturbed, tmp_path)
    file = next(model.glob("grammar/*"))
    file.write_bytes(file.read_bytes()[:-9])
    done = cli("translate", model, "--input", DEMO_FOLDER / "test.de")
    assert (done.status, file.name in done.err) == (2, True)
    assert reused(cli(*TRAIN, "--out", model)) == ALL - {"Binarizing:"}
    assert cli("translate", model, "--input", DEMO_FOLDER / "test.de").status == 0


ALL = {"Checking", "Sampling:", "Scoring", "Binarizing:", "Indexing", "Estimating", "Listing"}


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ("decoder.pop_limit=7", set()),
        ("binarize.method=cnf", {"Binarizing:", "Indexing"}),
        ("index.value_step=0.5", {"Indexing"}),
        ("rules.max_scope=1", {"Scoring", "Binarizing:", "Indexing"}),
        ("seed=2", {"Sampling:", "Scoring", "Binarizing:", "Indexing"}),
        ("lm.order=3", {"Binarizing:", "Indexing", "Estimating"}),
    ],
)
def test_a_changed_setting_redoes_just_its_stages(cli, undisturbed, tmp_path, change, redone):
    model = copy(undisturbed, tmp_path)
    assert reused(cli(*TRAIN, "--out", model, "--set", change)) == ALL - redone
    assert (shards(model) == shards(undisturbed)) == (not redone)
    assert hedgerow.load(model).info()["settings"] != hedgerow.load(undisturbed).info()["settings"]


def test_changed_links_of_the_same_size_redo_all_but_the_lm(cli, undisturbed, tmp_path):
    (tmp_path / "links").write_text(DEMO["alignment"].read_text().replace("0-0 1-1", "0-1 1-0", 1))
    done = cli(*TRAIN, "--out", copy(undisturbed, tmp_path), "--alignment", tmp_path / "links")
    assert reused(done) == {"Estimating"}


def test_a_full_disk_gives_a_clear_error_and_then_the_same_model(cli, undisturbed, small_disk):
    folder, resize = small_disk
    resize("120k")
    done = cli(*TRAIN, "--out", folder / "m")
    assert done.status == 1
    assert "No space left on device. Free some space" in done.err
    resize("64m")
    assert "Checking" in reused(cli(*TRAIN, "--out", folder / "m"))
    assert shards(folder / "m") == shards(undisturbed)
