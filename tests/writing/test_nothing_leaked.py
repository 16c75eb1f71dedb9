import os
import shutil
import stat
import struct

import pyarrow.parquet as pq
import pytest

import hedgerow
from support.commands import start_hedgerow
from support.corpora import training

NOBODY, TEAM, OTHER_TEAM = 65534, 4242, 4343
MAN = "der mann liest .\n"


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def files_in(*folders):
    found = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    assert found
    return found


def holds_pairs(folder):
    return any("source_positions" in pq.read_schema(f).names for f in folder.rglob("*.parquet"))


def test_a_model_holds_no_corpus_and_does_all_but_learn_without_it(project):
    root, model = project.root, project.model
    project.ok("filter", model, "--top=3", "--out", root / "smaller")
    for folder in model, root / "smaller":
        assert (holds_pairs(folder), holds_pairs(training(folder))) == (False, True)
        assert not any(b"geheime" in file.read_bytes() for file in files_in(folder))
    shutil.rmtree(training(model))
    project.ok("filter", root / "smaller", "--significance=a+e", "--out", root / "smallest")

    assert "missing from" in hedgerow.load(model).info()["training_state"]
    project.ok("translate", model, "--input", project.text)
    project.ok(*project.tune())
    project.ok("export", model, "--format=cdec", "--out", root / "cdec")
    project.ok("binarize", model, "--method=cnf", "--out", root / "cnf")
    assert "which this copy of the model lacks" in project.ok("report", model, "--out=-").out
    command = "filter", model, "--significance=a+e", "--out", root / "significant"
    assert "missing from" in project.refused(*command)
    sides = project.corpus
    project.ok(*command, "--corpus-source", sides["source"], "--corpus-target", sides["target"])


def test_a_model_that_is_being_trained_again_holds_no_corpus_either(project):
    command = *project.train(), "--set=sampler.iterations=900", "--set=corpus.max_words=99"
    with start_hedgerow(*command, until="Iteration") as process:
        process.kill()
    assert not holds_pairs(project.model)
    assert not (project.model / ".work").exists()
    assert "reusing" in project.ok(*command, "--set=sampler.iterations=1").err.split("Sampling")[0]


def test_the_report_places_skipped_pairs_and_quotes_none(project):
    page = project.ok("report", project.model, "--out=-").out
    assert ("line 61" in page, "empty_target" in page, "geheime" in page) == (True, True, False)


@pytest.mark.parametrize("private", ["source", "alignment", "folder"])
def test_a_model_of_private_text_is_private_and_so_is_all_that_comes_of_it(project, private):
    root = project.root
    if private == "folder":
        (root / "closed").mkdir(0o700)
        project.corpus["target"] = project.corpus["target"].rename(root / "closed/target")
    else:
        project.corpus[private].chmod(0o600)
    (made := root / "made").mkdir()
    project.ok(*project.train(model := made / "m"))
    project.ok("translate", model, "--input", project.text)
    project.ok("filter", model, "--top=1", "--out", made / "filtered")
    project.ok("export", model, "--format=cdec", "--out", made / "cdec")
    project.ok("report", model, "--out", made / "report.html")
    assert {mode(path) for path in made.rglob("*")} == {0o600, 0o700}


def test_training_again_closes_the_files_that_it_reuses(project):
    project.corpus["source"].chmod(0o600)
    project.ok(*project.train())
    assert {mode(file) for file in files_in(project.model, training(project.model))} == {0o600}


def test_the_corpus_is_as_closed_as_the_models_folder(project):
    project.outbox.mkdir(0o700)
    project.ok(*project.train(project.outbox))
    assert mode(training(project.outbox)) == 0o700


@pytest.mark.parametrize(
    ("given", "replaced", "expected"),
    [(0o600, None, 0o600), (0o444, None, 0o644), (0o644, 0o600, 0o600), (0o640, 0o664, 0o640)],
)
@pytest.mark.parametrize("name", ["text", "text.md"])
def test_a_result_is_no_wider_than_its_input_or_the_file_it_replaces(
    project, name, given, replaced, expected
):
    (text := project.text.rename(project.root / name)).chmod(given)
    for command, flag in ("translate", "--output"), ("explain", "--out"):
        if replaced:
            (project.root / command).touch()
            (project.root / command).chmod(replaced)
        project.ok(command, project.model, "--input", text, flag, project.root / command)
        assert mode(project.root / command) == expected


def test_a_result_takes_its_inputs_group_and_a_replaced_file_keeps_its_owner(project, may):
    (out := project.root / "result").touch(0o600)
    os.chown(out, NOBODY, NOBODY)
    project.ok("translate", project.model, "--input", project.text, "--output", out)
    assert (out.stat().st_uid, mode(out), bool(out.read_text())) == (NOBODY, 0o600, True)

    os.chown(project.text, 0, TEAM), project.text.chmod(0o640), out.unlink()
    project.ok("translate", project.model, "--input", project.text, "--output", out)
    assert (may("r", out, TEAM), may("r", out, 0), may("r", out)) == (True, False, False)


def test_inputs_of_two_groups_give_a_model_that_neither_can_read(project, may):
    for name, group in ("source", TEAM), ("target", OTHER_TEAM):
        os.chown(project.corpus[name], 0, group), project.corpus[name].chmod(0o640)
    project.ok(*project.train(project.outbox))
    assert not any(may("r", project.outbox / "model.json", group) for group in (TEAM, OTHER_TEAM))


def test_an_access_list_does_not_open_a_result_to_the_inputs_group(project):
    entries = (1, 6, 0), (2, 4, NOBODY), (4, 0, 0), (16, 4, 0), (32, 0, 0)
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    try:
        os.setxattr(project.text, "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("needs a file system with access lists")
    project.ok("translate", project.model, "--input", project.text, "--output", project.outbox)
    assert (mode(project.text), mode(project.outbox)) == (0o640, 0o600)


def test_each_result_of_a_batch_is_as_private_as_its_own_input(project):
    for name, text in ("open", MAN), ("sub/closed", MAN), ("closed.csv", "geheim,zeile"):
        (file := project.inbox / name).parent.mkdir(exist_ok=True)
        file.write_text(text), file.chmod(0o600 if "closed" in name else 0o644)
    assert "--column" in project.record(status=2)["set_aside"][0]["reason"]
    modes = [mode(project.outbox / name) for name in ("open", "sub/closed", "sub")]
    assert modes == [0o644, 0o600, 0o755]
    assert not any(b"geheim" in file.read_bytes() for file in files_in(project.outbox))


@pytest.mark.parametrize(
    ("owners", "target", "is_followed"),
    [([NOBODY], 0, False), ([0, NOBODY], 0, False), ([0], NOBODY, True), ([NOBODY], NOBODY, True)],
)
def test_a_link_out_of_the_inbox_needs_an_owner_who_could_read_there(
    project, may, owners, target, is_followed
):
    project.text.chmod(0o600), os.chown(place := project.text, target, -1)
    for number, owner in reversed(list(enumerate(owners))):
        (link := project.root / f"hop-{number}" if number else project.inbox / "a").symlink_to(
            place
        )
        os.lchown(place := link, owner, -1)
    project.record(status=0 if is_followed else 2)
    assert (project.outbox / "a").exists() == is_followed


def test_the_cache_of_a_model_that_cannot_be_written_is_private(project, tmp_path):
    (project.model / "index").write_text("a file of the user's, where the cache would go")
    (tmp_path / "cache/hedgerow").mkdir(0o755, parents=True)
    project.ok("translate", project.model, "--input", project.text)
    cache = tmp_path / "cache/hedgerow"
    assert {mode(path) for path in (cache, *cache.rglob("*"))} == {0o600, 0o700}


@pytest.mark.parametrize("variable", ["TMPDIR", "SPARK_LOCAL_DIRS"])
def test_sparks_files_are_in_a_private_folder(project, monkeypatch, variable):
    monkeypatch.setenv(variable, str(project.inbox))
    command = *project.train(project.outbox), "--set=sampler.iterations=9000"
    with start_hedgerow(*command, until="Iteration") as process:
        shuffles = list(project.inbox.rglob("blockmgr-*"))
        modes = {mode(path) for path in project.inbox.iterdir()}
        process.terminate()
        process.communicate()
    assert shuffles
    assert modes <= {0o600, 0o700}


def test_what_a_team_shares_stays_usable_under_one_members_umask(project, umask, may):
    project.outbox.mkdir()
    (project.inbox / "sub").mkdir(), (project.inbox / "sub/a").write_text(MAN)
    for folder in project.model, project.outbox:
        os.chown(folder, 0, TEAM), folder.chmod(0o2770)
    umask(0o077)
    project.record()
    project.ok(*project.tune())
    assert mode(project.model / "model.json") == 0o644
    project.ok(*project.train(), "--set=seed=2", "--overwrite")
    project.ok("translate", project.model, "--input", project.text)
    assert all(may("r", file, TEAM) for file in files_in(project.model, project.outbox))
    for folder in (
        project.model / "index",
        project.outbox / "sub",
        project.outbox / ".hedgerow/runs",
    ):
        assert (may("w", folder, TEAM), may("r", folder)) == (True, False)
