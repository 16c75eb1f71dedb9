"""The sampler visits each state as often as enumeration says, and only with the density factor."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._io import columns
from hedgerow._learn.sampler.counts import dirichlet_totals, histogram, totals
from hedgerow._model.settings.recipe import SamplerSettings
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.pairs import native_pairs
from support import phrase_oracle
from support.corpora import pairs_table

SWEEPS = 60_000
TOLERANCE = 0.03
VOCABULARIES = (3, 2)

# Figure 1 of Chung et al. 2014, with its nodes 2, 3, 4, 5 and 1 numbered 0 to 4.
FIVE_TREES = [(0, []), (1, []), (2, []), (2, []), (3, []), (3, []), (4, [0, 1]), (4, [2, 3])]


def visits(edges, density_factor):
    trees = columns.to_python_lists(_core.sample_weighted_forest(edges, SWEEPS, 1, density_factor))
    return {tree: count / SWEEPS for tree, count in Counter(trees).items()}


def distance(first, second):
    return sum(abs(first.get(key, 0) - second.get(key, 0)) for key in {*first, *second}) / 2


def normalized(weights):
    total = sum(weights.values())
    return {key: weight / total for key, weight in weights.items()}


def test_each_of_the_papers_five_trees_is_visited_a_fifth_of_the_time():
    shares = visits([(*edge, 1.0) for edge in FIVE_TREES], density_factor=True)
    assert list(shares.values()) == pytest.approx([1 / 5] * 5, abs=0.01)


def test_the_naive_sampler_gives_the_papers_half_and_eighths():
    shares = visits([(*edge, 1.0) for edge in FIVE_TREES], density_factor=False)
    assert shares.pop((6, 0, 1)) == pytest.approx(1 / 2, abs=0.01)
    assert list(shares.values()) == pytest.approx([1 / 8] * 4, abs=0.01)


def test_trees_that_share_nodes_are_visited_in_proportion_to_their_weights():
    edges = [(0, [], 1.0), (0, [], 3.0), (1, [], 0.5), (1, [], 1.0), (1, [], 2.0)]
    edges += [(2, [0, 1], 0.2), (2, [0], 1.5), (3, [2], 1.0), (3, [1], 2.0), (3, [], 4.0)]

    def trees(node):
        for number, (head, tails, _) in enumerate(edges):
            if head == node:
                for below in itertools.product(*map(trees, tails)):
                    yield (number, *itertools.chain(*below))

    expected = normalized({tree: math.prod(edges[e][2] for e in tree) for tree in trees(3)})
    assert distance(visits(edges, True), expected) < TOLERANCE
    assert distance(visits(edges, False), expected) > 3 * TOLERANCE


def poisson(length, mean):
    return mean**length * math.exp(-mean) / math.factorial(length)


def dirichlet_probability(rules, prior):
    """Equation 11, in one restaurant or in one for each length, taking one rule after another."""
    probability, seen, seated = 1.0, Counter(), Counter()
    for rule in rules:
        length = phrase_oracle.rule_length(rule)
        base = poisson(length, prior.mean_length)
        if prior.model == "dirichlet":
            length = None
            base = math.prod(
                size ** -len(side.split()) for size, side in zip(VOCABULARIES, rule, strict=True)
            )
        else:
            probability *= base
        probability *= seen[rule] + prior.concentration * base
        probability /= seated[length] + prior.concentration
        seen[rule] += 1
        seated[length] += 1
    return probability


def enumerated(rows, prior):
    choices = []
    for row in rows:
        edges, root = phrase_oracle.forest(row)
        trees = phrase_oracle.segmented_trees(edges, root, lambda n: n[1] - n[0] <= prior.cut_span)
        choices.append([(tree, phrase_oracle.rules_of(row, tree)) for tree in trees])
    return normalized(
        {
            tuple(tree for tree, _ in state): dirichlet_probability(
                [rule for _, rules in state for rule in rules], prior
            )
            for state in itertools.product(*choices)
        }
    )


def synchronized(rows, prior, folder):
    pairs = native_pairs(pairs_table(rows))
    by_sides = prior.model == "dirichlet"
    partition = _core.Partition(pairs, by_sides)
    partition.initialize(1)
    keys, counts = partition.recount()
    _core.write_count_snapshot(keys, counts, str(folder / "snapshot"))
    cells = histogram(new_table("counts", key=keys, count=counts), by_sides)
    state = (
        dirichlet_totals(cells, prior.concentration, VOCABULARIES)
        if by_sides
        else totals(cells, prior)
    )
    arguments = (
        (
            prior.concentration,
            prior.discount,
            prior.mean_length,
            *(VOCABULARIES if by_sides else (0, 0)),
        ),
        _core.CountSnapshot((memoryview((folder / "snapshot").read_bytes()),)),
        state.customers,
        state.tables,
    )
    partition.synchronize(*arguments)
    forests = [_core.describe_forest(pairs, row) for row in range(len(rows))]
    return partition, forests, arguments, state


def current_trees(partition, forests):
    offsets, data = partition.trees()
    saved = [part.tobytes() for part in np.split(data, offsets[1:-1])]
    return tuple(map(phrase_oracle.read_tree, forests, saved))


def sampled(rows, prior, algorithm, folder, sweeps=SWEEPS):
    partition, forests, _, _ = synchronized(rows, prior, folder)
    seen, states = Counter(), {}
    for iteration in range(1, sweeps + 1):
        partition.sweep(1, iteration, 99, prior.cut_span, _core.Algorithm[algorithm])
        saved = partition.trees()[1].tobytes()
        if saved not in states:
            states[saved] = current_trees(partition, forests)
        seen[saved] += 1
    return {states[saved]: count / sweeps for saved, count in seen.items()}


MONOTONE = ("a a b a", "x x y x", "0-0 1-1 2-2 3-3")
CASES = {
    # An endless concentration leaves only the base distribution, so each rule's weight is fixed.
    "fixed weights": ([MONOTONE], {"concentration": 1e12, "mean_length": 3, "cut_span": 3}),
    "one dirichlet process": ([MONOTONE], {"model": "dirichlet", "concentration": 3}),
    "dirichlet": ([MONOTONE], {"concentration": 1, "mean_length": 2.5}),
    "dirichlet, inverted with unaligned words": (
        [("a u b a c", "z x v y x", "0-4 2-3 3-1 4-0")],
        {"concentration": 2, "mean_length": 3},
    ),
    "dirichlet, two pairs": (
        [("a b a b", "x y x y", "0-0 1-1 2-2 3-3"), ("a b", "x y", "0-0 1-1")],
        {"concentration": 0.5, "mean_length": 1.5, "cut_span": 3},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_real_forests_match_enumeration_over_trees_and_cuts(case, tmp_path):
    rows, options = CASES[case]
    prior = SamplerSettings(discount=0, **options)
    expected = enumerated(rows, prior)
    assert distance(sampled(rows, prior, "top_down", tmp_path), expected) < TOLERANCE
    assert (
        distance(sampled(rows, prior, "metropolis_hastings", tmp_path, 6 * SWEEPS), expected)
        < 1.5 * TOLERANCE
    )
    assert distance(sampled(rows, prior, "naive", tmp_path), expected) > 2 * TOLERANCE


def test_nodes_above_the_level_keep_their_edges_and_stay_cut(tmp_path):
    rows = [("a b c d e", "v w x y z", "0-0 1-1 2-2 3-3 4-4")]
    partition, forests, _, _ = synchronized(rows, SamplerSettings(), tmp_path)

    def nodes(tree):
        return [tree[:2], *(node for child in tree[2] for node in nodes(child))]

    start = nodes(current_trees(partition, forests)[0])
    assert all(cut for _, cut in start)
    joined = set()
    for iteration in range(1, 200):
        partition.sweep(1, iteration, 1, 7, _core.Algorithm.top_down)
        now = nodes(current_trees(partition, forests)[0])
        assert [span for span, _ in now] == [span for span, _ in start]
        joined |= {span for span, cut in now if not cut}
    assert joined == {(i, i + 1, i, i + 1) for i in range(5)}


def pitman_yor(rule, others, prior):
    """Section 5.2, with tables estimated as n^d."""
    length = phrase_oracle.rule_length(rule)
    alike = {r: n for r, n in others.items() if n and phrase_oracle.rule_length(r) == length}
    tables = {r: n**prior.discount for r, n in alike.items()}
    base = poisson(length, prior.mean_length)
    numerator = alike.get(rule, 0) - tables.get(rule, 0) * prior.discount
    numerator += (sum(tables.values()) * prior.discount + prior.concentration) * base
    return base * numerator / (sum(alike.values()) + prior.concentration)


def test_predictive_probability_and_likelihood_follow_the_pitman_yor_formula(tmp_path):
    prior = SamplerSettings(discount=0.3, concentration=4, mean_length=2.5)
    rows = [MONOTONE, ("b c", "y z z", "0-0 1-1 1-2"), ("a", "x", "0-0")]
    partition, forests, arguments, state = synchronized(rows, prior, tmp_path)
    trees = current_trees(partition, forests)
    rules = Counter(itertools.chain(*map(phrase_oracle.rules_of, rows, trees)))

    keys, _ = partition.recount()
    found = [math.exp(_core.predictive_log_probability(*arguments, key)) for key in keys.tolist()]
    assert sorted(found) == pytest.approx(sorted(pitman_yor(r, rules, prior) for r in rules))
    unseen = math.exp(_core.predictive_log_probability(*arguments, 12345 << 8 | 2))
    assert unseen == pytest.approx(pitman_yor(("new", "word"), rules, prior))
    assert state.log_likelihood == pytest.approx(
        sum(n * math.log(pitman_yor(r, rules - Counter([r]), prior)) for r, n in rules.items())
    )


def test_the_dirichlet_likelihood_is_the_joint_probability_of_the_rules(tmp_path):
    prior = SamplerSettings(model="dirichlet", concentration=7)
    rows = [MONOTONE, ("b c", "y z z", "0-0 1-1 1-2")]
    partition, forests, _, state = synchronized(rows, prior, tmp_path)
    rules = itertools.chain(*map(phrase_oracle.rules_of, rows, current_trees(partition, forests)))
    assert state.log_likelihood == pytest.approx(math.log(dirichlet_probability(rules, prior)))


def test_the_public_sampler_takes_any_nodes_in_any_order():
    edges = [
        ("top", ["a", "b"], 1),
        ("unused", [], 9),
        ("top", ["b"], 6),
        ("b", [], 1),
        ("a", [], 1),
        ("a", [], 3),
    ]
    trees = Counter(hedgerow.sample_trees(edges, "top", SWEEPS))
    assert normalized(trees) == pytest.approx(
        {(0, 4, 3): 0.1, (0, 5, 3): 0.3, (2, 3): 0.6}, abs=0.01
    )


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([("r", ["a"], 1)], "'a' has no edge"),
        ([("r", ["a"], 1), ("a", ["r"], 1)], "has a cycle"),
        ([("r", ["a", "b"], 1), ("b", ["a"], 1), ("a", [], 1)], "'a' twice"),
        ([("r", [], 0)], "positive"),
    ],
)
def test_the_public_sampler_refuses_a_forest_that_it_would_get_wrong(edges, message):
    with pytest.raises(hedgerow.InputError, match=message):
        hedgerow.sample_trees(edges, "r", 1)
