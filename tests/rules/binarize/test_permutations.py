import functools
import itertools
import json
import random

import pytest

import hedgerow
from hedgerow._rules.binarize import strategies
from hedgerow._rules.binarize.factoring import factors, pattern
from hedgerow._rules.binarize.synchronous import reductions


def exponents(order, lm_order=2):
    found = hedgerow.analyze_permutation(order, lm_order=lm_order)["strategies"]
    return {name: strategy["exponent"] for name, strategy in found.items()}


def weighted_spans(order, members, lm_order):
    places = {order[i] for i in members}
    source, target = (sum(n - 1 not in side for n in side) for side in (members, places))
    return source + (lm_order - 1) * target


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
    assert hedgerow.analyze_permutation((1, 5, 3, 4, 2))["tree"] == "[1 <<5 [3 4]> 2>]"
    assert hedgerow.analyze_permutation((2, 5, 4, 1, 3))["tree"] == "(2 <5 4> 1 3)"


def test_the_exponents_are_those_of_huangs_paper():
    assert set(exponents((2, 4, 1, 3)).values()) == {8}
    assert exponents((2, 4, 1, 3), lm_order=3)["best-first"] == 11
    hard = exponents((4, 7, 3, 8, 1, 6, 2, 5))
    assert (hard["full-search"], hard["best-first"], hard["one-at-a-time"]) == (8, 8, 10)


def test_factors_are_blocks_that_hold_no_smaller_block():
    rng = random.Random(1)
    for _ in range(400):
        order = rng.sample(range(1, 10), 9)
        found = factors(order)
        assert (found[-1][0], found[-1][-1]) == (0, 9)
        assert sum(len(factor) - 2 for factor in found) == 8
        for factor in found:
            block, parts = order[factor[0] : factor[-1]], pattern(order, factor)
            assert max(block) - min(block) + 1 == len(block)
            runs = (parts[i:j] for i, j in itertools.combinations(range(len(parts) + 1), 2))
            assert all(max(r) - min(r) >= len(r) for r in runs if 1 < len(r) < len(parts))


def cheapest(order, lm_order, allowed):
    """Tries every way to split every set in two."""

    @functools.cache
    def best(whole):
        sizes = range(1, len(whole))
        parts = (frozenset(part) for n in sizes for part in itertools.combinations(whole, n))
        return min(
            (
                max(
                    sum(weighted_spans(order, s, lm_order) for s in (whole, b, whole - b)),
                    best(b),
                    best(whole - b),
                )
                for b in parts
                if allowed(b, whole - b)
            ),
            default=0,
        )

    return best(frozenset(range(len(order))))


@pytest.mark.parametrize("seed", range(15))
def test_each_search_finds_the_cheapest_strategy_of_its_kind(seed):
    rng = random.Random(seed)
    order, lm_order = rng.sample(range(1, 8), 7), 2 + seed % 3

    def is_run(numbers):
        return max(numbers) - min(numbers) + 1 == len(numbers)

    kinds = {
        strategies.source_cky: lambda b, c: is_run(b) and is_run(c),
        strategies.target_cky: lambda *parts: all(is_run([order[i] for i in p]) for p in parts),
        strategies.one_at_a_time: lambda b, c: len(b) == 1,
        strategies.full_search: lambda b, c: True,
        strategies.best_first: lambda b, c: True,
    }
    for search, allowed in kinds.items():
        exponent, joins = search(order, lm_order)
        assert exponent == cheapest(order, lm_order, allowed)
        sets, costs = {i: {i} for i in range(7)}, []
        for a, b in joins:
            parts = sets[a], sets.pop(b)
            sets[a] = parts[0] | parts[1]
            costs.append(sum(weighted_spans(order, s, lm_order) for s in (sets[a], *parts)))
        assert (len(sets), max(costs)) == (1, exponent)


def test_best_first_equals_the_full_search():
    rng = random.Random(2)
    for length in [8, 9, 9, 10] * 6:
        order, m = rng.sample(range(length), length), rng.randint(2, 5)
        assert strategies.best_first(order, m)[0] == strategies.full_search(order, m)[0]


def test_the_command_prints_the_analysis_and_refuses_what_is_no_permutation(cli):
    facts = json.loads(cli("permutation", 2, 4, 1, 3, "--lm-order=3", "--json").out)
    assert (facts["binarizable"], facts["strategies"]["best-first"]["exponent"]) == (False, 11)
    assert "best-first     past its rank limit" in cli("permutation", *range(1, 14)).out
    refused = cli("permutation", 1, 3)
    assert refused.status == 2
    assert "each number from 1" in refused.err
