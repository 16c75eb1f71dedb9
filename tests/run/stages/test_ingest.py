import json

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.storage.draft import Draft
from hedgerow._read.corpus.partitions import partition_pairs
from support.commands import flags
from support.corpora import QUICK, pairs_table, training, write_corpus

GOOD = ("a b", "x y", "0-0 1-1")


def test_spacing_is_tidied_and_links_are_sorted_and_distinct():
    (pair,) = pairs_table([(" a \t b\u00a0c  ", "x\ty", "1-1  0-1 1-1\t0-0 ")]).to_pylist()
    assert pair == {
        "line": 1,
        "source": "a b\u00a0c",
        "target": "x y",
        "source_positions": [0, 0, 1],
        "target_positions": [0, 1, 1],
        "tree": None,
        "file": "links",
        "file_line": 1,
    }


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ("0-0 1:1", "'1:1' is not a link"),
        ("0-0 -1-1", "'-1-1' is not a link"),
        ("0-", "'0-' is not a link"),
        ("0-99999999999", "is not a link"),
        ("0-0 2-1", "the link 2-1 is outside its pair, which has 2 source and 2 target words"),
        ("0-65536", "the link 0-65536 is outside its pair"),
    ],
)
def test_a_bad_link_stops_the_run_with_file_line_and_cause(cli, tmp_path, links, cause):
    files = write_corpus(tmp_path, [GOOD, GOOD, ("a b", "x y", links)])
    done = cli("train", *flags(files), "--out", tmp_path / "model")
    assert done.status == 2
    assert f"{files['alignment']}, line 3: " in done.err
    assert cause in done.err
    assert not (tmp_path / "model").exists()


def test_the_first_bad_link_is_reported_whichever_block_holds_it(cli, tmp_path):
    bad = ("a", "x", "?")
    files = write_corpus(tmp_path, [*[GOOD] * 10_004, bad, *[GOOD] * 10_000, bad])
    assert ", line 10005: " in cli("train", *flags(files), "--out", tmp_path / "model").err


def test_unequal_line_counts_stop_the_run(cli, tmp_path):
    files = write_corpus(tmp_path, [GOOD] * 3)
    files["target"].write_text("x y\nx y\n")
    done = cli("train", *flags(files), "--out", tmp_path / "model")
    assert done.status == 2
    assert f"{files['target']}, line 3: " in done.err
    assert f"{files['source']} has 3, {files['target']} has 2" in done.err


def test_unusable_pairs_are_skipped_and_counted_by_reason(cli, tmp_path):
    rows = [GOOD, ("", "x", ""), ("a", " ", "0-0"), ("a", "x", ""), ("b", "y", "")]
    files = write_corpus(tmp_path, [*rows, ("a a a", "x", "0-0"), GOOD])
    settings = ["--set", "corpus.max_words=2", "--set", "sampler.iterations=1"]
    assert cli("train", *flags(files), "--out", tmp_path / "model", *settings).status == 0
    facts = json.loads(cli("info", tmp_path / "model", "--json").out)
    assert (facts["pairs_used"], facts["pairs_skipped"]) == (2, 5)
    expected = {"empty_source": 1, "empty_target": 1, "no_links": 2, "too_long": 1}
    assert facts["skipped_by_reason"] == expected
    assert pq.read_table(training(tmp_path / "model") / "skipped")["line"].to_pylist() == [
        2,
        3,
        4,
        5,
        6,
    ]


def test_a_corpus_with_no_usable_pair_is_refused(cli, tmp_path):
    done = cli("train", *flags(write_corpus(tmp_path, [("a", "x", "")])), "--out", tmp_path / "m")
    assert done.status == 2
    assert "no pair can be used (no_links: 1)" in done.err


def test_any_token_is_an_ordinary_word(cluster, tmp_path):
    odd = ["[X]", "[X,1]", "|||", "<s>", "</s>", "<unk>", "\\", "\\<s>", "[<s>]", "[unknown]"]
    odd += ["[", "NaN", "null", "a\rb", "\\data\\", "a\u2028b", "#"]
    # Each odd word translates as the next, so passing one through would not do.
    lexicon = dict(zip(odd, odd[1:] + odd[:1], strict=True))
    rows = [(source, target, "0-0") for source, target in lexicon.items()]
    rows += [(f"a {source}", f"x {target}", "0-0 1-1") for source, target in lexicon.items()]
    model = hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=QUICK)
    for source, target in lexicon.items():
        best = model.nbest(f"a {source}", 1)[0]
        assert best.text == f"x {target}"
        assert "lm_unknown" not in best.features


@pytest.mark.parametrize("count", [1, 2, 3, 7, 50])
def test_partitions_hold_every_pair_once_in_order(tmp_path, count):
    pairs, draft = pairs_table([GOOD] * 10), Draft(Location(tmp_path))
    shards = [draft.add_table("pairs", i, pairs.slice(4 * i, 4)) for i in range(3)]
    lines = [partition.read()["line"].to_pylist() for partition in partition_pairs(shards, count)]
    assert len(lines) == min(count, 10)
    assert [line for part in lines for line in part] == list(range(1, 11))
    assert max(map(len, lines)) - min(map(len, lines)) <= 1
