"""The peers' further features. The cases are model-written, and scored by each peer's own rules.

benchmarks/experiments/suites.toml has those that the peers recorded.
"""

import math
import random

import kenlm
import pytest

import hedgerow
from hedgerow._learn.lm import kenlm_backend
from support.grammars import random_arpa

BACKEND = "decoder.lm_backend"
LN10 = math.log(10)
JOSHUA = """tm = thrax pt 9 grammar
tm = thrax glue -1 glue
feature-function = OOVPenalty
OOVPenalty 1
tm_pt_0 1
tm_glue_0 0
"""
JOSHUA_FILES = {
    "grammar": "[X] ||| a ||| p q ||| 1\n[X] ||| b ||| r ||| 2\n[X] ||| b ||| s ||| 0.5\n"
    "[X] ||| [N,1] c ||| [N,1] q ||| 0\n",
    "glue": "[GOAL] ||| <s> ||| <s> ||| 0\n[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| 0\n"
    "[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s> ||| 0\n",
}


@pytest.fixture
def imported(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(peer, config, **files):
        for name, text in {"config": config, **files}.items():
            (tmp_path / name).write_text(text)
        return hedgerow.import_model(
            format=peer, config="config", out=tmp_path / "model", overwrite=True
        )

    return run


@pytest.fixture
def lms(tmp_path):
    rng = random.Random(3)
    return [kenlm.Model(str(random_arpa(rng, n, tmp_path / f"{n}.arpa"))) for n in (3, 4)]


def scores(model, line, input_format="text"):
    return {each.text: each.score for each in model.nbest(line, 50, input_format=input_format)}


def test_a_second_lm_counts_under_its_own_weights_in_cdec_and_moses(
    imported, lms, tmp_path, caplog
):
    cdec = imported(
        "cdec",
        "grammar=grammar\nweights=weights\nfeature_function=KLanguageModel 3.arpa\n"
        "feature_function=KLanguageModel -n Other 4.arpa\n",
        grammar="[X] ||| a ||| p s q\n",
        weights="LanguageModel 0.5\nOther 0.25\nOther_OOV -3\nGlue 0\n",
    )
    both = 0.5 * lms[0].score("p s q") + 0.25 * lms[1].score("p s q")
    assert scores(cdec, "a") == pytest.approx({"p s q": both - 3})
    cdec.export(format="cdec", out=tmp_path / "export")
    assert "the export leaves out lm_2" in caplog.text
    assert "lm_2" not in (tmp_path / "export/weights").read_text()

    moses = imported(
        "moses",
        "[search-algorithm]\n3\n"
        "[feature]\nPhraseDictionaryMemory name=T num-features=1 path=rules\n"
        "KENLM name=A path=3.arpa\nKENLM name=B path=4.arpa\n[weight]\nT= 1\nA= 0.5\nB= 0.25\n",
        rules="a [X] ||| p s q [X] ||| 1 |||\n<s> [X] ||| <s> [S] ||| 1 |||\n"
        "[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0\n"
        "[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 1 ||| 0-0 1-1\n",
    )
    assert scores(moses, "a") == pytest.approx({"p s q": both * LN10})


def test_joshuas_class_lm_looks_up_the_ends_of_the_sentence_as_words(imported, lms):
    config = "feature-function = LanguageModel -lm_file 4.arpa -class_map map\nlm_0 2\n"
    config += "feature-function = LanguageModel -lm_file 3.arpa\nlm_1 0.5\n"
    model = imported("joshua", JOSHUA + config, **JOSHUA_FILES, map="p r\nq r\nr p\n</s> q\n")
    found = scores(model, "a b")
    for text, classes, rules in ("p q r", "? r r p q", -3), ("p q s", "? r r ? q", -1.5):
        over_classes = lms[1].score(classes, bos=False, eos=False)
        assert found[text] == pytest.approx(rules + 2 * over_classes + 0.5 * lms[0].score(text))
    with pytest.raises(hedgerow.InputError, match="map, line 2: 'p' has a second class"):
        imported("joshua", JOSHUA + config, map="p r\np q\n")


def test_a_further_lm_may_have_order_nine_but_the_first_may_not(imported):
    """Each n-gram of p has the log probability -1 / n, and no backoff."""
    levels = [[f"{-1 / n}\t{' '.join('p' * n)}"] for n in range(1, 10)]
    levels[0] += ["-9\t<s>", "-2\t</s>", "-3\t<unk>"]
    arpa = "\\data\\\n" + "".join(f"ngram {n}={len(x)}\n" for n, x in enumerate(levels, 1))
    arpa += "".join(f"\n\\{n}-grams:\n" + "\n".join(x) + "\n" for n, x in enumerate(levels, 1))
    files = JOSHUA_FILES | {"nine": arpa + "\n\\end\\\n", "map": "p p\nq p\n<s> p\n</s> p\n"}
    config = JOSHUA + "lm_0 1\nfeature-function = LanguageModel -lm_file nine"
    (best,) = imported("joshua", config + " -class_map map", **files).nbest("a " * 5, 1)
    assert best.features["lm_2"] == pytest.approx(-sum(1 / min(n, 9) for n in range(1, 13)))
    with pytest.raises(hedgerow.InputError, match="has order 9"):
        imported("joshua", config)


def test_an_order_below_the_lms_own_is_named(imported, lms, caplog):
    for order, is_named in (5, False), (2, True):
        imported("joshua", f"{JOSHUA}lm = kenlm {order} false false 100 3.arpa\n", **JOSHUA_FILES)
        assert ("line 7: 'lm_order' may change" in caplog.text) == is_named


def test_berkeleylm_gives_an_unknown_word_no_backoff_if_the_model_lacks_one(imported):
    arpa = "\\data\\\nngram 1=3\nngram 2=1\n\n\\1-grams:\n-1\t</s>\n-9\t<s>\t-0.5\n-2\tr\t-0.25\n"
    arpa += "\n\\2-grams:\n-0.75\t<s> r\n\n\\end\\\n"
    for kind, backoff in ("berkeleylm", 0), ("kenlm", -0.25):
        config = JOSHUA + f"lm = {kind} 2 false false 100 arpa\nlm_0 1\n"
        found = scores(imported("joshua", config, **JOSHUA_FILES, arpa=arpa), "b b")
        assert found["r s"] == pytest.approx(-2.5 - 0.75 - 100 + backoff - 1)


@pytest.mark.parametrize("listed", ["X 0.25 N 0.5", "labels"])
def test_joshuas_oov_list_passes_words_through_under_each_label(imported, listed):
    config = JOSHUA + f"oov-list = {listed}\n"
    model = imported("joshua", config, **JOSHUA_FILES, labels="X 0.25\nN 0.5\n")
    assert scores(model, "z c") == pytest.approx({"z q": math.log(0.5), "z c": 2 * math.log(0.25)})


def test_a_lattices_costs_count_in_joshua_only_with_sourcepath(imported):
    for line, cost in ("feature-function = SourcePath\n", -1.5), ("", 0):
        model = imported("joshua", f"{JOSHUA}SourcePath 3\n{line}", **JOSHUA_FILES)
        assert scores(model, "((('a',-0.5,1),),)", "lattice")["p q"] == pytest.approx(cost - 1)


def test_cdec_counts_source_words_and_named_features_along_a_lattices_path(imported, caplog):
    model = imported(
        "cdec",
        "grammar=grammar\nweights=weights\nfeature_function=SourceWordPenalty\n"
        "add_pass_through_rules=true\n",
        grammar="[X] ||| a b ||| p\n[X] ||| c ||| q\n",
        weights="SourceWordPenalty 2\nLatticeCost_0 -4\nLatticeCost_1 7\n"
        "Split 5\nPassThrough -9\nGlue 0\n",
    )
    line = (
        "((('a',{'Split':0.5,'Odd':1},1),('c',0.25,2,2),('z',2),),(('b',{'LatticeCost_0':1,},1),),)"
    )
    word = -2 / LN10
    expected = {"p": 2 * word + 2.5 - 4, "q": word - 1 + 14, "z": word - 9}
    found = scores(model, line, "lattice")
    assert {text: found[text] for text in expected} == pytest.approx(expected)
    assert "'Odd' has no weight" in caplog.text
    with pytest.raises(
        hedgerow.InputError, match=r"line 1: 'Split' counts only if weights\.lattice"
    ):
        scores(hedgerow.load("model", settings={"weights.lattice": 0}), line, "lattice")


def test_a_sentences_own_decoder_forgets_no_kenlm_state_of_another(imported, lms, monkeypatch):
    config = "grammar=fixed\nweights=weights\nfeature_function=KLanguageModel 3.arpa\n"
    rules = "[X] ||| a ||| p q ||| F=1\n[X] ||| b ||| r ||| F=1\n[X] ||| b ||| q r ||| F=1\n"
    imported(
        "cdec", config, fixed=rules, own="[X] ||| c ||| r p ||| F=1", weights="LanguageModel 1"
    )
    model, native = (hedgerow.load("model", settings={BACKEND: b}) for b in ("kenlm", "auto"))
    model.translate("a b")
    with monkeypatch.context() as crowded:
        crowded.setattr(kenlm_backend, "_MAX_STATES", 0)
        model.translate('<seg grammar="own">c c b</seg>', input_format="sgml")
    for line in "a b", "b a b a":
        assert scores(model, line) == pytest.approx(scores(native, line), abs=1e-4)


@pytest.mark.parametrize("fixed", ["", "grammar=fixed\n"])
def test_cdecs_grammars_for_one_sentence_serve_that_sentence_alone(imported, lms, fixed):
    model = imported(
        "cdec",
        f"{fixed}weights=weights\nfeature_function=KLanguageModel 3.arpa\n",
        fixed="[X] ||| c ||| r ||| F=1\n",
        one="[X] ||| a [X,1] ||| [1] p ||| F=2 G=1\n",
        two="[X] ||| b ||| q ||| G=3\n[X] ||| c ||| s ||| G=9\n",
        bad="[X] ||| b ||| q\n[X] ||| [X,1] ||| [2]\n",
        weights="F -1\nG -0.5\nLanguageModel 1\nGlue 0\n",
    )
    expected = {"s p": -7 + lms[0].score("s p")} | (
        {"r p": -3.5 + lms[0].score("r p")} if fixed else {}
    )
    line = '<seg id="7" grammar="one" grammar1=two> a c </seg>'
    assert scores(model, line, "sgml") == pytest.approx(expected)
    assert model.force(line, "s p", input_format="sgml").score == pytest.approx(expected["s p"])
    lines = ['<seg grammar="two">b</seg>', "b"] * 3
    found = model.translate_all(lines, input_format="sgml", workers=2)
    assert [best.text for (best,) in found] == ["q", "b"] * 3

    for line, message in {
        '<seg grammar="none">b</seg>': "line 1: the grammar 'none' does not exist",
        '<seg grammar2="two">b</seg>': "line 1: the attribute 'grammar2' is not read",
        '<seg grammar="two">b': "line 1: it is not of the form",
        '<seg grammar="two">b</seg><seg>b</seg>': "line 1: it is not of the form",
        '1. <seg grammar="two">b</seg>': "line 1: it is not of the form",
        '<seg grammar="bad">b</seg>': "bad, line 2",
    }.items():
        with pytest.raises(hedgerow.InputError, match=message):
            model.translate(line, input_format="sgml")
