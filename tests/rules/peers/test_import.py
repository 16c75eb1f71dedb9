import gzip
import math

import kenlm
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._rules.peers import blocks
from hedgerow._rules.peers.rule_text import read_rules
from hedgerow._rules.peers.system import PeerTable
from support.corpora import ROOT

LM = ROOT / "tests" / "data" / "small.arpa"
LN10 = math.log(10)


def write(folder, **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)


def parsed(peer, text):
    return read_rules(peer, memoryview(text.encode()), 1, PeerTable(Location("g"), "f")).to_pylist()


@pytest.mark.parametrize(
    ("peer", "line", "expected"),
    [
        (
            "cdec",
            "[S] ||| [NP] de\t[X,2] [] ||| [2] [REPORT] [NP,1] ||| A=1;B=-2e-1 3 words=4 ||| 1-1",
            (
                "S",
                "[NP,1] de [X,2] \\[]",
                "[X,2] \\[REPORT] [NP,1]",
                "1-1",
                None,
                {"A": 1, "B": -0.2, "f2": 3, "rule_words": 4},
            ),
        ),
        (
            "joshua",
            "[X] ||| [X,2] -lsb- [A/B,1] |||  [A/B,1] [X,2] ||| 0.5 Name=2 1",
            (
                "X",
                "[X,1] \\[ [A/B,2]",
                "[A/B,2] [X,1]",
                "",
                None,
                {"f0": -0.5, "Name": 2, "f1": -1},
            ),
        ),
        (
            "moses",
            "# [X][A] &#124; [X][B] [X] ||| [X][B] &apos;s [X][A] [C] ||| 1 0 "
            "||| 1-2 2-1 3-0 ||| 9 4 2 ||| s 3 ||| {{Tree x}}",
            ("C", "# [A,1] | [B,2]", "[B,2] 's [A,1]", "2-1", 2, {"f0": 0, "f1": -100, "fs": 3}),
        ),
    ],
)
def test_each_formats_conventions_are_read(peer, line, expected):
    (rule,) = parsed(peer, f"\n{line}\n")
    assert (
        tuple(rule[name] for name in ("lhs", "source", "target", "links", "count")) == expected[:5]
    )
    assert dict(rule["features"]) == pytest.approx(expected[5])


@pytest.mark.parametrize(
    ("peer", "line", "cause"),
    [
        ("cdec", "[X] ||| a", "at least three fields"),
        ("cdec", "a ||| b ||| 1", "must start with its label"),
        ("cdec", "[X] |||  ||| b ||| 1", "source side is empty"),
        ("cdec", "[X] ||| a [X,1] ||| b ||| 1", "missing from the target"),
        ("cdec", "[X] ||| a [X,1] ||| [1] [1] ||| 1", "twice"),
        ("cdec", "[X] ||| a [X,1] ||| [Y,1] ||| 1", "no such gap"),
        ("cdec", "[X] ||| a [X,1] ||| [0] ||| 1", "no such gap"),
        ("cdec", "[X] ||| a ||| b ||| F=nan", "finite number"),
        ("cdec", "[X] ||| a ||| b ||| 1 ||| 0-1", "does not fit"),
        ("cdec", "[X] ||| a ||| b||| 1", "touches"),
        ("joshua", "[X] ||| a ||| b||| 1", "touches"),
        ("joshua", "[X] ||| a ||| b ||| c ||| 1", "finite number"),
        ("moses", "a [X] ||| b [X] ||| -0.5", "not its logarithm"),
        ("moses", "a [X][X] [X] ||| b [X][X] [X] ||| 1 ||| 0-0", "no link"),
        ("moses", "a [NP] ||| b [X] ||| 1", "parsed input"),
        ("moses", "[X] ||| a ||| b ||| 1", "must end in its label"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(peer, line, cause):
    with pytest.raises(hedgerow.InputError, match=f"^g, line 2: .*{cause}"):
        parsed(peer, f"\n{line}\n")


def test_a_bad_line_deep_in_a_gzipped_table_is_reported_with_its_number(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 1)
    good = "".join(f"[X] ||| a{i} ||| b ||| F=1\n" for i in range(60_000))
    (tmp_path / "g.gz").write_bytes(gzip.compress(f"{good}oops\n{good}oops\n".encode()))
    write(tmp_path, w="F 1")
    done = cli(
        "import",
        "--format=cdec",
        "--grammar",
        tmp_path / "g.gz",
        "--weights",
        tmp_path / "w",
        "--out",
        tmp_path / "m",
    )
    assert done.status == 2
    assert "g.gz, line 60001: " in done.err
    assert not (tmp_path / "m").exists()


MOSES_INI = f"""[input-factors]
0
[mapping]
0 T 0
1 T 1
[search-algorithm]
3
[max-chart-span]
2
1000
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TranslationModel0 num-features=2 path=/gone/model/table input-factor=0
PhraseDictionaryMemory name=TranslationModel1 num-features=1 path=/gone/model/glue
KENLM name=LM0 factor=0 path={LM} order=3
[weight]
UnknownWordPenalty0= 1
WordPenalty0= -0.7
PhrasePenalty0= 0.3
TranslationModel0= 0.2 0.4
TranslationModel1= 0.6
LM0= 0.5
"""
MOSES_FILES = {
    "table": "a [X] ||| p [X] ||| 0.5 0.25 ||| 0-0\n"
    "&amp; [X][X] [X] ||| [X][X] q [X] ||| 0.1 1 ||| 1-0\n",
    "glue": "<s> [X] ||| <s> [S] ||| 1 ||| 0-0\n"
    "[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1\n"
    "[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718 ||| 0-0 1-1\n",
}


def test_a_moses_model_scores_by_moses_rules(cluster, tmp_path):
    write(tmp_path, moses_ini=MOSES_INI, **MOSES_FILES)
    model = hedgerow.import_model(format="moses", config=tmp_path / "moses.ini", out=tmp_path / "m")
    assert model.info()["rules"] == 2
    # Five words with <s> and </s>, and seven rules with the glue and the unknown word.
    expected = 0.7 * 5 + 0.3 * 7 + 0.2 * math.log(0.05) + 0.4 * math.log(0.25) - 100
    expected += 0.6 * 2 * math.log(2.718) + 0.5 * LN10 * kenlm.Model(str(LM)).score("p q z")
    for sentence in ("& a z", "&amp; a z"):
        (best,) = model.nbest(sentence, 1)
        assert (best.text, best.score) == ("p q z", pytest.approx(expected, abs=1e-4))
    assert model.force("& & a", "p q q") is None  # Past the span limit.


@pytest.mark.parametrize("extra_glue", [False, True])
def test_a_cdec_model_scores_by_cdecs_rules(cluster, tmp_path, extra_glue):
    config = "formalism=scfg\ngrammar=g\nweights=w # tuned\nadd_pass_through_rules=true\n"
    config += f"feature_function=WordPenalty\nfeature_function=KLanguageModel {LM}\n"
    write(
        tmp_path,
        cdec_ini=config + "scfg_extra_glue_grammar=glue\n" * extra_glue,
        g="[N] ||| a ||| p ||| 2\n[X] ||| [N,1] ||| [1] r ||| F=1\n",
        glue="[X] ||| [X,1] [X,2] ||| [2] [1] ||| F=1\n",
        w="PhraseModel_0 0.5\nF=-3\nGlue 0.25\nPassThrough -9\nWordPenalty -2\n"
        "LanguageModel 1\nLanguageModel_OOV -4\n",
    )
    model = hedgerow.import_model(format="cdec", config=tmp_path / "cdec.ini", out=tmp_path / "m")
    expected = 1 - 3 + 0.25 - 9 + 2 * 3 / LN10 - 4 + kenlm.Model(str(LM)).score("p r z")
    assert model.force("a z", "p r z").score == pytest.approx(expected, abs=1e-4)
    assert model.force("a", "a")  # cdec passes known words through too.
    # Extra glue applies from the first word only.
    assert bool(model.force("x y z", "y x z")) == extra_glue
    assert not model.force("x y z", "x z y")


def test_a_grammar_with_no_pass_through_still_translates_every_line(cli, tmp_path):
    write(tmp_path, g="[X] ||| a ||| p ||| F=1\n", w="F 1", input="a\na z\n\n")
    cli(
        "import",
        "--format=cdec",
        "--grammar",
        tmp_path / "g",
        "--weights",
        tmp_path / "w",
        "--out",
        tmp_path / "m",
    )
    done = cli("translate", tmp_path / "m", "--input", tmp_path / "input")
    assert done.out == "p\np z\n\n"
    assert done.err.count("cannot parse a line") == 1


@pytest.mark.parametrize(
    ("peer", "config", "name"),
    [
        ("cdec", "feature_function=RuleShape", "RuleShape"),
        ("cdec", "formalism=pb", "formalism=pb"),
        ("cdec", "weights2=other", "weights2"),
        ("cdec", "feature_function=KLanguageModel -m classes lm", "KLanguageModel -m"),
        ("moses", "[feature]\nOpSequenceModel path=x", "OpSequenceModel"),
        ("moses", "[feature]\nKENLM factor=1", "factor=1"),
        ("moses", "[drop-unknown]\n1", "drop-unknown"),
        ("joshua", "feature-function = TargetBigram", "TargetBigram"),
        ("joshua", "segment-oovs = true", "segment-oovs"),
    ],
)
def test_an_option_that_would_change_the_scores_is_refused_by_name(
    cli, tmp_path, peer, config, name
):
    write(tmp_path, config=f"# first\n{config}\n")
    done = cli("import", "--format", peer, "--config", tmp_path / "config", "--out", tmp_path / "m")
    assert done.status == 2
    assert f"'{name}' may change the scores" in done.err
    assert "config, line " in done.err
