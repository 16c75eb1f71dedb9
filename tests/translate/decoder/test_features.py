"""The decoder's further features, against kenlm, NumPy and a list of every derivation."""

import functools
import itertools
import math
import random

import kenlm
import numpy as np
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._learn.lm.given import adopt_lm
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.schemas import new_table
from hedgerow._rules.binarize.methods import METHODS
from support.grammars import GAP, all_translations, matches, random_arpa, random_rule, write_model
from support.networks import BEGIN, BLANK, END, Reference, random_network

WEIGHTS = {"f": 1, "g": -0.7, "lm": 0.9, "words": 0.3, "glue": -0.2, "pass_through": -1.5}
SOURCE_ROWS = {"a": 3, "b": 4, "": 5}
TARGET_ROWS = {"p": (3, 0), "q": (4, 0), "r": (5, -0.5), "": (5, -1)}
CLASSES = {"p": "q", "q": "r", "s": "q"}


def with_lms(arpa, over_classes):
    def parts(draft):
        named = {"word": list(CLASSES), "class": list(CLASSES.values())}
        classes = draft.add_table("class_lm", 0, new_table("classes", **named, count=[3, 5, 1]))
        return {
            "lm_2": [adopt_lm(draft, Location(arpa), "lm_2")[0]],
            "class_lm": [adopt_lm(draft, Location(over_classes), "class_lm")[0], classes],
        }

    return parts


@pytest.mark.parametrize("seed", range(6))
def test_further_lms_give_the_exhaustive_list_under_every_binarization(tmp_path, seed):
    rng = random.Random(seed)
    rules = [random_rule(rng) for _ in range(12)]
    files = [random_arpa(rng, 2 + (seed + n) % 5, tmp_path / f"{n}.arpa") for n in range(3)]
    first, second, over_classes = (kenlm.Model(str(file)) for file in files)
    weights = WEIGHTS | {"lm_2": 0.6, "lm_2_unknown": -0.3, "class_lm": 0.5}

    def values(text):
        shares = {"p": 3 / 4, "s": 1 / 4}
        classes = " ".join(CLASSES.get(word, "?") for word in text.split())
        return {
            "lm": first.score(text),
            "lm_2": second.score(text),
            "lm_2_unknown": sum(word not in second for word in text.split()),
            "class_lm": over_classes.score(classes)
            + sum(math.log10(shares.get(word, 1)) for word in text.split()),
        }

    sentence = " ".join(rng.choices("aabbccp", k=4))
    scores = {
        text: score + sum(weights[name] * value for name, value in values(text).items())
        for text, score in all_translations(rules, sentence, weights).items()
    }
    for method in METHODS:
        more = with_lms(*files[1:])
        model = write_model(
            tmp_path / method, rules, weights, method, files[0], more_parts=more, pop_limit=0
        )
        found = model.nbest(sentence, 200)
        best = sorted(scores.values(), reverse=True)[:200]
        assert [each.score for each in found] == pytest.approx(best, abs=1e-4)
        for each in found:
            expected = values(each.text)
            assert {n: each.features.get(n, 0) for n in expected} == pytest.approx(
                expected, abs=1e-4
            )


def linked_rule(rng):
    lhs, source, target, features = random_rule(rng, highest_rank=3)
    places = (
        [i for i, symbol in enumerate(side.split()) if not GAP.fullmatch(symbol)]
        for side in (source, target)
    )
    links = [f"{i}-{j}" for i, j in itertools.product(*places) if rng.random() < 0.6]
    return lhs, source, target, features, " ".join(links)


def applied(rule, begin, spans, children):
    """A derivation: its score, its target words with their affiliations, and its links."""
    source, target = rule[1].split(), rule[2].split()
    positions, at, ends = {}, begin, iter(end for _, _, end in spans)
    for i, symbol in enumerate(source):
        if GAP.fullmatch(symbol):
            at = next(ends)
        else:
            positions[i] = at = at + 1
    words = [j for j, symbol in enumerate(target) if not GAP.fullmatch(symbol)]
    links = [tuple(map(int, link.split("-"))) for link in rule[4].split()]
    links = [(positions[i], j) for i, j in links or itertools.product(positions, words)]
    gaps = {j: children[int(gap[2]) - 1] for j, s in enumerate(target) if (gap := GAP.fullmatch(s))}

    def affiliation(place):
        for j in sorted(range(len(target)), key=lambda j: (abs(j - place), -j)):
            if own := sorted(i for i, other in links if other == j):
                return own[(len(own) - 1) // 2]
            if j in gaps and gaps[j][1]:
                return gaps[j][1][0 if j > place else -1][1]
        return begin + 1

    text = [gaps[j][1] if j in gaps else [(s, affiliation(j))] for j, s in enumerate(target)]
    own = sum(WEIGHTS[name] * value for name, value in rule[3].items())
    return (
        own + sum(child[0] for child in children),
        [word for part in text for word in part],
        [(i, target[j]) for i, j in links] + [link for child in children for link in child[2]],
    )


def derivations(rules, words):
    @functools.cache
    def inside(begin, end):
        found = [
            applied(rule, begin, spans, children)
            for rule in rules
            for spans in matches(rule[1].split(), words, begin, end)
            for children in itertools.product(*(inside(*span[1:]) for span in spans))
        ]
        if end == begin + 1 and not any(rule[1] == words[begin] for rule in rules):
            found.append((WEIGHTS["pass_through"], [(words[begin], end)], [(end, words[begin])]))
        return found

    prefixes = [[(0.0, [], [])]]
    for end in range(1, len(words) + 1):
        pairs = (p for at in range(end) for p in itertools.product(prefixes[at], inside(at, end)))
        prefixes.append(
            [(a[0] + b[0] + WEIGHTS["glue"], a[1] + b[1], a[2] + b[2]) for a, b in pairs]
        )
    return prefixes[-1]


def neural_values(networks, words, text, links):
    source = [BEGIN, *(SOURCE_ROWS.get(word, 5) for word in words), END]

    def row(word):
        return TARGET_ROWS.get(word, TARGET_ROWS[""])

    def joint(network, steps):
        rows = [own for (own, _), _ in steps]
        return sum(
            network.scores(source, at, rows[:i][::-1])[own] + share
            for i, ((own, share), at) in list(enumerate(steps))[1:]
        )

    steps = [((BEGIN, 0), 0), *((row(word), at) for word, at in text), ((END, 0), len(words) + 1)]
    lexical = 0
    for at in range(1, len(words) + 1):
        linked = (row(word) for i, word in links if i == at)
        own, share = max(linked, key=lambda each: each[0], default=(BLANK, 0))
        lexical += networks[2].scores(source, at)[own] + share
    values = joint(networks[0], steps), joint(networks[1], steps[::-1]), lexical
    return {name: value / math.log(10) for name, value in zip(NETWORKS, values, strict=True)}


def with_networks(tables):
    def parts(draft):
        rows, shares = zip(*TARGET_ROWS.values(), strict=True)
        sides = (
            new_table(
                "network_words",
                word=list(SOURCE_ROWS),
                row=list(SOURCE_ROWS.values()),
                share=[0] * 3,
            ),
            new_table("network_words", word=list(TARGET_ROWS), row=rows, share=shares),
        )
        found = {
            name: [draft.add_table(name, 0, table)]
            for name, table in zip(NETWORKS, tables, strict=True)
        }
        return found | {
            "network_words": [draft.add_table("network_words", *side) for side in enumerate(sides)]
        }

    return parts


@pytest.mark.parametrize("seed", range(8))
def test_networks_score_every_derivation_as_numpy_does_under_every_binarization(tmp_path, seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    rules = [linked_rule(rng) for _ in range(10)]
    rules += [
        ("X", "a", "p q r", {}, "0-0"),
        ("X", "[X,1] b [X,2] [X,3]", "[X,3] q [X,1] p [X,2]", {}, "1-3"),
    ]
    tables = [random_network(numbers, 6, 6, name != "neural_lexical") for name in NETWORKS]
    weights = WEIGHTS | dict(zip(NETWORKS, (0.8, 0.5, 0.4), strict=True))
    networks, words = list(map(Reference, tables)), ["a", "b", *rng.choices("abc", k=2)]
    best = {}
    for score, text, links in derivations(rules, words):
        values = neural_values(networks, words, text, links) | {"words": len(text)}
        total = score + sum(weights[name] * value for name, value in values.items())
        key = " ".join(word for word, _ in text)
        best[key] = max(best.get(key, -math.inf), total)

    for method in METHODS:
        model = write_model(
            tmp_path / method, rules, weights, method, more_parts=with_networks(tables), pop_limit=0
        )
        found = model.nbest(" ".join(words), 10_000)
        assert {each.text: each.score for each in found} == pytest.approx(best, abs=1e-3)
        for each in found[:20]:
            total = sum(weights[name] * value for name, value in each.features.items())
            assert total == pytest.approx(each.score, abs=1e-3)
        assert model.force(" ".join(words), found[-1].text).score == pytest.approx(
            found[-1].score, abs=1e-3
        )


def test_a_further_feature_with_no_weight_is_reported_and_exact_search_is_refused(tmp_path, caplog):
    arpa = random_arpa(random.Random(1), 3, tmp_path / "lm.arpa")
    rules, weights = [("X", "a", "p", {})], WEIGHTS | {"lm_2": 1, "lm_2_unknown": 0}
    assert (
        write_model(tmp_path / "m", rules, weights, more_parts=with_lms(arpa, arpa)).translate("a")
        == "p"
    )
    assert "no weight count for nothing: class_lm" in caplog.text
    with pytest.raises(hedgerow.InputError, match="takes one LM"):
        hedgerow.load(tmp_path / "m", settings={"decoder.search": "hook"}).translate("a")
