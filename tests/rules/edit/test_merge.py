"""The oracle is arithmetic on the counts that the tables were written from."""

import math
import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._rules.edit.mixing import fitted_weights
from support.commands import flags
from support.corpora import QUICK, as_written, demo_lines, write_lines

FEATURES = "TranslationModel0_2", "TranslationModel0_0"


def side_counts(counts, side):
    totals = Counter()
    for rule, count in counts.items():
        totals[rule[side]] += count
    return totals


def rows(model):
    table = pq.read_table(model / "rules").to_pylist()
    return {(row["source"], row["target"]): row | dict(row["features"]) for row in table}


@pytest.fixture(scope="module")
def tables(cluster, tmp_path_factory):
    folder, rng, found = tmp_path_factory.mktemp("tables"), random.Random(4), {}
    (folder / "w").write_text("TranslationModel0= 1 1 1 1\n")
    for first in 0, 3:
        counts = Counter(
            (f"f{first + rng.randrange(8)}", f"e{first + rng.randrange(8)}") for _ in range(90)
        )
        sources, targets = side_counts(counts, 0), side_counts(counts, 1)
        lines = (
            f"{f} [X] ||| {e} [X] ||| {n / targets[e]} 1 {n / sources[f]} 1 ||| 0-0 ||| 0 0 {n}"
            for (f, e), n in counts.items()
        )
        given = {"grammar": write_lines(folder / "g", lines), "weights": folder / "w"}
        hedgerow.import_model(format="moses", **given, out=folder / str(first))
        found[folder / str(first)] = counts
    return found


def test_counts_add(tables, tmp_path):
    hedgerow.merge(list(tables), out=tmp_path / "m")
    both, merged = sum(tables.values(), Counter()), rows(tmp_path / "m")
    assert {rule: row["count"] for rule, row in merged.items()} == both
    for side, feature in enumerate(FEATURES):
        totals = side_counts(both, side)
        for rule, row in merged.items():
            assert math.exp(row[feature]) == pytest.approx(
                both[rule] / totals[rule[side]], rel=1e-5
            )


def test_interpolation_weighs_the_tables_that_have_the_side(cli, tables, tmp_path):
    cli("merge", *tables, "--method=interpolate", "--share=3", "--share=1", "--out", tmp_path / "m")
    for side, feature in enumerate(FEATURES):
        for rule, row in rows(tmp_path / "m").items():
            terms = [
                (weight, counts[rule] / total)
                for weight, counts in zip((3, 1), tables.values(), strict=True)
                if (total := side_counts(counts, side)[rule[side]])
            ]
            expected = sum(w * p for w, p in terms) / sum(w for w, _ in terms)
            assert math.exp(row[feature]) == pytest.approx(expected, rel=1e-5)


def test_fill_up_adds_only_the_rules_that_the_first_lacks(tables, tmp_path):
    hedgerow.merge(list(tables), method="fill-up", out=tmp_path / "m")
    first, second = map(rows, tables)
    merged = rows(tmp_path / "m")
    assert {rule: row[FEATURES[0]] for rule, row in merged.items()} == {
        rule: row[FEATURES[0]] for rule, row in (second | first).items()
    }
    assert {
        rule for rule, row in merged.items() if row.get("from_2")
    } == second.keys() - first.keys()


def test_the_fitted_weights_have_the_least_cross_entropy():
    rng = random.Random(0)
    chances = [(rng.random() ** 3, rng.random()) for _ in range(3000)]
    evidence = [
        pa.table({"phrase": range(3000), "pair": [0] * 3000, "p": list(own)})
        for own in zip(*chances, strict=True)
    ]
    best = max(
        range(1, 100), key=lambda n: sum(math.log(n * a + (100 - n) * b) for a, b in chances)
    )
    assert fitted_weights(evidence)[0] == pytest.approx(best / 100, abs=0.01)


def test_two_domains_merge_and_a_dev_set_chooses_between_them(cli, demo_model, tmp_path):
    pairs = [
        tuple(map(as_written, p))
        for p in zip(*map(demo_lines, ("train.de", "train.en")), strict=True)
    ]
    own = [(f, e.replace("book", "volume")) for f, e in pairs[:200] if "hedge" not in e]
    languages = {"source_language": "de", "target_language": "en"}
    for name, some in ("general", pairs[200:]), ("library", own):
        corpus = write_lines(tmp_path / f"{name}.tsv", map("\t".join, some))
        hedgerow.train(corpus=corpus, **languages, out=tmp_path / name, settings=QUICK)
    sides = zip(*(pair for pair in own if "volume" in pair[1]), strict=True)
    dev = {
        f"dev-{n}": write_lines(tmp_path / n, s)
        for n, s in zip(("source", "target"), sides, strict=True)
    }
    models = tmp_path / "general", tmp_path / "library"
    options = "--method=interpolate", *flags(dev), "--set=tuning.rounds=1"
    done = cli("merge", *models, *options, "--out", tmp_path / "m")
    assert done.status == 0, done.err
    merged = hedgerow.load(tmp_path / "m")
    assert merged.info()["merged"]["weights"]["source"][1] > 0.7
    assert [parent["path"] for parent in merged.info()["parents"]] == list(map(str, models))
    assert "volume" in merged.translate("Der Mann hat das Buch gelesen.")
    assert "hedge" in merged.translate("Der Mann sieht eine Hecke.")

    refused = cli("merge", models[0], demo_model, "--out", tmp_path / "other")
    assert (refused.status, "tokenize differently: text." in refused.err) == (2, True)
    refused = cli("update", tmp_path / "m", "--corpus", corpus, "--out", tmp_path / "other")
    assert (refused.status, "merge them again" in refused.err) == (2, True)
