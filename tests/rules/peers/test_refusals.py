"""Files of the peers that would import wrongly, and the remedies that their errors name."""

import re
import shlex
import subprocess

import kenlm
import pytest

import hedgerow
from hedgerow import InputError
from support.corpora import ROOT
from support.grammars import write_model

ARPA = (
    "\\data\\\nngram 1=5\nngram 2={}\n\n\\1-grams:\n-1\t<unk>\n0\t<s>\t-1\n-1\t</s>"
    "\n-1\tp\t-1\n-2\tq\t-1\n\n\\2-grams:\n{}\n\\end\\\n"
)
LM = ROOT / "tests/data/small.arpa"


@pytest.fixture
def imported(cluster, tmp_path):
    def run(peer, **texts):
        for name, text in texts.items():
            (tmp_path / name).write_text(text)
        files = {
            name: tmp_path / name
            for name in texts
            if name in ("config", "grammar", "weights", "lm")
        }
        return hedgerow.import_model(format=peer, **files, out=tmp_path / "m", overwrite=True)

    return run


@pytest.mark.parametrize(
    ("peer", "grammar", "weights"),
    [
        ("cdec", "[X] ||| a ||| p ||| F=1", "F 1\nLanguageModel {}"),
        ("joshua", "[X] ||| a ||| p ||| 1", "tm_pt_0 1\nOOVPenalty 1\nlm_0 {}"),
        ("moses", "a ||| p ||| 0.5", "TranslationModel0= 1\nLM0= {}"),
        ("moses", "a ||| p ||| 0.5", "TranslationModel0= 1\nDistortion0= {}"),
    ],
)
def test_a_weight_that_would_be_lost_is_refused_unless_it_is_0(imported, peer, grammar, weights):
    with pytest.raises(InputError, match=r"(?i)make (that weight|it) 0"):
        imported(peer, grammar=grammar, weights=weights.format(0.3))
    assert imported(peer, grammar=grammar, weights=weights.format(0)).translate("a") == "p"


def test_a_grammar_that_cannot_reach_the_goal_is_refused(imported):
    grammar, weights = "[NP] ||| a ||| p ||| F=1\n", "F 1\nPassThrough -9"
    with pytest.raises(InputError, match="no rule can reach the goal") as refusal:
        imported("cdec", grammar=grammar, weights=weights)
    rule = str(refusal.value).partition("such as ")[2]
    assert imported("cdec", grammar=grammar + rule, weights=weights).translate("a") == "p"


def test_a_phrase_based_config_gets_one_message_whose_remedy_works(imported):
    config = (
        "[distortion-limit]\n6\n[feature]\nWordPenalty\nDistortion\nLexicalReordering "
        "name=LexicalReordering0\n"
        "PhraseDictionaryMemory name=TranslationModel0 path=grammar\nKENLM name=LM0 path=lm\n"
        "[weight]\nWordPenalty0= 0\nDistortion0= {0}\nLexicalReordering0= {0} {0}\n"
        "TranslationModel0= 1\nLM0= 1\n"
    )
    files = {"grammar": "a ||| p ||| 0.5", "lm": LM.read_text()}
    with pytest.raises(InputError, match=r"phrase-based.*--weights"):
        imported("moses", config=config.format(0.3), **files)
    assert imported("moses", weights=config.format(0), **files).translate("a") == "p"


def test_both_forms_of_moses_config_give_one_model(imported):
    glue = (
        "<s> [X] ||| <s> [S] ||| 1\n[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0\n"
        "[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718 ||| 0-0 1-1"
    )
    files = {"table": "a [X] ||| p [X] ||| 0.5 0.25", "glue": glue, "arpa": LM.read_text()}
    old = (
        "[ttable-file]\n6 0 0 2 table\n6 0 0 1 glue\n[ttable-limit]\n20\n0\n"
        "[lmodel-file]\n1 0 3 arpa\n[weight-l]\n0.5\n[weight-t]\n0.1\n0.2\n0.3\n"
        "[weight-w]\n-1\n[weight-d]\n0.6\n"
    )
    new = (
        "[feature]\nPhraseDictionaryMemory name=TranslationModel0 path=table\n"
        "PhraseDictionaryMemory name=TranslationModel1 path=glue\n"
        "IRSTLM name=LM0 path=arpa\nWordPenalty\n[weight]\nTranslationModel0= 0.1 0.2\n"
        "TranslationModel1= 0.3\nLM0= 0.5\nWordPenalty0= -1\n"
    )
    found = [
        imported("moses", config=f"[max-chart-span]\n20\n1000\n{text}", **files).nbest("a a", 1)
        for text in (old, new)
    ]
    assert found[0] == found[1]
    assert found[0][0].text == "p p"


CDEC = {"grammar": "[X] ||| a ||| p ||| F=1e-400", "weights": "F 1\nLanguageModel 1"}


def test_an_ngram_that_is_listed_twice_scores_as_in_kenlm(imported, tmp_path):
    model = imported("cdec", **CDEC, lm=ARPA.format(3, "-0.5\t<s> p\n-0.25\t<s> p\n-1\tp q\n"))
    assert model.nbest("a", 1)[0].features["lm"] == pytest.approx(
        kenlm.Model(str(tmp_path / "lm")).score("p")
    )


def test_a_log_probability_just_above_0_is_0_and_joined_models_are_refused(imported, caplog):
    model = imported("cdec", **CDEC, lm=ARPA.format(1, "2.1e-07\t<s> p\n"))
    assert (model.nbest("a", 1)[0].features["lm"], "taken as 0" in caplog.text) == (-2, True)
    with pytest.raises(InputError, match=r"line 16: there is more after"):
        imported("cdec", **CDEC, lm=ARPA.format(1, "-1\t<s> p\n") * 2)


def test_numbers_that_would_overflow_a_score_are_refused(imported, demo_model):
    with pytest.raises(InputError, match="would overflow"):
        imported("cdec", grammar=CDEC["grammar"], weights="F 1e308")
    with pytest.raises(InputError, match="out of range"):
        imported("cdec", grammar="[X] ||| a ||| p ||| F=3e38", weights="F 1")
    with pytest.raises(InputError, match=r"weights\.lm"):
        hedgerow.load(demo_model, settings={"weights.lm": 1e308})


@pytest.mark.parametrize("peer", ["cdec", "joshua"])
def test_a_comma_is_in_no_exported_label(cluster, tmp_path, peer):
    write_model(
        tmp_path / "m", [(",", "b", "q", {}), ("X", "a [,,1]", "[,,1] p", {})], {"pass_through": -9}
    )
    hedgerow.load(tmp_path / "m").export(format=peer, out=tmp_path / "out")
    assert "[," not in (tmp_path / "out/grammar").read_text()
    config = next((tmp_path / "out").glob(f"{peer}.*"))
    assert (
        hedgerow.import_model(format=peer, config=config, out=tmp_path / "back").translate("a b")
        == "q p"
    )


def test_joshua_is_told_to_take_long_lines_and_brackets(cli, demo_model, tmp_path):
    done = cli("export", demo_model, "--format=joshua", "--out", tmp_path / "out")
    assert "maxlen = 1000000" in (tmp_path / "out/joshua.config").read_text()
    escaping = re.search(r"sed '.*?'", done.out + done.err)[0]
    assert subprocess.check_output(shlex.split(escaping), input=b"x[1]") == b"x-lsb-1-rsb-"
