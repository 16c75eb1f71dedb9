import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._rules.binarize.methods import METHODS

# The first is the transducer rule of Huang et al. 2009, section 4.2.
GRAMMAR = r"""
ADJP(x0:RB JJ("responsible") PP(IN("for") NP-C(NPB(DT("the") x2:NN) x1:PP))) -> x0 "fuze" x1 "de" x2 ### p=-1 id=7"""  # noqa: E501
GRAMMAR += r"""
RB("fully") -> "quan" ### p=10^-0.5 count=3
PP(IN("of") NP(NN("(") NN("\"") NN("[x]"))) -> "zhe" ### p=-1 align={{{0-0 1-1}}}
NN("work") -> "gongzuo" ### p=-1
S(x0:NN VP(x1:RB x2:PP) x3:ADJP) -> x1 x3 x0 x2 ### p=-1
"""
ADJP = "(ADJP (RB fully) (JJ responsible) (PP (IN for) (NP-C (NPB (DT the) (NN work)) {})))"
PP = '(PP (IN of) (NP (NN -LRB-) (NN ") (NN [x])))'


def imported(folder, grammar=GRAMMAR):
    (folder / "rules").write_text(grammar)
    (folder / "weights").write_text("p 1\nglue -5\n")
    files = {"grammar": folder / "rules", "weights": folder / "weights"}
    return hedgerow.import_model(format="xrs", **files, out=folder / "m")


@pytest.fixture(scope="module")
def transducer(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("xrs")
    imported(folder)
    return folder / "m"


@pytest.mark.parametrize("method", METHODS)
def test_the_target_tree_is_recovered_under_every_binarization(transducer, tmp_path, method):
    model = hedgerow.load(transducer).binarize(method=method, out=tmp_path / "b")
    (best,) = model.nbest("quan quan fuze zhe de gongzuo gongzuo zhe ma", 1)
    sentence = f"(S (NN work) (VP (RB fully) {PP}) {ADJP.format(PP)})"
    assert best.tree == f"(TOP {sentence} (X ma))"
    assert best.features["p"] == -7


def test_translate_prints_trees_only_from_a_model_that_has_them(
    cli, transducer, demo_model, tmp_path
):
    (tmp_path / "in").write_text("gongzuo\n\n")
    options = ("--input", tmp_path / "in", "--trees")
    assert cli("translate", transducer, *options).out == "(TOP (NN work))\n\n"
    assert "no target trees" in cli("translate", demo_model, *options).err


def test_export_then_import_gives_the_same_rules(transducer, tmp_path):
    hedgerow.load(transducer).export(format="xrs", out=tmp_path / "out")
    imported(tmp_path, (tmp_path / "out" / "grammar").read_text())
    assert pq.read_table(tmp_path / "m" / "rules") == pq.read_table(transducer / "rules")


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ('NP(DT("a") -> "b"', "tree is malformed"),
        ('NP() -> "b"', "tree is malformed"),
        ('NP("a") "b"', "-> must follow"),
        ('NP("a") -> b', "word in quotes"),
        ("NP(x0:A x0:B) -> x0", "once on each side"),
        ('NP("a") -> "b" ### p=nan', "not NAME=NUMBER"),
    ],
)
def test_a_bad_rule_is_reported_with_its_line(cluster, tmp_path, rule, cause):
    with pytest.raises(hedgerow.InputError, match=f"line 2: .*{cause}"):
        imported(tmp_path, f'NN("a") -> "b"\n{rule}\n')
