import itertools
import math
import random
import re
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._rules.filter.texts import occur_in
from hedgerow._run.stages import filter as stage
from support.corpora import DEMO, DEMO_FOLDER, copy_model
from support.grammars import matches, random_rule


def occurs(side, sentence):
    words = sentence.split()
    spans = itertools.combinations(range(len(words) + 1), 2)
    return any(True for span in spans for _ in matches(side.split(), words, *span))


def rows(model):
    table = pq.read_table(model / "rules").to_pylist()
    return {(row["source"], row["target"]): row | dict(row["features"]) for row in table}


@pytest.mark.parametrize("seed", range(10))
def test_the_input_filter_equals_a_brute_force_matcher(seed):
    rng = random.Random(seed)
    sides = [random_rule(rng)[1] for _ in range(300)]
    sides += [" ".join(rng.choices(["a", "b", "c", "[X,1]"], k=5)) for _ in range(300)]
    sentences = [" ".join(rng.choices("abcd", k=rng.randint(0, 7))) for _ in range(3)]
    found = occur_in(pa.array(sentences), pa.array(sides))
    assert found.tolist() == [any(occurs(side, line) for line in sentences) for side in sides]


def test_filtering_for_an_input_changes_no_nbest_list(demo_model, tmp_path):
    model, source = hedgerow.load(demo_model), DEMO_FOLDER / "test.de"
    sentences = source.read_text().splitlines()
    filtered = model.filter(out=tmp_path / "m", for_input=source)
    expected = {rule for rule in rows(demo_model) if any(occurs(rule[0], s) for s in sentences)}
    assert set(rows(tmp_path / "m")) == expected != set(rows(demo_model))
    assert list(filtered.translate_all(sentences, nbest=20)) == list(
        model.translate_all(sentences, nbest=20)
    )


def test_filters_combine_and_each_reports_what_it_removed(cli, demo_model, tmp_path):
    def scope(side):
        return len(re.findall(r"^\[|\] \[|\]$", side))

    filters = {
        "max-scope=1": lambda row: scope(row["source"]) <= 1,
        "max-rank=0": lambda row: "[" not in row["source"],
        "max-source-length=3": lambda row: len(row["source"].split()) <= 3,
        "max-target-length=2": lambda row: len(row["target"].split()) <= 2,
        "min-count=0.5": lambda row: row["count"] >= 0.5,
        "no-singleton": lambda row: row["count"] > 1 or " " not in row["source"],
    }
    parent = copy_model(demo_model, tmp_path / "parent")
    done = cli("filter", parent, "--out", tmp_path / "m", *(f"--{name}" for name in filters))
    left = rows(demo_model)
    for name, keeps in filters.items():
        before, left = len(left), {rule: row for rule, row in left.items() if keeps(row)}
        assert before > len(left)
        assert re.search(
            rf"{name.partition('=')[0]} +{before - len(left):,} +{len(left):,}\n", done.out
        )
    assert rows(tmp_path / "m") == left
    (lm,) = (tmp_path / "m/lm").iterdir()
    assert lm.samefile(parent / "lm" / lm.name)
    assert hedgerow.load(tmp_path / "m").info()["parents"][0]["path"] == str(parent)


def test_each_filter_that_sql_can_state_removes_the_same_rules(demo_model):
    """After the condition the filter finds nothing to remove, and alone it leaves as many."""
    same = {
        "hiero": (
            True,
            "source_length <= 5 AND rank <= 2 AND links != '' AND source NOT LIKE '%] [%'",
        ),
        "min_probability": (0.25, "probability >= 0.25"),
        "no_singleton": (True, "count > 1 OR source NOT LIKE '% %'"),
    }
    model, table = hedgerow.load(demo_model), rows(demo_model).values()
    options = {name: value for name, (value, _) in same.items()}
    stated = model.preview_filter(where=[sql for _, sql in same.values()], **options)["filters"]
    assert [effect["removed"] for effect in stated[1:]] == [0, 0, 0]
    expected = sum(
        (len(symbols := row["source"].split()) <= 5 and row["source"].count("[") <= 2)
        and ("] [" not in row["source"] and row["links"] != "")
        and row["p_e_given_f"] >= math.log(0.25) - 1e-6
        and (row["count"] > 1 or len(symbols) == 1)
        for row in table
    )
    assert stated[0]["left"] == model.preview_filter(**options)["filters"][-1]["left"] == expected


def test_a_dry_run_shows_examples_and_lost_words_and_writes_nothing(cli, demo_model, tmp_path):
    options = "--where=source NOT LIKE '%hecke%'", "--where=features['rules'] = 1", "--top=1"
    done = cli("filter", demo_model, *options, "--dry-run", "--out", tmp_path / "m")
    where, top = done.out.partition("\nwhere")[2].split("\ntop")
    assert f"{sum('hecke' in source for source, _ in rows(demo_model)):,} " in where
    assert ["hecke" in line for line in where.splitlines()[1:]] == [True] * 4
    assert ("1 words lose their rules: 'hecke'" in where, "lose" in top) == (True, False)
    assert (top.count("|||"), list(tmp_path.iterdir())) == (3, [])


@pytest.fixture(scope="module")
def ambiguous(cluster, tmp_path_factory):
    """A Moses table with many translations for each source word, in no order."""
    folder, rng = tmp_path_factory.mktemp("ambiguous"), random.Random(2)
    pairs = rng.sample(list(itertools.product(range(12), range(25))), 150)
    lines = [
        f"f{f} [X] ||| e{e} [X] ||| {rng.random()} 1 {rng.randint(1, 20) / 20} 1 "
        f"||| 0-0 ||| 1 1 {rng.randint(1, 5)}\n"
        for f, e in pairs
    ]
    (folder / "g").write_text(
        "".join([*lines, "rare [X] ||| r [X] ||| 1 1 0.01 1 ||| 0-0 ||| 1 1 1\n"])
    )
    (folder / "w").write_text("TranslationModel0= 1 0 0 0\n")
    hedgerow.import_model(
        format="moses", grammar=folder / "g", weights=folder / "w", out=folder / "m"
    )
    return folder / "m"


FORWARD, BACKWARD = "TranslationModel0_2", "TranslationModel0_0"


def by_side(table, side, measure):
    groups = {}
    for row in table.values():
        groups.setdefault(row[side], []).append(row[measure])
    return {key: sorted(values, reverse=True) for key, values in groups.items()}


@pytest.mark.parametrize(("rank_by", "measure"), [("auto", FORWARD), ("score", BACKWARD)])
def test_top_keeps_the_best_of_each_source_side(ambiguous, tmp_path, rank_by, measure):
    hedgerow.load(ambiguous).filter(out=tmp_path / "m", top=3, rank_by=rank_by)
    expected = {
        side: best[:3] for side, best in by_side(rows(ambiguous), "source", measure).items()
    }
    assert by_side(rows(tmp_path / "m"), "source", measure) == expected


@pytest.mark.parametrize(("rank_by", "measure"), [("auto", "count"), ("probability", FORWARD)])
def test_a_budget_keeps_exactly_the_best_rules_across_shards(
    ambiguous, tmp_path, monkeypatch, rank_by, measure
):
    monkeypatch.setattr(stage, "RULES_PER_FILE", 60)
    hedgerow.load(ambiguous).filter(out=tmp_path / "m", top=99, budget=47, rank_by=rank_by)
    assert (
        by_side(rows(tmp_path / "m"), "lhs", measure)["X"]
        == by_side(rows(ambiguous), "lhs", measure)["X"][:47]
    )


def test_renormalizing_makes_both_probabilities_sum_to_one_and_a_lost_word_is_named(
    cli, ambiguous, tmp_path
):
    done = cli(
        "filter", ambiguous, "--out", tmp_path / "m", "--min-probability=0.3", "--renormalize"
    )
    assert (
        "1 source words lost their last rule, or the last for the word by itself: 'rare'"
        in done.err
    )
    before, after = rows(ambiguous), rows(tmp_path / "m")
    kept = {rule: row for rule, row in before.items() if math.exp(row[FORWARD]) > 0.29}
    assert after.keys() == kept.keys()
    for side, feature in [("source", FORWARD), ("target", BACKWARD)]:
        totals = {
            key: sum(map(math.exp, logs)) for key, logs in by_side(kept, side, feature).items()
        }
        for rule, row in after.items():
            assert math.exp(row[feature]) == pytest.approx(
                math.exp(kept[rule][feature]) / totals[row[side]], rel=1e-5
            )


@pytest.mark.parametrize("threshold", ["a+e", "a-e", 20])
def test_significance_equals_fishers_exact_test_on_the_corpus(demo_model, tmp_path, threshold):
    sides = [DEMO[name].read_text().splitlines() for name in ("source", "target")]
    total = len(sides[0])

    def sentences(rule, side):
        symbols = (
            r"\S+(?: \S+)*" if s.startswith("[") else re.escape(s) for s in rule[side].split()
        )
        pattern = re.compile(f" {' '.join(symbols)} ")
        return {i for i, line in enumerate(sides[side]) if pattern.search(f" {line} ")}

    def score(rule):
        f, e = sentences(rule, 0), sentences(rule, 1)
        tail = range(len(f & e), min(len(f), len(e)) + 1)
        ways = sum(math.comb(len(f), k) * math.comb(total - len(f), len(e) - k) for k in tail)
        return math.log(math.comb(total, len(e))) - math.log(ways)

    lowest = {"a+e": math.log(total) + 1e-3, "a-e": math.log(total) - 1e-3}.get(
        threshold, threshold
    )
    hedgerow.load(demo_model).filter(out=tmp_path / "m", significance=threshold)
    verdicts = {rule: score(rule) >= lowest for rule in rows(demo_model)}
    assert len(Counter(verdicts.values())) == 2
    assert set(rows(tmp_path / "m")) == {rule for rule, kept in verdicts.items() if kept}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "no filter was chosen"),
        (["--top=0"], "--top cannot be 0"),
        (["--min-count=2"], "have no count"),
        (["--min-probability=0.1"], "--set probability.forward=NAME"),
        (["--significance=a+e"], "--corpus-source"),
        (["--for-input=/dev/null"], "has no text"),
        (["--where=cuont > 1"], "The columns are lhs"),
        (["--where=rank >"], "no condition in Spark SQL"),
        (["--where=rank"], "no condition in Spark SQL"),
        (["--where=features['G'] > 0"], "neither true nor false for the rule 'a ||| b'"),
        (["--where=probability > 0.1"], "--set probability.forward=NAME"),
    ],
)
def test_a_filter_that_cannot_apply_says_why(cli, tmp_path, options, message):
    (tmp_path / "g").write_text("[X] ||| a ||| b ||| F=1\n")
    (tmp_path / "w").write_text("F 1\n")
    hedgerow.import_model(
        format="cdec", grammar=tmp_path / "g", weights=tmp_path / "w", out=tmp_path / "m"
    )
    done = cli("filter", tmp_path / "m", "--out", tmp_path / "out", *options)
    assert done.status == 2
    assert message in done.err
    assert "at org." not in done.err
    assert not (tmp_path / "out").exists()


def test_a_model_with_no_rules_left_still_translates(demo_model, tmp_path):
    model = hedgerow.load(demo_model).filter(
        out=tmp_path / "m", min_count=1e9, top=1, renormalize=True
    )
    assert (model.info()["rules"], model.translate("der mann")) == (0, "der mann")
