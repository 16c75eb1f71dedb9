"""Whole commands, with their inputs and outputs in each kind of store."""

import errno
import json
import os
import time

import kenlm
import pytest

import hedgerow
from hedgerow._run.stages import sample
from support.commands import flags
from support.corpora import DEMO, DEMO_FOLDER

SETTINGS = {"sampler.iterations": 2, "sampler.sync_every": 1}
OPTIONS = [f"--set={key}={value}" for key, value in SETTINGS.items()]
TEXT = DEMO_FOLDER / "test.de"


@pytest.fixture(scope="module")
def local(cluster, tmp_path_factory):
    return hedgerow.train(**DEMO, out=tmp_path_factory.mktemp("local") / "m", settings=SETTINGS)


def test_inputs_models_and_batch_folders_can_be_in_any_store(cli, place, local):
    for name, file in DEMO.items():
        (place / f"{name}/1.txt").write_bytes(file.read_bytes())
        (place / f"{name}/_SUCCESS").write_bytes(b"")
    (place / "in/a b.txt").write_bytes(TEXT.read_bytes())
    train = ["train", *flags({name: place(f"{name}/*") for name in DEMO}), *OPTIONS]
    done = cli(*train, "--out", place("m"))
    assert done.status == 0, done.err
    assert "secret" not in done.err
    assert not [name for name in (place / "m").names() if name.startswith(".")]
    assert cli(*train, "--out", place("m")).err.count("reusing") == 8
    assert (
        hedgerow.load(place("m")).info()["rules_fingerprint"] == local.info()["rules_fingerprint"]
    )

    assert cli("filter", place("m"), "--for-input", TEXT, "--out", place("small")).status == 0
    boxes = flags({"inbox": place("in"), "outbox": place("out"), "settle-seconds": 0})
    assert [json.loads(cli("batch", place("small"), *boxes).out)["lines"] for _ in "12"] == [6, 0]
    expected = "".join(f"{local.translate(line)}\n" for line in TEXT.read_text().splitlines())
    assert (place / "out/a b.txt").read_bytes().decode() == expected


def test_rules_are_edited_and_promoted_in_a_store_that_spark_cannot_reach(
    cli, place_in, local, spark
):
    place = place_in("s3")
    edited = local.with_rules(local.rules_dataframe(spark).where("rank < 2"), out=place("edited"))
    assert cli("promote", place("edited"), "--to", place("current")).status == 0
    done = cli("filter", place("current"), "--where=features['phrase'] = 1", "--out", place("cut"))
    assert done.status == 0, done.err
    ranks = local.info()["rules_by_rank"]
    assert edited.info()["rules"] == ranks["0"] + ranks["1"]
    assert hedgerow.load(place("cut")).info()["rules"] == ranks["0"]


def test_a_mistyped_inbox_is_refused_and_one_that_was_emptied_is_not(cli, place_in, demo_model):
    place = place_in("s3")

    def run(inbox):
        boxes = flags({"inbox": place(inbox), "outbox": place("out"), "settle-seconds": 0})
        return cli("batch", demo_model, *boxes)

    (place / "in/a.txt").write_bytes(TEXT.read_bytes())
    assert (run("ni").status, run("in").status, run("ni").status) == (2, 0, 2)
    assert (
        "does not exist"
        in cli("batch", demo_model, "--inbox", place("ni"), "--outbox", place("o")).err
    )
    (place / "in").delete()
    assert run("in").status == 0


def test_a_fault_of_the_store_costs_no_checkpoint(cli, place_in, local, monkeypatch):
    place, real = place_in("s3"), sample.run_rounds
    train = ["train", *flags(DEMO), *OPTIONS, "--out", place("m")]

    def two_rounds(*arguments):
        rounds = real(*arguments)
        yield from (next(rounds), next(rounds))
        raise hedgerow.HedgerowError("cut off")

    with monkeypatch.context() as patch:
        patch.setattr(sample, "run_rounds", two_rounds)
        assert cli(*train).status == 1

    # The store goes away just as the checkpoint is to be checked, and is back at once afterwards.
    restore = sample._restore

    def restore_in_outage(cluster, *arguments):
        def map_in_outage(task, items):
            with place.failing(lambda: True):
                return list(map(task, items))

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "map", map_in_outage)
            return restore(cluster, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(sample, "_restore", restore_in_outage)
        done = cli(*train)
    assert (done.status, "Check the store" in done.err) == (1, True)
    assert "Resuming after iteration 1" in cli(*train).err
    assert (
        hedgerow.load(place("m")).info()["rules_fingerprint"] == local.info()["rules_fingerprint"]
    )


def test_spark_runs_a_task_again_after_a_fault_of_the_disk(cluster, tmp_path):
    def task(name):
        if not (tmp_path / name).exists():
            (tmp_path / name).touch()
            raise OSError(errno.ESTALE, "Stale file handle")
        return name

    assert cluster.map(task, ["a", "b"]) == ["a", "b"]


@pytest.mark.parametrize("kind", ["hdfs", "azure", "azure-flat"])
def test_a_file_that_is_still_open_is_left_in_the_inbox(cli, place_in, demo_model, kind):
    place = place_in(kind)
    boxes = flags({"inbox": place("in"), "outbox": place("out"), "settle-seconds": 0})

    def run():
        record = json.loads(cli("batch", demo_model, *boxes).out)
        return [file["name"] for file in record["files"]], record["left_for_next_time"]

    (place / "in/empty").write_bytes(b"")
    empty, growing, earlier = (place / "in/empty")._path, (place / "in/a")._path, time.time() - 7200
    if kind == "hdfs":
        place.client.set_times(empty, int(1000 * earlier), 0)
        opened = place.client.create(growing)
    else:
        os.utime(place.handler._at(empty), (0, earlier))
        opened = place.handler.open_output_stream(growing, None)
    with opened as stream:
        stream.write(TEXT.read_bytes())
        assert run() == (["empty"], ["a"])
    assert run() == (["a"], [])


def test_a_remote_sharded_lm_scores_as_a_local_arpa_file(demo_model, place_in):
    uri = place_in("s3")("sharded")
    hedgerow.train(**DEMO, out=uri, settings={"sampler.iterations": 2, "lm.format": "shards"})
    oracle = kenlm.Model(str(next((demo_model / "lm").iterdir())))
    for backend in ("auto", "kenlm"):
        model = hedgerow.load(uri, settings={"decoder.lm_backend": backend})
        (best,) = model.nbest("der mann hat das buch gelesen .", 1)
        assert best.features["lm"] == pytest.approx(oracle.score(best.text), abs=1e-4)
