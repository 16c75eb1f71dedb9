"""Update, compare, promote and roll back, and the words that a model gives to other tools."""

import json
import os
import shutil
import threading
from collections import Counter

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._learn.sampler import chain
from support.commands import flags
from support.corpora import (
    DEMO,
    QUICK,
    as_written,
    demo_lines,
    training,
    write_corpus,
    write_lines,
)

ROWS = list(zip(*(demo_lines(file.name) for file in DEMO.values()), strict=True))
PAIRS = [(as_written(f), as_written(e)) for f, e, _ in ROWS]
NEW = [(f.replace("Hecke", "Birke"), e.replace("hedge", "birch")) for f, e in PAIRS if "hedge" in e]


def tsv(file, pairs):
    return write_lines(file, map("\t".join, pairs))


def table(folder, *columns):
    return sorted(
        tuple(row.values()) for row in pq.read_table(folder, columns=list(columns)).to_pylist()
    )


@pytest.fixture(scope="module")
def weeks(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("weeks")
    given = {
        "corpus": tsv(folder / "old.tsv", PAIRS),
        "source_language": "de",
        "target_language": "en",
    }
    model = hedgerow.train(**given, out=folder / "1", settings=QUICK | {"weights.words": 1.25})
    model.update(corpus=tsv(folder / "new.tsv", NEW), out=folder / "2")
    return folder


def test_an_update_learns_new_words_and_keeps_the_rest(cli, weeks):
    old, new = hedgerow.load(weeks / "1"), hedgerow.load(weeks / "2")
    assert new.translate("Der Mann sieht eine Birke.") == "The man sees a birch."
    assert new.translate(PAIRS[0][0]) == old.translate(PAIRS[0][0])
    assert (new.weights, new.info()["pairs_used"]) == (old.weights, len(PAIRS + NEW))
    assert table(training(weeks / "2") / "pairs", "line") == [
        (n + 1,) for n in range(len(PAIRS + NEW))
    ]
    for file in (training(weeks / "1") / "samples").iterdir():
        assert file.samefile(training(weeks / "2") / "samples" / file.name)
    assert f"{weeks / 'new.tsv'}, line 1: " in cli("rules", weeks / "2", "Birke", "--pairs=1").out
    words = Counter(
        w for (line,) in table(training(weeks / "2") / "pairs", "source") for w in line.split()
    )
    assert dict(table(weeks / "2/words", "word", "count")) == words
    assert {"Birke", "Mann"} <= dict(table(weeks / "2/source_cases", "word", "count")).keys()


def test_with_given_links_and_extraction_an_update_equals_training_on_everything(cluster, tmp_path):
    settings = {"rules.extractor": "hiero", "rules.per_phrase": 0, "corpus.clean": False}
    whole = hedgerow.train(
        **write_corpus(tmp_path, ROWS[:90]), out=tmp_path / "whole", settings=settings
    )
    model = hedgerow.train(
        **write_corpus(tmp_path, ROWS[:60]), out=tmp_path / "0", settings=settings
    )
    model = model.update(**write_corpus(tmp_path, ROWS[60:90]), out=tmp_path / "1")
    columns = "source", "target", "count", "features"
    assert table(tmp_path / "1/rules", *columns) == table(tmp_path / "whole/rules", *columns)
    assert model.nbest(ROWS[99][0], 9) == whole.nbest(ROWS[99][0], 9)


def test_new_pairs_are_sampled_against_the_counts_of_all(demo_model, tmp_path, monkeypatch):
    seen, totals = [], chain.Chain.totals
    monkeypatch.setattr(
        chain.Chain, "totals", lambda self, cells: seen.append(cells) or totals(self, cells)
    )
    os.mkfifo(pipe := tmp_path / "pairs")
    threading.Thread(target=pipe.write_text, args=["gnu ||| yak\n" * 30], daemon=True).start()
    updated = hedgerow.load(demo_model).update(corpus=pipe, out=tmp_path / "m")
    before = hedgerow.load(demo_model).info()["sampler_rounds"][-1]["rules"]
    assert [cells.total() for cells in seen] == [before + 1] * 2
    assert updated.translate("gnu") == "yak"


def test_what_was_removed_stays_out_and_filters_are_repeated(cli, weeks, tmp_path):
    cut = hedgerow.load(weeks / "1").filter(out=tmp_path / "cut", where="target != 'a'", max_rank=1)
    updated = cut.update(corpus=weeks / "new.tsv", out=tmp_path / "updated")
    assert ("a",) not in table(tmp_path / "updated/rules", "target")
    assert ("a",) in table(weeks / "2/rules", "target")
    assert set(updated.info()["rules_by_rank"]) == {"0", "1"}
    whole = cut.update(corpus=weeks / "new.tsv", drop_edits=True, out=tmp_path / "whole")
    assert (
        whole.info()["rules_fingerprint"] == hedgerow.load(weeks / "2").info()["rules_fingerprint"]
    )


def test_an_update_that_would_go_wrong_is_refused(cli, weeks, tmp_path):
    bare = shutil.copytree(weeks / "2", tmp_path / "bare")
    for model, options, message in [
        (weeks / "2", ["--corpus", weeks / "new.tsv"], "would count twice"),
        (weeks / "2", ["--corpus", weeks / "old.tsv"], "would count twice"),
        (
            weeks / "2",
            ["--corpus", tsv(tmp_path / "swapped.tsv", (p[::-1] for p in NEW))],
            "Exchange",
        ),
        (weeks / "2", flags(DEMO), "must be raw"),
        (bare, ["--corpus", weeks / "new.tsv"], "bare.training. Restore that folder"),
    ]:
        done = cli("update", model, *options, "--out", tmp_path / "m")
        assert (done.status, message in done.err, (tmp_path / "m").exists()) == (2, True, False)


def test_compare_fails_only_a_model_that_is_surely_worse(cli, weeks, tmp_path):
    sides = zip(("source", "reference"), zip(*NEW, strict=True), strict=True)
    test = (
        *flags({name: write_lines(tmp_path / name, lines) for name, lines in sides}),
        "--fail-if-worse",
    )
    better = cli("compare", weeks / "1", weeks / "2", *test, "--json")
    found = json.loads(better.out)
    assert (better.status, found["verdict"], len(found["changed_lines"])) == (0, "better", len(NEW))
    old, new = (set(table(weeks / name / "rules", "source", "target")) for name in "12")
    counts = [found["rules"][name] for name in ("only_in_a", "only_in_b", "in_both")]
    assert counts == [len(old - new), len(new - old), len(old & new)]
    assert "Birke" in found["rules"]["most_changed"][0]["source"]
    worse = cli("compare", weeks / "2", weeks / "1", *test, "--rules=0")
    assert (worse.status, "B is worse" in worse.out) == (1, True)
    same = cli("compare", weeks / "2", weeks / "2", *test, "--rules=0")
    assert (same.status, "B is no different" in same.out) == (0, True)


def test_a_name_always_opens_one_whole_model_while_it_is_switched(cli, weeks, demo_model, tmp_path):
    name, inbox, line = tmp_path / "current", tmp_path / "in", "Der Mann sieht eine Birke."
    hedgerow.promote(weeks / "1", to=name)
    held, seen, ended = hedgerow.load(name), set(), threading.Event()

    def switch():
        while not ended.is_set():
            hedgerow.promote(weeks / "2", to=name)
            hedgerow.rollback(name)

    (switching := threading.Thread(target=switch)).start()
    try:
        inbox.mkdir()
        for number in range(200):
            write_lines(inbox / str(number), [line] * 3)
            done = cli(
                "batch", name, "--inbox", inbox, "--outbox", tmp_path / "out", "--settle-seconds=0"
            )
            assert done.status == 0, done.err
            seen.add((tmp_path / "out" / str(number)).read_text())
            if len(seen) == 2:
                break
    finally:
        ended.set()
        switching.join()
    assert seen == {f"{hedgerow.load(weeks / n).translate(line)}\n" * 3 for n in "12"}
    assert held.translate(line) == hedgerow.load(name).translate(line)
    assert "no earlier model" in cli("rollback", name).err
    assert "Give it another name" in cli("promote", demo_model, "--to", name).err
    assert "holds other files" in cli("promote", weeks / "2", "--to", weeks / "1").err


def test_terms_are_a_glossary_in_plain_text(cli, weeks, tmp_path):
    terms = tmp_path / "terms.csv"
    assert cli("terms", weeks / "2", "--output", terms).status == 0
    lines = terms.read_text().splitlines()
    assert (lines[0], "Birke,birch" in lines) == ("source,target", True)
    assert all(line.replace(",", "").replace(" ", "").isalpha() for line in lines)
    assert "birch" in hedgerow.load(weeks / "1", glossary=terms).translate("Eine Birke.")


def test_tokens_are_the_models_own_and_come_back(cli, weeks, tmp_path):
    model, line = hedgerow.load(weeks / "1"), "Der Mann [1] zahlt 3,50 € & geht."
    stored = [text for _, text in table(training(weeks / "1") / "pairs", "line", "source")]
    assert list(model.tokenize(source for source, _ in PAIRS)) == stored
    options = "--side=source", "--format=moses", "--input"
    tokens = cli("tokenize", weeks / "1", *options, write_lines(tmp_path / "raw", [line, ""])).out
    assert (tokens.startswith("der Mann &#91;"), "&amp;" in tokens) == (True, True)
    (tmp_path / "tokens").write_text(tokens)
    assert cli("detokenize", weeks / "1", *options, tmp_path / "tokens").out == f"{line}\n\n"
