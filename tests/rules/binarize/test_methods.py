import itertools
import json
import math
import random
from collections import Counter

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination, draft_model
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._rules.binarize.methods import METHODS
from hedgerow._rules.binarize.statistics import describe_rules
from hedgerow._run.stages.binarize import binarize
from support.corpora import QUICK, write_corpus
from support.grammars import (
    GAP,
    binarized,
    expand_virtual,
    random_rule,
    rule_table,
    split,
    stored_grammar,
    write_model,
)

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


@pytest.mark.parametrize("attach", ["early", "late"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_every_rule(method, attach):
    rng = random.Random(6)
    rules = [random_rule(rng, ("X", "Y"), highest_rank=9) for _ in range(400)]
    grammar = binarized(rules, method, attach=attach, lm_order=3)
    assert expand_virtual(grammar) == Counter((*r[:3], *r[3].items()) for r in rules)


def patterns(method, **options):
    rng = random.Random(7)
    grammar = binarized([random_rule(rng, highest_rank=8) for _ in range(500)], method, **options)
    sides = (side.split() for side in grammar["source"].to_pylist())
    return {"".join("X" if GAP.fullmatch(s) else "w" for s in side) for side in sides}


def test_the_normal_forms_allow_only_their_own_patterns():
    assert patterns("cnf") == {"w", "XX"}
    lexical = patterns("lnf")
    assert {each for each in lexical if "XX" in each} == {"XX"}
    assert "XwXwX" in lexical


def test_the_hybrid_splits_only_the_rules_over_the_scope_limit():
    found = patterns("source-cky", over_scope=3)
    assert max(sum(a == b == "X" for a, b in itertools.pairwise(f"X{p}X")) for p in found) == 3
    assert {"XXXw", "wXXX"} <= found


def rule_of(order):
    gaps = [f"[X,{number}]" for number in range(1, len(order) + 1)]
    return (
        "X",
        " ".join(gaps),
        " ".join(gap for _, gap in sorted(zip(order, gaps, strict=True))),
        {},
    )


@pytest.mark.parametrize(
    ("method", "order", "parsing", "trigram"),
    [
        ("none", (2, 4, 1, 3), 10, 15),
        ("optimal", (2, 4, 1, 3), 8, 11),
        ("synchronous", (1, 5, 3, 4, 2), 6, 9),
        ("monolingual", (1, 3, 2), 7, 11),
        ("factored", (1, 3, 5, 2, 4, 6), 10, 15),
    ],
)
def test_the_reported_exponents_are_those_of_huangs_formula(method, order, parsing, trigram):
    facts = describe_rules(split([rule_of(order)], method, lm_order=3).statistics, 3)
    assert (facts["parsing_exponent"], facts["decoding_exponent"]) == (parsing, trigram)


@pytest.mark.parametrize("method", ["synchronous", "terminal-aware", "optimal", "cnf"])
def test_a_rule_of_ten_thousand_gaps_becomes_as_many_binary_rules(method):
    order = [n + 1 if n % 2 else n - 1 for n in range(1, 10_001)]
    grammar = binarized([rule_of(order)], method)
    assert {len(side.split()) for side in grammar["source"].to_pylist()} == {2}
    assert len(grammar) == 5000  # The 5,000 inverted pairs share one rule.


def test_past_its_rank_limit_the_optimal_search_falls_back_and_says_so(cli, tmp_path):
    rules = [rule_of([*range(2, n + 1, 2), *range(1, n + 1, 2)]) for n in (12, 14, 102)]
    write_model(tmp_path / "m", rules, {})
    run = cli("binarize", tmp_path / "m", "--method=optimal", "--out", tmp_path / "o", "--json")
    assert "2 rules are past the rank limit of optimal" in run.err
    assert json.loads(run.out)["rules_by_rank"] == {"12": 1, "14": 1, "102": 1}
    grammar = stored_grammar(tmp_path / "o")
    assert expand_virtual(grammar) == Counter(rule[:3] for rule in rules)
    tops = grammar.filter(pc.invert(grammar["virtual"]))["source"].to_pylist()
    assert [len(set(side.split())) for side in tops] == [2, 2, 102]


def test_without_cost_b_words_are_matched_first_even_if_the_target_is_torn():
    rule = ("X", "[A,1] c [B,2] [C,3]", "[A,1] [C,3] [B,2]", {})
    torn = binarized([rule], "terminal-aware", costs="e")
    assert bracketing(torn, "source") == "((A c) B) C"
    assert bracketing(binarized([rule], "terminal-aware", costs="b,e"), "source") == "A ((c B) C)"


def test_without_cost_e_words_are_not_matched_first():
    rule = ("X", "[A,1] [B,2] c", "[A,1] [B,2]", {})
    assert bracketing(binarized([rule], "terminal-aware", costs="b"), "source") == "(A B) c"
    assert bracketing(binarized([rule], "terminal-aware", costs="b,e"), "source") == "A (B c)"


def test_cost_n_shares_virtual_rules_however_the_rules_are_sharded(cluster, tmp_path):
    rules = [("X", f"[{left},1] a [Z,2]", f"[{left},1] [Z,2]", {}) for left in "ABCDEF"]

    def virtual_sources(shards, costs):
        with draft_model(Destination(Location(tmp_path / f"{shards}{costs}"))) as draft:
            files = [
                draft.add_table("rules", n, rule_table(rules[n::shards])) for n in range(shards)
            ]
            words = draft.add_table("words", 0, new_table("words", word=["a", "b"], count=[1, 9]))
            settings = Settings(binarize={"method": "terminal-aware", "costs": costs})
            written = binarize(cluster, draft, files, Vocabulary([words]), settings).parts[
                "grammar"
            ]
            rows = [row for f in written for row in pq.read_table(f.location.local).to_pylist()]
        return [row["source"] for row in rows if row["virtual"]]

    assert virtual_sources(1, "b,e,n") == virtual_sources(6, "b,e,n") == ["a [Z,1]"]
    assert len(virtual_sources(1, "b,e")) == 6


def test_source_text_decides_which_word_is_matched_first(cli, tmp_path):
    write_model(tmp_path / "m", [("X", "a [X,1] b", "[X,1]", {})], {})
    for text, expected in [("a a a b", "a (X b)"), ("a b\tb  b", "(a X) b")]:
        (tmp_path / "text").write_text(text)
        options = ("--method=terminal-aware", "--overwrite", "--source-text", tmp_path / "text")
        assert cli("binarize", tmp_path / "m", *options, "--out", tmp_path / "o").status == 0
        assert bracketing(stored_grammar(tmp_path / "o"), "source") == expected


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
        if at and at[-1] - at[0] + 1 != len(at):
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
        # The paper may also split between two words, which never gives fewer.
        assert found <= cheapest([[s] for s in rule[1].split()], places(rule)) + 1e-9, rule


@pytest.mark.parametrize("method", SPLITTING)
def test_the_stage_shares_virtual_rules_across_shards_and_loses_no_rule(cluster, tmp_path, method):
    rows = [(f"a b c {w}", f"x y z {w}", "0-0 1-1 2-2 3-3") for w in "defghijk"]
    rows.append(("a b c d", "y d x z", "0-2 1-0 2-3 3-1"))
    settings = QUICK | {"binarize.method": method, "rules.max_scope": -1, "sampler.partitions": 3}
    settings["sampler.first_sample"] = 0  # The initial state has the rule of four gaps.
    model = hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=settings)
    rules, grammar = pq.read_table(tmp_path / "m" / "rules"), stored_grammar(tmp_path / "m")
    assert expand_virtual(grammar) == Counter(
        (row["lhs"], row["source"], row["target"], *row["features"]) for row in rules.to_pylist()
    )
    facts = model.info()
    labels = grammar.filter(grammar["virtual"])["lhs"].to_pylist()
    assert len(labels) == len(set(labels)) == facts["virtual_nonterminals"] > 0
    assert (facts["rules"], facts["binarized_rules"]) == (len(rules), len(grammar))
    sides = [(None, None, target) for target in rules["target"].to_pylist()]
    assert facts["unbinarizable_rules"] == sum(has_forbidden_pattern(places(s)) for s in sides) > 0
