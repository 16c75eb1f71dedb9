import math
import random
import re
from collections import Counter, defaultdict

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.location import Location
from hedgerow._learn.extract import extractors
from hedgerow._learn.sampler.chain import new_chain
from hedgerow._model.grammar.constraints import apply_constraints
from hedgerow._model.grammar.fingerprint import combined, fingerprint
from hedgerow._model.layers import Recipe
from hedgerow._model.settings.recipe import RuleSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.corpus.partitions import partition_pairs
from hedgerow._run.stages import score
from hedgerow._run.stages.sample import sample
from hedgerow._run.stages.score import score_rules
from support import phrase_oracle
from support.corpora import pairs_table, random_pair, write_corpus
from support.grammars import rule_table


def word_probabilities(rows):
    """w(target | source) and w(source | target), with None for an unaligned word's partner."""
    joint = Counter()
    for source, target, links in rows:
        f, e, links = source.split(), target.split(), phrase_oracle.parse_links(links)
        joint.update((f[i], e[j]) for i, j in links)
        joint.update((w, None) for i, w in enumerate(f) if all(i != a for a, _ in links))
        joint.update((None, w) for j, w in enumerate(e) if all(j != b for _, b in links))

    def total(side, word):
        return sum(count for key, count in joint.items() if key[side] == word) or 1

    return (lambda f, e: joint[f, e] / total(0, f)), (lambda e, f: joint[f, e] / total(1, e))


def lexical_weight(given, explained, links, probability):
    weight = 0
    for j, word in enumerate(explained):
        if not word.startswith("["):
            partners = [given[a] for a, b in links if b == j] or [None]
            weight += math.log(sum(probability(p, word) for p in partners) / len(partners))
    return weight


def bag_weight(given, explained, probability):
    partners = [None, *(word for word in given if word[0] != "[")]
    words = (word for word in explained if word[0] != "[")
    return sum(math.log(1e-4 + sum(probability(p, w) for p in partners)) for w in words)


def test_pruning_meets_its_budget_and_leaves_scores_and_each_words_best_rule(cluster, tmp_path):
    rng = random.Random(5)
    rows = [random_pair(rng, longest=9, vocabulary=40) for _ in range(5000)]
    corpus = write_corpus(tmp_path, rows)

    def rules(per_phrase):
        settings = {"sampler.iterations": 5, "rules.per_phrase": per_phrase, "lm.order": 2}
        settings["corpus.clean"] = False  # The words are drawn at random.
        hedgerow.train(**corpus, out=tmp_path / "model", settings=settings)
        table = pq.read_table(tmp_path / "model" / "rules").to_pylist()
        return {(row["source"], row["target"]): row for row in table}

    whole, kept = rules(0), rules(0.35)
    phrases = sum(
        len(phrase_oracle.tight_phrases(phrase_oracle.parse_links(row[2]))) for row in rows
    )
    assert 0.99 * 0.35 * phrases < len(kept) <= round(0.35 * phrases) < len(whole)
    assert all(whole[rule] == row for rule, row in kept.items())

    def best_of_words(table):
        ranked = sorted((row["count"], f) for (f, _), row in table.items() if " " not in f)
        return {word: count for count, word in ranked}

    assert best_of_words(kept) == best_of_words(whole)


def test_the_rule_table_equals_a_direct_computation_from_the_trees(cluster, tmp_path):
    rng = random.Random(3)
    rows = [random_pair(rng) for _ in range(150)]
    draft = Draft(Location(tmp_path))
    partitions = partition_pairs([draft.add_table("pairs", 0, pairs_table(rows))], 3)
    settings = Recipe(
        "chung2014", values={"sampler": {"iterations": 4, "sample_every": 2, "level_every": 1}}
    ).settings()
    chain = new_chain(draft.scratch, settings, len(partitions))
    samples = sample(cluster, draft, chain, partitions, lambda _: None).parts["samples"]
    extractor = extractors.choose_extractor(settings, samples)
    table = score_rules(cluster, draft, partitions, 500, extractor, settings.rules)

    counts, pairs = Counter(), defaultdict(set)
    for iteration in (0, 2, 4):
        trees = [
            columns.from_strings(chain.read_trees(iteration, p), pa.binary()) for p in range(3)
        ]
        for line, saved in enumerate(pa.chunked_array(trees).to_pylist()):
            row = rows[line]
            forest = _core.describe_forest(native_pairs(pairs_table([row])), 0)
            found = Counter(phrase_oracle.rules_of(row, phrase_oracle.read_tree(forest, saved)))
            counts.update(found)
            for rule in found:
                pairs[rule].add(line)
    kept = {rule: n / 3 for rule, n in counts.items() if phrase_oracle.rule_scope(rule[0]) <= 2}
    assert len(kept) < len(counts)

    stored = [row for file in table.files for row in pq.read_table(file.location.local).to_pylist()]
    assert sorted((row["source"], row["target"]) for row in stored) == sorted(kept)
    forward, backward = word_probabilities(rows)

    def bare(side):
        return re.sub(r",\d+\]", "]", side)

    for row in stored:
        count = kept[row["source"], row["target"]]
        f, e = row["source"].split(), row["target"].split()
        links = phrase_oracle.parse_links(row["links"])
        same_source = sum(n for rule, n in kept.items() if rule[0] == row["source"])
        same_target = sum(n for rule, n in kept.items() if bare(rule[1]) == bare(row["target"]))
        expected = {
            "p_e_given_f": math.log(count / same_source),
            "p_f_given_e": math.log(count / same_target),
            "lex_e_given_f": lexical_weight(f, e, links, forward),
            "lex_f_given_e": lexical_weight(e, f, [link[::-1] for link in links], backward),
            "log_count": math.log(1 + count),
            "bag_e_given_f": bag_weight(f, e, forward),
            "bag_f_given_e": bag_weight(e, f, backward),
            "still": sum(f[end] == e[end] and f[end][0] == "[" for end in (0, -1)),
            "moved": sum(f[end] != e[end] and f[end][0] == "[" for end in (0, -1)),
            "rules": 1,
        }
        assert row["count"] == pytest.approx(count)
        features = dict(row["features"])
        assert features["singleton"] == (len(pairs[row["source"], row["target"]]) == 1)
        assert {name: features[name] for name in expected} == pytest.approx(
            {name: float(value) for name, value in expected.items()}, abs=1e-5
        )


SIDES = {
    # Scope, and whether Hiero allows it.
    "a b": (0, True),
    "a b c d e f": (0, False),
    "[X,1] a [X,2]": (2, True),
    "a [X,1] [X,2] b": (1, False),
    "a [X,1] [X,2] b [X,3]": (2, False),
    "[X,1] a [X,2] b [X,3]": (2, False),
    "[X,1] [X,2]": (3, False),
    "\\[X,1] \\[X,2]": (0, True),
}


def kept_sides(links="0-0", **settings):
    rules = rule_table([("X", side, side, {}) for side in SIDES])
    rules = rules.set_column(3, "links", pa.repeat(links, len(rules)))
    return apply_constraints(rules, RuleSettings(**settings))["source"].to_pylist()


@pytest.mark.parametrize("limit", range(4))
def test_the_scope_filter_keeps_rules_up_to_its_limit(limit):
    assert kept_sides(max_scope=limit) == [s for s, (scope, _) in SIDES.items() if scope <= limit]


def test_the_hiero_filter_follows_chiangs_constraints():
    assert kept_sides(max_scope=-1, hiero=True) == [s for s, (_, ok) in SIDES.items() if ok]
    assert kept_sides(links="", hiero=True) == []


def test_the_fingerprint_follows_rules_and_counts_but_not_order_or_shards():
    rules = rule_table([("X", side, side, {}) for side in SIDES])
    whole = combined([fingerprint(rules)])
    assert combined([fingerprint(rules.slice(3)), fingerprint(rules.take([2, 0, 1]))]) == whole
    assert combined([fingerprint(rules.slice(1))]) != whole
    recounted = rules.set_column(4, "count", pa.array([1.0] * (len(rules) - 1) + [1.5]))
    assert combined([fingerprint(recounted)]) != whole


def test_a_heavy_side_is_taken_in_parts_and_keeps_its_commonest_rules(
    cluster, tmp_path, monkeypatch
):
    rng = random.Random(2)
    rows = [random_pair(rng, vocabulary=9) for _ in range(300)]
    rows += [("f0", f"e{rng.randrange(9)} x{rng.randrange(60)}", "0-0 0-1") for _ in range(300)]
    rows += [(f"y{rng.randrange(200)}", "e0", "0-0") for _ in range(300)]
    corpus, settings = (
        write_corpus(tmp_path, rows),
        {"sampler.iterations": 2, "rules.per_phrase": 0},
    )

    def rules(name, **more):
        own = settings | {"corpus.clean": False, "sampler.partitions": 3, "rules": more}
        hedgerow.train(**corpus, out=tmp_path / name, settings=own)
        table = pq.read_table(tmp_path / name / "rules").to_pylist()
        return {(row["source"], row["target"]): row for row in table}

    whole, capped = rules("whole"), rules("capped", per_side=30)
    monkeypatch.setattr(score, "_PRUNED_SIDE", 30)  # It is no limit on a table that keeps all.
    monkeypatch.setattr(score, "_HEAVY_BUCKET", 100)
    monkeypatch.setattr(score, "_ROWS_AT_ONCE", 70)
    assert (rules("parts"), rules("both", per_side=30)) == (whole, capped)
    assert all(whole[rule] == row for rule, row in capped.items())
    for side in {source for source, _ in whole}:
        kept, found = (
            sorted(r["count"] for (f, _), r in t.items() if f == side) for t in (capped, whole)
        )
        assert kept == found[-30:]
    assert len(capped) < len(whole) - 150
