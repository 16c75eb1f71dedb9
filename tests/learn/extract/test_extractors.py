import itertools
import random
from collections import Counter

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._learn.extract.scoring import merge, occurrences
from hedgerow._read.corpus.pairs import native_pairs
from support import phrase_oracle
from support.corpora import pairs_table, random_pair, write_corpus


def phrase_pairs(row, loose):
    """Every box that holds a link and that no link leaves."""
    links = phrase_oracle.parse_links(row[2])
    if not loose:
        return phrase_oracle.tight_phrases(links)
    spans = (itertools.combinations(range(len(side.split()) + 1), 2) for side in row[:2])
    return [
        (a, b, c, d)
        for (a, b), (c, d) in itertools.product(*spans)
        if any(a <= i < b for i, _ in links) and all((a <= i < b) == (c <= j < d) for i, j in links)
    ]


def hiero_rules(row, max_span, loose):
    """The constraints as Chung et al. 2014 list them. Yields each rule with its share."""
    links = phrase_oracle.parse_links(row[2])
    phrases = [p for p in phrase_pairs(row, loose) if max(p[1] - p[0], p[3] - p[2]) <= max_span]
    for whole in phrases:
        inside = [
            p
            for p in phrases
            if phrase_oracle.covers(whole, p) and whole[2] <= p[2] and p[3] <= whole[3]
        ]
        pairs = [
            (p, q) for p in inside for q in inside if p[1] < q[0] and (p[3] <= q[2] or q[3] <= p[2])
        ]
        rules = [
            phrase_oracle.rule_text(row, whole, gaps)
            for gaps in [(), *zip(inside), *pairs]
            if any(
                whole[0] <= i < whole[1] and not any(g[0] <= i < g[1] for g in gaps)
                for i, _ in links
            )
        ]
        rules = [rule for rule in rules if len(rule[0].split()) <= 5]
        yield from ((rule, 1 / len(rules)) for rule in rules)


@pytest.mark.parametrize(
    ("preset", "loose"), [("hiero", False), ("hiero", True), ("hiero-no-singleton", False)]
)
def test_hiero_extraction_equals_brute_force(cluster, tmp_path, preset, loose):
    rng = random.Random(2)
    rows = [random_pair(rng, longest=9) for _ in range(80)]
    settings = {"hiero.max_span": 7, "hiero.loose": loose, "sampler.partitions": 3}
    hedgerow.train(
        **write_corpus(tmp_path, rows), out=tmp_path / "m", preset=preset, settings=settings
    )
    counts, seen = Counter(), Counter()
    for row in rows:
        found = list(hiero_rules(row, 7, loose))
        for rule, share in found:
            counts[rule] += share
        seen.update(dict(found).keys())
    expected = {
        r: n for r, n in counts.items() if preset == "hiero" or seen[r] > 1 or " " not in r[0]
    }
    stored = {
        (r["source"], r["target"]): r["count"]
        for r in pq.read_table(tmp_path / "m/rules").to_pylist()
    }
    assert stored == pytest.approx(expected, rel=0.02)


def test_moving_unaligned_words_gives_loose_phrases_and_uses_each_word_once():
    rng = random.Random(3)
    moved = 0
    for row in (random_pair(rng, longest=7, vocabulary=10**6) for _ in range(200)):
        pairs = native_pairs(pairs_table([row]))
        partition = _core.Partition(pairs)
        partition.initialize(1)
        fixed, loose = (
            occurrences(
                *_core.collect_sampled_rules(pairs, [partition.trees()], 1, p, p, 0)
            ).to_pylist()
            for p in (0, 0.6)
        )
        for side, sentence in zip(("source", "target"), row, strict=False):
            used = [word for rule in loose for word in rule[side].split() if word[0] != "["]
            assert sorted(used) == sorted(sentence.split())
        phrases = {phrase_oracle.rule_text(row, box, ()) for box in phrase_pairs(row, loose=True)}
        assert all((r["source"], r["target"]) in phrases for r in loose if "[" not in r["source"])
        moved += fixed != loose
    assert moved > 20


def test_short_phrases_add_a_third_of_the_samples_and_no_second_sighting():
    rng = random.Random(4)
    for row in (random_pair(rng, longest=7) for _ in range(100)):
        pairs = native_pairs(pairs_table([row]))
        partition = _core.Partition(pairs)
        partition.initialize(1)
        counts = {0: Counter(), 3: Counter()}
        for length, own in counts.items():
            found = _core.collect_sampled_rules(pairs, [partition.trees()] * 6, 1, 0, 0, length)
            for rule in merge(occurrences(*found)).to_pylist():
                own[rule["source"], rule["target"]] = rule["count"]
                assert rule["seen"] == 1
        boxes = [p for p in phrase_pairs(row, loose=True) if max(p[1] - p[0], p[3] - p[2]) <= 3]
        phrases = Counter(phrase_oracle.rule_text(row, box, ()) for box in boxes * 2)
        assert counts[3] == counts[0] + phrases


def test_word_translations_give_every_linked_source_word_a_rule(cluster, tmp_path):
    rows = [("[a b", "x y", "0-0 1-0 1-1")] * 2 + [("[a b", "w z", "0-0 1-0 1-1")]

    def one_word_rules(limit):
        settings = {
            "sampler.iterations": 0,
            "rules.word_translations": limit,
            "rules.phrase_length": 0,
        }
        hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=settings)
        rules = pq.read_table(tmp_path / "m/rules").to_pylist()
        return sorted((r["source"], r["target"]) for r in rules if " " not in r["source"])

    assert one_word_rules(0) == []
    assert one_word_rules(2) == [("\\[a", "w"), ("\\[a", "x"), ("b", "x"), ("b", "y")]
