import json
import random

import pytest

from hedgerow import _core
from hedgerow._learn.extract.scoring import occurrences
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._rules.edit.provenance import teaches
from support.corpora import DEMO_FOLDER, demo_lines, pairs_table, random_pair


@pytest.mark.parametrize("seed", range(3))
def test_a_pair_teaches_every_rule_that_is_extracted_from_it(seed):
    rng = random.Random(seed)
    for _ in range(40):
        pairs = pairs_table([random_pair(rng, 7, 4)])
        rules = occurrences(*_core.extract_hiero_rules(native_pairs(pairs), 10, True))
        for rule in rules.to_pylist():
            assert teaches(pairs.to_pylist()[0], (rule["source"], rule["target"])), (pairs, rule)


@pytest.mark.parametrize(
    "rule", [("a", "z"), ("a b", "x z"), ("a b", "x y"), ("a [X,1]", "[X,1] x"), ("c", "x")]
)
def test_words_that_only_occur_together_teach_nothing(rule):
    assert not teaches(pairs_table([("a b c", "x y z", "0-0 1-2 2-1")]).to_pylist()[0], rule)


@pytest.mark.parametrize("master", [[], ["--master=local[2]"]])
def test_rules_and_explain_lead_to_the_lines_of_the_corpus(cli, demo_model, master):
    done = cli("rules", demo_model, "hecke", "--exact", "--pairs=2", "--json", *master)
    lines = [n for n, line in enumerate(demo_lines("train.de"), 1) if "hecke" in line][:2]
    pairs = json.loads(done.out)[0]["pairs"]
    assert [(pair["file"], pair["line"]) for pair in pairs] == [("train.links", n) for n in lines]
    page = cli("explain", demo_model, "--input", DEMO_FOLDER / "test.de", "--out=-", *master).out
    assert ("train.links, line " in page, pairs[0]["target"] in page) == (True, False)
