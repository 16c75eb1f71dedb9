import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._io.lock import locked
from support.commands import flags
from support.corpora import demo_lines, write_lines

MAN, CHILD = "der mann liest .\n", "das kind malt .\n"


def put(file, text="mine"):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file


@pytest.mark.parametrize("way", ["itself", "symlink", "hard link", "linked folder", "uri"])
def test_an_input_is_no_output_by_any_name(project, way):
    root, text = project.root, project.text
    (root / "symlink").symlink_to(text)
    (root / "hard link").hardlink_to(text)
    (root / "folder").symlink_to(root)
    names = {"itself": text, "linked folder": root / "folder/text", "uri": text.as_uri()}
    command = "translate", project.model, "--input", text, "--output", names.get(way, root / way)
    assert "would be lost" in project.refused(*command)


@pytest.mark.parametrize("command", ["translate", "explain", "align", "report"])
def test_no_command_writes_over_what_it_reads(project, command):
    model, text, glossary = project.model, project.text, put(project.root / "terms.csv", "a,b")
    options, inputs = {
        "translate": (["--input", text, "--glossary", glossary, "--output"], [text, glossary]),
        "explain": (["--input", text, "--out"], [text]),
        "align": (["--source", text, "--target", project.root / "dev.e*", "--output"], [text]),
        "report": (["--out"], []),
    }[command]
    inputs += [project.dev["reference"]] if command == "align" else []
    own = model / "model.json", *model.glob("lm/*"), *project.root.glob("model.training/pairs/*")
    for file in (*inputs, *own):
        assert "would be lost" in project.refused(command, model, *options, file)


@pytest.mark.parametrize("ends", ["--output text < text", "--input text >> text"])
def test_a_redirected_stream_is_the_file_behind_it(project, ends):
    before, command = project.text.read_text(), f"{sys.executable} -m hedgerow translate model"
    done = subprocess.run(f"{command} {ends}", shell=True, cwd=project.root, capture_output=True)
    assert (done.returncode, project.text.read_text()) == (2, before)


def test_only_a_result_that_holds_its_input_may_take_its_place(project):
    table, page = put(project.root / "a.csv", f"id,text\n1,{MAN}"), put(project.root / "a.md", MAN)
    translate = "translate", project.model, "--input"
    project.refused(*translate, page, "--output", page)
    project.refused(*translate, table, "--output", table, "--file-format=text")
    project.refused(*translate, table, "--output", table, "--glossary", table)
    project.ok(*translate, table, "--output", table)
    assert table.read_text().startswith(f"id,text,translation\n1,{MAN.strip()},the man")


def test_a_failed_run_leaves_the_file_behind_a_linked_output_whole(project):
    (link := project.root / "link").symlink_to(old := put(project.root / "old"))
    project.text.write_bytes(b"der mann\n\xff")
    command = "translate", project.model, "--input", project.text, "--output", link
    project.refused(*command)
    project.text.write_text(MAN)
    project.ok(*command)
    assert (link.is_symlink(), old.read_text()[:7]) == (True, "the man")


@pytest.mark.parametrize("change", ["input", "input gone bad", "model"])
def test_a_corrected_result_is_kept_where_the_record_says(project, change):
    put(project.inbox / "sub/a", MAN)
    project.record()
    put(project.outbox / "sub/a", "corrected")
    (project.inbox / "sub/a").write_bytes(
        {"input": b"das kind", "model": MAN.encode()}.get(change, b"\xff")
    )
    options = ["--set=weights.lm=2", "--redo-stale"] if change == "model" else []
    (kept,) = project.record(*options, status=2 * (change == "input gone bad"))["kept"]
    put(project.inbox / "sub/a", CHILD)
    assert project.record()["kept"] == []
    assert (kept["name"], Path(kept["as"]).read_text()) == ("sub/a", "corrected")
    assert (project.outbox / "sub/a").read_text().startswith("the child")


@pytest.mark.parametrize("mine", ["sub/a", "sub", "sub/a/inside"])
def test_a_users_file_in_a_results_way_sets_the_input_aside_until_it_is_gone(project, mine):
    put(project.inbox / "sub/a", MAN), put(project.inbox / "z", MAN), put(project.outbox / mine)
    for done in ["z"], []:
        record = project.record(status=2)
        assert [file["name"] for file in record["files"]] == done
        assert "in its result's way" in record["set_aside"][0]["reason"]
    assert (project.outbox / mine).read_text() == "mine"
    (project.outbox / "sub").rename(project.root / "moved")
    assert [file["name"] for file in project.record()["files"]] == ["sub/a"]


def test_swapped_boxes_leave_the_originals_alone(project):
    original = put(project.inbox / "a", MAN)
    project.record()
    record = project.record(inbox=project.outbox, outbox=project.inbox, status=2)
    assert (record["files"], original.read_text()) == ([], MAN)


@pytest.mark.parametrize("folder", ["model", "model/rules", "model.training"])
def test_the_model_is_no_outbox(project, folder):
    put(project.inbox / "model.json", MAN)
    assert "folder of the model" in project.refused(*project.batch(outbox=project.root / folder))


def test_a_second_inbox_does_not_replace_the_first_ones_results(project):
    put(project.inbox / "a", MAN), put(other := project.root / "other/a", CHILD)
    project.record()
    before = (project.outbox / "a").read_text()
    (aside,) = project.record(inbox=other.parent, status=2)["set_aside"]
    assert "another inbox" in aside["reason"]
    assert (project.outbox / "a").read_text() == before


def test_an_inbox_that_was_moved_is_still_the_same(project):
    put(project.inbox / "a", MAN)
    project.record()
    moved = project.inbox.rename(project.root / "moved")
    assert project.record(inbox=moved)["files"] == []
    put(moved / "a", CHILD)
    assert len(project.record(inbox=moved)["files"]) == 1


@pytest.mark.parametrize("mine", ["moses.ini", "lm.binary", "grammar/notes.txt", ".work/notes.txt"])
def test_export_refuses_a_folder_of_the_users(project, mine):
    put(project.outbox / mine)
    project.refused("export", project.model, "--format=moses", "--out", project.outbox)


def test_export_replaces_only_an_earlier_exports_unchanged_files(project):
    export = "export", project.model, "--out", project.outbox
    project.ok(*export, "--format=moses")
    put(project.outbox / "notes.txt")
    project.ok(*export, "--format=cdec")
    assert {"cdec.ini", "notes.txt"} < (names := set(os.listdir(project.outbox)))
    assert "moses.ini" not in names
    put(weights := project.outbox / "weights", weights.read_text().replace("1", "2"))
    assert "weights is not as an export wrote it" in project.refused(*export, "--format=cdec")


def test_of_two_exports_to_one_folder_one_is_refused(project):
    with locked(Location(project.outbox)):
        command = "export", project.model, "--format=cdec", "--out", project.outbox
        assert "another run is writing" in project.refused(*command)


MINE = ".work/notes.txt", "index/search.db", "pairs/part-00000.tsv", ".work/checkpoints/ingest.json"


def test_a_work_folder_of_the_users_does_not_make_a_run_of_it(project):
    for name in (*MINE, ".lock"):
        put(project.outbox / name)
    for options in (), ("--overwrite",):
        assert "not a model" in project.refused(*project.train(project.outbox), *options)


def test_a_training_folder_of_the_users_is_refused(project):
    put(project.root / "new.training/pairs/notes.txt")
    assert "new.training" in project.refused(*project.train(project.root / "new"))


def test_a_changed_file_of_a_replaced_model_is_kept(project):
    put(file := next(project.model.glob("lm/*")), "edited")
    project.ok(*project.train())
    assert (project.model / "kept/lm" / file.name).read_text() == "edited"
    assert hedgerow.load(project.model).translate(MAN.strip()).startswith("the man")


@pytest.mark.parametrize("name", ["demo", "filter", "binarize", "update", "import", "train"])
def test_a_finished_model_is_replaced_only_on_request(project, name):
    model, root = project.model, project.root
    other = flags({"source": project.dev["source"], "target": project.dev["reference"]})
    peer = {"grammar": put(root / "g", "[X] ||| a ||| b ||| 1"), "weights": put(root / "w", "")}
    command = (
        name,
        "--out",
        model,
        *{
            "demo": [],
            "filter": [model, "--for-input", project.text],
            "binarize": [model, "--method=cnf"],
            "update": [model, *other],
            "import": ["--format=cdec", *flags(peer)],
            "train": [*other, "--set=sampler.iterations=0"],
        }[name],
    )
    assert "--overwrite" in project.refused(*command)
    before = (model / "model.json").read_text()
    project.ok(*command, "--overwrite")
    assert (model / "model.json").read_text() != before
    assert (root / "model.training").exists() == (name != "import")
    assert "--overwrite" in project.refused(*project.train())


@pytest.mark.parametrize("way", ["tune", "set"])
def test_training_again_keeps_tuned_weights_or_is_refused(project, way):
    train, untuned = [*project.train(), "--set=weights.glue=0.2"], project.weights()
    project.ok(*train)
    if way == "tune":
        project.ok("set", project.model, "weights.words=-3")  # So that there is something to gain.
        project.ok(*project.tune(), "--set=decoder.pop_limit=50")
    else:
        project.ok("set", project.model, "weights.lm=0.7", "decoder.pop_limit=50")
    tuned = project.weights()
    assert tuned != untuned | {"glue": 0.2}
    for harmless in [], ["--set=binarize.method=cnf", "--set=decoder.max_span=12"]:
        project.ok(*train, *harmless)
        facts = hedgerow.load(project.model).info()
        assert (project.weights(), facts["settings"]["decoder"]["pop_limit"]) == (tuned, 50)
        assert ("tuning" in facts) == (way == "tune")
    assert facts["settings"]["decoder"]["max_span"] == 12
    dev = flags({"dev-source": project.dev["source"], "dev-target": project.dev["reference"]})
    lm = "--lm", Path(__file__).parents[1] / "data/small.arpa"
    for change in ["--set=lm.order=3"], ["--set=weights.lm=3"], ["--set=seed=2"], dev, lm:
        assert "tuned weights" in project.refused(*train, *change)
    project.ok(*project.train(), "--overwrite")
    assert project.weights() == untuned


def test_a_run_that_tunes_replaces_only_its_own_tuning(project):
    dev = flags({"dev-source": project.dev["source"], "dev-target": project.dev["reference"]})
    project.ok(*project.train(), *dev, "--set=tuning.rounds=1")
    tuned = project.weights()
    project.ok(*project.train())
    assert project.weights() == tuned
    project.refused(*project.train(), "--set=seed=2")
    project.ok(*project.train(), *dev, "--set=tuning.rounds=1", "--set=seed=2")
    project.ok("set", project.model, "weights.lm=9")
    project.ok(*project.train(), *dev, "--set=tuning.rounds=1", "--set=seed=2")
    assert project.weights()["lm"] == 9


@pytest.mark.parametrize(("start", "distance"), [(0, 1), (0, -1), (0, 3), (12, 1)])
def test_shifted_references_are_refused(project, start, distance):
    lines = project.dev["reference"].read_text().splitlines()
    rest = lines[start:]
    write_lines(project.dev["reference"], lines[:start] + rest[-distance:] + rest[:-distance])
    way = f"{abs(distance)} further {'down' if distance > 0 else 'up'}"
    assert way in project.refused(*project.tune())


def test_a_low_score_alone_does_not_stop_tuning(project):
    write_lines(project.dev["reference"], demo_lines("train.en")[200:230])
    project.ok(*project.tune())


@pytest.mark.parametrize("cause", ["locked", "read-only", "read-only manifest"])
def test_tune_finds_out_before_its_first_round(project, cause):
    with locked(Location(project.model if cause == "locked" else project.outbox)):
        if cause != "locked":
            (project.model / ("model.json" if "manifest" in cause else "")).chmod(0o555)
        assert "Round" not in project.refused(*project.tune())


def test_an_edited_weight_is_noticed_and_can_be_accepted(project):
    file, before = project.model / "model.json", project.weights()
    file.write_text(json.dumps(json.loads(file.read_text()), sort_keys=True).replace("1.0,", "1,"))
    assert project.weights() == before
    file.write_text(file.read_text().replace('"words": 1.17', '"words": 1.77'))
    for command in ["info"], ["translate"], ["set", "weights.lm=1"]:
        assert "has changed since" in project.refused(command[0], project.model, *command[1:])
    project.ok("set", project.model, "--accept-edits")
    saved = hedgerow.load(project.model).save_settings({"weights.lm": 0.5})
    assert saved.weights == before | {"words": 1.77, "lm": 0.5}
    assert "no effect" in project.refused("set", project.model, "sampler.iterations=3")


def test_a_cluster_leaves_a_users_file_of_its_own_name(project):
    put(project.outbox / "processes.json", '{"mine": 1}')
    for action in "start", "stop":
        assert "not a cluster's" in project.refused("cluster", action, "--folder", project.outbox)
    shutil.rmtree(project.outbox)
