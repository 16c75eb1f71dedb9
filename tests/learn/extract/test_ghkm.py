import itertools
import json
import math
import random
import re
from collections import Counter

import numpy as np
import pytest

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.host_cache import map_file
from hedgerow._learn.extract.scoring import occurrences
from hedgerow._rules.peers import xrs
from support.corpora import random_pair, shared
from support.trees import extract, leaves, native_batch, nodes_of, random_tree


def texts(rules):
    return [xrs._write_sides(rule["tree"], rule["source"]) for rule in rules.to_pylist()]


@pytest.mark.parametrize("kind", ["minimal", "composed"])
@pytest.mark.parametrize("name", ["gunman", "livelihood"])
def test_the_rules_are_those_of_the_isi_extractor(name, kind):
    tree, source, links, expected = (
        shared(f"peers/ghkm/{name}.{suffix}").read_text().strip()
        for suffix in ("ptb", "source", "align", kind)
    )
    row = source, leaves(tree), re.sub(r"(\d+)-(\d+)", r"\2-\1", links)
    rules = extract(row, tree, composed=kind == "composed", rules_per_node=0)
    assert sorted(text.lower() for text in texts(rules)) == sorted(expected.split("\n"))


def parsed_pair(seed, side="target"):
    rng = random.Random(seed)
    row = random_pair(rng, vocabulary=50)
    return row, random_tree(rng, row[side == "target"].split())


@pytest.mark.parametrize("seed", range(20))
def test_a_forest_of_one_tree_gives_the_rules_of_that_tree(seed):
    row, tree = parsed_pair(seed, "source")
    nodes = nodes_of(tree, row[0])
    forest = {
        "words": row[0].split(),
        "nodes": [{"label": label, "span": span} for label, *span, _ in nodes],
        "edges": [{"head": n, "tails": node[3][0], "score": -2} for n, node in enumerate(nodes)],
    }
    forest["edges"] = [edge for edge in forest["edges"] if edge["tails"]]
    for method in ("none", "cyk"):
        options = {"side": "source", "binarize": method}
        rules = (
            extract(row, text, **options).sort_by("tree") for text in (json.dumps(forest), tree)
        )
        assert next(rules) == next(rules)


def test_a_rule_that_the_parser_doubts_counts_for_less():
    spans = [("N", 0, 1), ("V", 0, 1), ("N", 1, 2), ("S", 0, 2)]
    forest = {
        "words": ["a", "b"],
        "nodes": [{"label": label, "span": span} for label, *span in spans],
        "edges": [{"head": 3, "tails": [0, 2]}, {"head": 3, "tails": [1, 2], "score": -1}],
    }
    rules = extract(("x y", "a b", "0-0 1-1"), json.dumps(forest), composed=False)
    counts = dict(zip(texts(rules), rules["count"].to_numpy() / _core.PHRASE_WEIGHT, strict=True))
    sure = ['N("a") -> "x"', 'N("b") -> "y"', "S(x0:N x1:N) -> x0 x1"]
    doubted = ['V("a") -> "x"', "S(x0:V x1:N) -> x0 x1"]
    expected = dict.fromkeys(sure, 1) | dict.fromkeys(doubted, math.exp(-1))
    assert counts == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_without_unary_rules_the_minimal_ones_still_cover_the_pair(seed):
    row, tree = parsed_pair(seed)
    rules = extract(row, tree, composed=False, unary=False).to_pylist()
    assert not any(re.fullmatch(r"\[\S+\]", rule["source"]) for rule in rules)
    for side, sentence in zip(("source", "target"), row, strict=False):
        words = Counter()
        for rule in rules:
            words.update(rule[side].split() * (rule["count"] // _core.PHRASE_WEIGHT))
        assert {w: n for w, n in words.items() if w[0] != "["} == Counter(sentence.split())


def test_a_limit_keeps_the_lowest_and_narrowest_rules_of_each_node():
    row, tree = ("x y z", "a b c", "0-0 1-1 2-2"), "(S (A a) (B (C b) (D c)))"
    assert [t for t in texts(extract(row, tree, rules_per_node=3)) if t[0] == "S"] == [
        "S(x0:A x1:B) -> x0 x1",
        'S(A("a") x0:B) -> "x" x0',
        "S(x0:A B(x1:C x2:D)) -> x0 x1 x2",
    ]


def test_the_sampler_visits_the_derivations_of_a_forest_as_enumeration_says(tmp_path):
    """Under a Dirichlet process for each length, with every rule distinct."""
    row, tree = ("x y z", "a b c", "0-0 1-1 2-2"), "(S (A a) (B b) (C c))"
    batch = native_batch([row], [tree], binarize="cyk")
    alpha, mean = 3.0, 4.0

    def derivations(begin, end):
        """The length of the open rule, and the lengths of those that have ended."""
        if end == begin + 1:
            yield 2, ()
        for split in range(begin + 1, end):
            parts = (
                [*below, *((1, (own, *rest)) for own, rest in below)]
                for below in (list(derivations(begin, split)), list(derivations(split, end)))
            )
            for (a, left), (b, right) in itertools.product(*parts):
                yield a + b, left + right

    expected = Counter()
    for own, rest in derivations(0, 3):
        weight, seated = 1.0, Counter()
        for length in (own, *rest):
            poisson = mean**length * math.exp(-mean) / math.factorial(length)
            weight *= poisson * alpha * poisson / (alpha + seated[length])
            seated[length] += 1
        expected[tuple(sorted((own, *rest)))] += weight

    sampler = _core.SyntaxPartition(*batch)
    sampler.initialize(1)
    keys, counts = sampler.recount()
    _core.write_count_snapshot(keys, counts, str(tmp_path / "counts"))
    totals = [np.bincount(keys % 256, counts, 256)] * 2
    snapshot = _core.CountSnapshot((map_file(tmp_path / "counts"),))
    sampler.synchronize((alpha, 0, mean, 0, 0), snapshot, *totals)
    visits = Counter()
    for sweep in range(20_000):
        sampler.sweep(1, sweep, 99, 99, _core.Algorithm.top_down)
        visits[tuple(sorted(sampler.recount()[0] % 256))] += 1
    errors = (abs(visits[k] / visits.total() - expected[k] / expected.total()) for k in expected)
    assert sum(errors) / 2 < 0.02

    rules = occurrences(*_core.collect_composed_rules(*batch, [sampler.trees()]))
    sizes = sum(columns.token_counts(rules[side]) for side in ("source", "target"))
    gaps = [source.count("[") for source in rules["source"].to_pylist()]
    assert sorted(sizes - gaps) == sorted(sampler.recount()[0] % 256)
    assert set(texts(rules)) <= set(texts(extract(row, tree, binarize="cyk", rules_per_node=0)))
