import math
import random

import pyarrow as pa
import pytest

import hedgerow
from hedgerow._model.grammar.shapes import Shapes, rank, scope
from hedgerow._model.storage.schemas import schema
from hedgerow._rules.edit.checking import checked_rules
from hedgerow._run.spark.rule_frames import with_shapes
from support.corpora import demo_lines, write_lines
from support.grammars import random_rule

RULE = {"lhs": "X", "source": "a [X,1]", "target": "[X,1] b", "features": [("f", 1.0)]}


def test_a_round_trip_changes_no_translation_and_no_score(demo_model, spark, tmp_path):
    model, lines = hedgerow.load(demo_model), demo_lines("test.de")
    same = model.with_rules(model.rules_dataframe(spark), out=tmp_path / "m")
    assert list(same.translate_all(lines, nbest=20)) == list(model.translate_all(lines, nbest=20))
    facts = same.info()
    assert (facts["rules_fingerprint"], facts["edited_rules"]) == (
        model.info()["rules_fingerprint"],
        0,
    )


def test_a_new_rule_is_used_and_a_new_feature_is_tuned(cli, spark, demo_model, tmp_path):
    model = hedgerow.load(demo_model)
    rules = model.rules_dataframe(spark)
    new = rules.where("target = 'hedge'").selectExpr(
        "* EXCEPT (target, features)",
        "'yak' AS target",
        "map_concat(features, map('mine', 1)) AS features",
    )
    rules = rules.where("target NOT LIKE '%hedge%' OR target = 'hedge'").unionByName(new)
    rules = rules.unionByName(new.replace("hecke", "gnu"))
    edited = model.with_rules(rules, out=tmp_path / "m", settings={"weights.mine": 0.125})
    (found,) = edited.nbest("gnu", 1)
    assert (found.text, found.features["mine"], edited.weights["mine"]) == ("yak", 1, 0.125)
    dev = [write_lines(tmp_path / code, demo_lines(f"train.{code}")[:60]) for code in ("de", "en")]
    dev[1].write_text(dev[1].read_text().replace("hedge", "yak"))
    tuned = edited.tune(source=dev[0], reference=dev[1], settings={"tuning.rounds": 2})
    assert tuned.weights["mine"] > 0.125
    assert ["yak" in each.translate("er sieht eine hecke .") for each in (edited, tuned)] == [0, 1]
    done = cli(
        "update", tmp_path / "m", "--source", dev[0], "--target", dev[1], "--out", tmp_path / "u"
    )
    assert (done.status, "--drop-edits" in done.err) == (2, True)


def test_the_columns_of_shapes_agree_with_the_core(spark):
    rng = random.Random(3)
    sides = [random_rule(rng)[1:3] for _ in range(200)]
    sides += [
        ("\\[a,1] [<s>] [X,1]", "[X,1]"),
        ("[X,1]", "[X,1]"),
        ("a,1] [X,1] b", "[X,1]"),
        ("a", ""),
    ]
    found = with_shapes(spark.createDataFrame(sides, "source string, target string")).collect()
    shapes = Shapes.of(pa.table(list(map(list, zip(*sides, strict=True))), ["source", "target"]))
    lengths = ([len(side.split()) for side in own] for own in zip(*sides, strict=True))
    expected = zip(shapes.each(rank), shapes.each(scope), *lengths, strict=True)
    assert [tuple(row)[2:] for row in found] == list(expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"source": None}, "source is null"),
        ({"source": "", "target": "b"}, "source side is empty"),
        ({"source": "a  [X,1]"}, "one space"),
        ({"source": "a [X]"}, "written as [X,1]"),
        ({"source": "a [X,2]", "target": "[X,2]"}, "count from 1"),
        ({"target": "b"}, "once on each side"),
        ({"target": "[X,1] [X,1]"}, "once on each side"),
        ({"target": "[Y,1] b"}, "same label"),
        ({"lhs": "[X]"}, "no brackets"),
        ({"links": "0-2"}, "does not fit"),
        ({"count": math.nan}, "count must be"),
        ({"max_span": -4}, "go together"),
        ({"target_tree": "(S [X,1] c )"}, "leaves are that side"),
        ({"features": [("f", None)]}, "'f' is null"),
        ({"features": [("f", -math.inf)]}, "'f' is null, or no number"),
        ({"features": [("lm", 1.0)]}, "the decoder computes"),
        ({"features": [("a b", 1.0)]}, "no space"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(change, cause):
    kinds = pa.schema(field.with_nullable(True) for field in schema("rules"))
    good = RULE | {"source": "good [X,1]"}
    with pytest.raises(hedgerow.InputError) as refusal:
        checked_rules(pa.Table.from_pylist([good, RULE | change, good], kinds), False)
    assert (cause in str(refusal.value), "good" in str(refusal.value)) == (True, False)


def test_a_bad_frame_leaves_no_model(spark, demo_model, tmp_path):
    model = hedgerow.load(demo_model)
    rules = model.rules_dataframe(spark)
    for frame, message in [
        (rules.drop("features"), "no column features"),
        (rules.withColumn("count", rules.source), "Cast it to double"),
        (rules.withColumn("mine", rules.rank), "no place for the columns mine"),
        (rules.replace("X", "x", "lhs"), r"new labels \['x'\]"),
        (rules.where("false"), "no rows"),
        (rules.replace("hedge", "[hedge"), r"hecke \|\|\| \[hedge"),
    ]:
        with pytest.raises(hedgerow.InputError, match=message):
            model.with_rules(frame, out=tmp_path / "m")
        assert list(tmp_path.iterdir()) == []
