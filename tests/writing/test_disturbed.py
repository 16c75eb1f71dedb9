"""What other processes do to a run."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

import hedgerow
from hedgerow._translate.batch.memory import Memory
from support.commands import start_hedgerow
from support.corpora import ROOT, write_lines

STORED = ROOT / "tests" / "data" / "format-2"


def replace(model, way, other):
    if way == "link":
        model.unlink(), model.symlink_to(other)
    else:
        shutil.rmtree(model.resolve()), shutil.copytree(other, model.resolve())


@pytest.mark.parametrize("way", ["link", "folder"])
@pytest.mark.parametrize("name", ["raw", "features"])
def test_a_model_that_was_only_opened_still_translates(tmp_path, demo_model, name, way):
    (link := tmp_path / "current").symlink_to(
        shutil.copytree(STORED / name / "model", tmp_path / "1")
    )
    model, other = hedgerow.load(link), shutil.copytree(demo_model, tmp_path / "2")
    replace(link, way, other)
    listed = sorted(link.rglob("*"))
    lines, expected = (
        (STORED / name / f"{f}put.txt").read_text().splitlines() for f in ("in", "out")
    )
    assert list(map(model.translate, lines)) == expected
    assert [best.text for (best,) in model.translate_all(lines, master="local[2]")] == expected
    assert sorted(link.rglob("*")) == listed


def test_a_dataframe_and_a_filter_outlast_the_models_folder(project, spark):
    model = hedgerow.load(project.model)
    rules, expected = model.info()["rules"], model.translate("der mann")
    frame = spark.createDataFrame([("der mann",)], ["text"])
    frame = hedgerow.load(project.model).translate_column(frame, "text")
    project.ok("demo", "--out", project.model, "--overwrite")
    assert frame.collect()[0].translation == expected
    assert model.rules_dataframe(spark).count() == rules
    assert model.filter(out=project.outbox, max_rank=9).info()["rules"] == rules
    with pytest.raises(hedgerow.InputError, match="has been replaced"):
        model.tune(**project.dev)


def test_a_batch_goes_on_with_the_model_that_it_opened(project, demo_model, monkeypatch):
    expected = project.ok("translate", project.model, "--input", project.text).out
    shutil.copy(project.text, project.inbox)
    real = Memory.translate

    def after_a_replacement(*arguments, **options):
        replace(project.model, "folder", demo_model)
        return real(*arguments, **options)

    monkeypatch.setattr(Memory, "translate", after_a_replacement)
    project.record()
    assert (project.outbox / "text").read_text() == expected


@pytest.mark.parametrize(
    ("number", "until"),
    [(signal.SIGINT, "Iteration 5"), (signal.SIGTERM, "Iteration 5"), (signal.SIGINT, "Reading")],
)
def test_a_stopped_run_says_so_in_one_line(project, number, until):
    command = *project.train(project.outbox), "--set=sampler.iterations=9000"
    with start_hedgerow(*command, until=until, start_new_session=True) as process:
        os.killpg(process.pid, number)
        rest = [line for line in process.stderr.read().splitlines() if "Iteration" not in line]
    assert (process.returncode, rest) == (128 + number, [f"error: stopped by {number.name}."])
    assert not list(project.outbox.glob(".work/scratch-*"))


@pytest.mark.parametrize(
    ("ends", "status"),
    [("--output f 2>&-", 0), ("--output f >&- <&-", 0), ("> f 2>&-", 0), (">&-", 1)],
)
def test_a_closed_stream_matters_only_if_the_result_goes_there(project, ends, status):
    write_lines(project.text, ["der mann"])
    command = f"{sys.executable} -m hedgerow translate model --input text {ends}"
    done = subprocess.run(command, shell=True, cwd=project.root, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)
    assert status or (project.root / "f").read_text() == "the man\n"
