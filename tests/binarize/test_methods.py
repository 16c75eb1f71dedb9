import itertools
import math
import random
from collections import Counter

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._binarize.synchronous import reductions
from support.corpora import QUICK, write_corpus
from support.grammars import GAP, binarized, expand_virtual, random_rule

SPLITTING = ["synchronous", "terminal-aware"]


def places(rule):
    return [int(gap[2]) for gap in map(GAP.fullmatch, rule[2].split()) if gap]


def has_forbidden_pattern(order):
    """A permutation is binarizable exactly when it holds neither 2413 nor 3142."""
    return any(c < a < d < b or b < d < a < c for a, b, c, d in itertools.combinations(order, 4))


def bracketing(grammar, side):
    rows = {row["lhs"]: row for row in grammar.to_pylist()}

    def show(symbol):
        gap = GAP.fullmatch(symbol)
        if gap and gap[1].startswith("@"):
            return f"({' '.join(map(show, rows[gap[1]][side].split()))})"
        return gap[1] if gap else symbol

    return " ".join(map(show, grammar[side][0].as_py().split()))


def test_binarizable_permutations_are_counted_by_the_schroeder_numbers():
    counts = [
        sum(reductions(order) is not None for order in itertools.permutations(range(length)))
        for length in range(1, 9)
    ]
    assert counts == [1, 2, 6, 22, 90, 394, 1806, 8558]


def test_huangs_examples_give_the_canonical_tree_or_none():
    assert reductions((1, 5, 3, 4, 2)) == [(2, 4), (1, 4), (1, 5), (0, 5)]
    assert reductions((2, 4, 1, 3)) is None
    assert reductions((2, 5, 4, 1, 3)) is None


HUANG = ("ADJP", "[RB,1] fuze [PP,2] de [NN,3]", "[RB,1] responsible for the [NN,3] [PP,2]", {})


def test_synchronous_attaches_words_as_in_huangs_example():
    grammar = binarized([HUANG], "synchronous")
    assert bracketing(grammar, "source") == "(RB fuze) ((PP de) NN)"
    assert bracketing(grammar, "target") == "(RB) (responsible for the NN (PP))"


def test_terminal_aware_gives_fangs_bracketing_and_attaches_target_words_late():
    rule = ("VP", "[PP,1] tichu [JJ,2] [NN,3]", "propose a [JJ,2] [NN,3] [PP,1]", {})
    grammar = binarized([rule], "terminal-aware", {"tichu": 1, "other": 99})
    assert bracketing(grammar, "source") == "PP ((tichu JJ) NN)"
    assert bracketing(grammar, "target") == "propose a ((JJ) NN) PP"


@pytest.mark.parametrize("method", SPLITTING)
def test_a_binarized_grammar_expands_back_to_its_rules(method):
    rng = random.Random(5)
    rules = [random_rule(rng, ("X", "Y"), highest_rank=7) for _ in range(1500)]
    grammar = binarized(rules, method)
    assert expand_virtual(grammar) == Counter((*r[:3], *r[3].items()) for r in rules)

    wide = [row for row in grammar.to_pylist() if row["source"].count("[") > 2]
    kept_whole = [rule[1:3] for rule in rules if has_forbidden_pattern(places(rule))]
    assert kept_whole
    assert [(row["source"], row["target"]) for row in wide] == kept_whole


def test_terminal_aware_finds_the_tree_with_the_fewest_expected_edges():
    counts = {"a": 50, "b": 5, "c": 1}

    def probability(symbols):
        return math.prod(counts[s] / 57 if s in counts else 1 for s in symbols)

    def cheapest(blocks, order):
        """Tries every bracketing."""
        symbols = [symbol for block in blocks for symbol in block]
        at = sorted(order.index(int(gap[2])) for gap in map(GAP.fullmatch, symbols) if gap)
        if len(blocks) == 1:
            return 0
        if at[-1] - at[0] + 1 != len(at):
            return math.inf
        splits = range(1, len(blocks))
        below = min(cheapest(blocks[:k], order) + cheapest(blocks[k:], order) for k in splits)
        return probability(symbols) + below

    rng = random.Random(8)
    for rule in (random_rule(rng) for _ in range(300)):
        if not places(rule) or has_forbidden_pattern(places(rule)):
            continue
        runs = itertools.groupby(rule[1].split(), lambda s: s in counts or s)
        best = cheapest([list(run) for _, run in runs], places(rule))
        opened, found = [[]], 0
        text = bracketing(binarized([rule], "terminal-aware", counts), "source")
        for symbol in f"{text})".replace("(", "( ").replace(")", " )").split():
            if symbol == "(":
                opened.append([])
            elif symbol == ")":
                found += probability(opened.pop())
            else:
                for span in opened:
                    span.append(symbol)
        assert found == pytest.approx(best), rule


@pytest.mark.parametrize("method", SPLITTING)
def test_the_stage_shares_virtual_rules_across_shards_and_loses_no_rule(cluster, tmp_path, method):
    rows = [(f"a b c {w}", f"x y z {w}", "0-0 1-1 2-2 3-3") for w in "defghijk"]
    rows.append(("a b c d", "y d x z", "0-2 1-0 2-3 3-1"))
    settings = QUICK | {"binarize.method": method, "rules.max_scope": -1, "sampler.partitions": 3}
    model = hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=settings)
    rules, grammar = (pq.read_table(tmp_path / "m" / part) for part in ("rules", "grammar"))
    assert expand_virtual(grammar) == Counter(
        (row["lhs"], row["source"], row["target"], *row["features"]) for row in rules.to_pylist()
    )
    facts = model.info()
    labels = grammar.filter(grammar["virtual"])["lhs"].to_pylist()
    assert len(labels) == len(set(labels)) == facts["virtual_nonterminals"] > 0
    assert (facts["rules"], facts["binarized_rules"]) == (len(rules), len(grammar))
    sides = [(None, None, target) for target in rules["target"].to_pylist()]
    assert facts["unbinarizable_rules"] == sum(has_forbidden_pattern(places(s)) for s in sides) > 0
