import math
import random
import uuid
from statistics import fmean

import pyarrow as pa
import pytest

from hedgerow._learn.extract.letters import letter_counts, with_letter_features
from hedgerow._learn.extract.sparse import commonest_letters, with_sparse_letters
from hedgerow._model.grammar.features import dense_features
from hedgerow._model.storage.count_tables import CountTable


def runs(word):
    sizes = range(min(2, len(word)), 6)
    return {word[at : at + n] for n in sizes for at in range(len(word) - n + 1)}


def by_definition(links, source, target, unit):
    def shared(rows, word):
        return fmean(sum(n for _, e, n in rows if e and run in runs(e)) for run in runs(word))

    def likeness(f, e):
        own, found = min(unit, sum(n for *pair, n in links if pair == [f, e])), 0
        for key, weight in (lambda w: w[:5], unit), (str, 3 * unit):
            rows = [row for row in links if row[0] and key(row[0]) == key(f)]
            total = sum(n for *_, n in rows) - own + weight
            found = (max(0, shared(rows, e) - own) + found * weight) / total
        return found

    def usual(e):
        total = sum(n for _, word, n in links if word)
        counts = (sum(n for _, word, n in links if word and run in runs(word)) for run in runs(e))
        return fmean(10 * n / (total + 10 * n) for n in counts)

    alike = [min(1, sum(likeness(f, e) for f in source)) for e in target]
    return {
        "letters": sum(map(len, target)) / 5,
        "copied_letters": sum(len(e) for e in target if e in source) / 5,
        "expected_letters": sum(len(e) * x for e, x in zip(target, alike, strict=True)) / 5,
        "usual_letters": sum(len(e) * usual(e) for e in target) / 5,
        "likeness": sum(math.log(x + 0.01) for x in alike),
    }


@pytest.mark.parametrize("alignments", [1, 3])
def test_the_features_of_letters_are_those_of_their_definition(tmp_path, alignments):
    rng = random.Random(alignments)
    sources = ["", *(stem + end for stem in ("añadi", "come") for end in ("", "r", "mos"))]
    targets = ["", *{"".join(rng.choices("aäk", k=rng.randint(1, 8))): 0 for _ in range(15)}]
    targets += sources[1:3]
    pairs = {(rng.choice(sources), rng.choice(targets)): 0 for _ in range(60)}
    links = [(f, e, rng.randint(1, 5)) for f, e in pairs if f or e]
    table = pa.table(list(map(list, zip(*links, strict=True))), ["source", "target", "count"])
    counts = CountTable(uuid.uuid4().hex, "1", 1, lambda _: letter_counts(table)).mapped(tmp_path)

    sides = [
        [rng.sample(words[1:], rng.randint(1, 3)) for words in (sources, targets)]
        for _ in range(30)
    ]
    texts = [
        [" ".join([*side, "[X,1]"]).title() for side in own] for own in zip(*sides, strict=True)
    ]
    rules = pa.table([*texts, dense_features(len(sides), {})], ["source", "target", "features"])
    found = with_letter_features(rules, counts, alignments)["features"].to_pylist()
    for own, (source, target) in zip(found, sides, strict=True):
        wanted = by_definition(links, source, target, alignments)
        assert {name: dict(own).get(name, 0) for name in wanted} == pytest.approx(wanted, abs=1e-5)


def features_of(add, source, target):
    rules = pa.table(
        [[source], [target], dense_features(1, {"f": 2})], ["source", "target", "features"]
    )
    return dict(add(rules)["features"][0].as_py())


def test_marks_and_names_count_where_one_side_lacks_them(tmp_path):
    links = pa.table({"source": ["a"], "target": ["b"], "count": [1]})
    counts = CountTable(uuid.uuid4().hex, "1", 1, lambda _: letter_counts(links)).mapped(tmp_path)
    sides = "¿\uffed Ana [X,1] \uffed, y Luis \uffed?", "[X,1] Ana \uffed; ñawi \uffed."
    found = features_of(lambda rules: with_letter_features(rules, counts, 1), *sides)
    wanted = {"f": 2, "marks_added": 1, "marks_lost": 2, "names_lost": 1, "names_added": None}
    assert {name: found.get(name) for name in wanted} == wanted


def test_each_common_letter_is_counted_but_not_in_gaps_or_class_words():
    links = pa.table(
        {"target": ["Xäx", "\u27e6COUNT\u27e7", "\uffed,", "co"], "count": [3, 9, 9, 1]}
    )
    letters = commonest_letters(links, 5)
    assert letters == ["x", "ä", "c", "o", "xä"]
    found = features_of(
        lambda r: with_sparse_letters(r, letters), "a", "[X,1] Xäx \u27e6COUNT\u27e7 x ä"
    )
    assert found == {"f": 2, "letter_x": 3, "letter_%C3%A4": 2, "letter_x%C3%A4": 1}
