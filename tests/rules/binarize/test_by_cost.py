import itertools
import random

import pyarrow.parquet as pq
import pytest

from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination, draft_model
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._run.stages.binarize import binarize
from hedgerow._translate.decoder.arcs import read_plain
from support.grammars import binarized, decoder_of, rule_table, write_model


def rule(pattern, order=None):
    numbers = itertools.count(1)
    source = [f"[X,{next(numbers)}]" if symbol == "X" else symbol for symbol in pattern.split()]
    gaps = [symbol for symbol in source if symbol.startswith("[")]
    return "X", " ".join(source), " p ".join(gaps[n] for n in order or range(len(gaps))), {}


def test_no_rule_of_scope_2_or_less_is_split_by_itself():
    rules = list(map(rule, ["a X X", "X a X", "X X a", "a X X b X X c", "X a X b X", "a X"]))
    assert binarized(rules, "by-cost")["source"].to_pylist() == [each[1] for each in rules]


def test_rules_that_share_a_source_side_still_do_and_all_share_their_parts():
    rules = [rule("X X X a X X", order) for order in itertools.permutations(range(5))]
    grammar = binarized([*rules, rule("b X X X")], "by-cost").to_pylist()
    assert len({row["source"] for row in grammar if not row["virtual"]}) == 2
    assert sum(row["virtual"] for row in grammar) == 2


@pytest.mark.parametrize("pattern", ["X X", "X X X", "X X X X", "X X a X X", "X X X X a"])
def test_the_parser_builds_no_more_edges_than_for_the_whole_rule(tmp_path, pattern):
    rules = [rule("X X"), rule(pattern)]
    sentence = read_plain(" ".join(random.Random(1).choices("abcd", k=24)))
    whole, split = (
        decoder_of(write_model(tmp_path / method, rules, {}, method, max_span=20)).parse(sentence)
        for method in ("none", "by-cost")
    )
    assert split.edges == whole.edges if pattern == "X X" else split.edges < whole.edges


@pytest.mark.parametrize(("high", "is_split"), [(1, False), (30, True)])
def test_where_parts_are_common_rules_of_low_scope_use_them_too(cluster, tmp_path, high, is_split):
    rules = [rule(f"w{n} X X") for n in range(2000)] + [rule(f"w{n} X X X") for n in range(high)]
    with draft_model(Destination(Location(tmp_path / "m"))) as draft:
        shards = rules[:2000], rules[2000:]
        files = [draft.add_table("rules", n, rule_table(some)) for n, some in enumerate(shards)]
        settings = Settings(binarize={"method": "by-cost"})
        written = binarize(cluster, draft, files, Vocabulary([]), settings).parts["grammar"]
        sources = pq.read_table(written[0].location.local)["source"].to_pylist()
        assert len(draft.staged("grammar").names()) == len(written)
    assert sum("@" in source for source in sources) == 2000 * is_split


def test_a_program_that_sets_terminal_awares_options_still_gets_that_method():
    assert Recipe().settings().binarize.method == "by-cost"
    assert Recipe(values={"binarize.costs": "b"}).settings().binarize.method == "terminal-aware"
    chosen = {"binarize.attach": "early", "binarize.method": "optimal"}
    assert Recipe(values=chosen).settings().binarize.method == "optimal"
