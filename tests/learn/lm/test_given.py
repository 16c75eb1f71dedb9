import gzip
import random

import kenlm
import pytest

import hedgerow
from support.commands import flags
from support.corpora import DEMO, QUICK, ROOT, shared
from support.grammars import random_arpa, write_model

DATA = ROOT / "tests" / "data"
RULES = [("X", source, target, {}) for source in "ab" for target in ("p", "q r", "s")]


def check_against_kenlm(model, lm, sentence):
    found = model.nbest(sentence, 50)
    assert found
    for each in found:
        assert each.features["lm"] == pytest.approx(lm.score(each.text), abs=1e-3)


@pytest.mark.parametrize("name", ["small.arpa", "small.probing", "small.trie"])
def test_arpa_files_and_kenlm_binaries_score_alike(tmp_path, name):
    model = write_model(tmp_path / "m", RULES, {"lm": 1}, lm=DATA / name)
    check_against_kenlm(model, kenlm.Model(str(DATA / "small.arpa")), "a b a")


def test_train_takes_a_gzipped_arpa_file_and_keeps_its_own_copy(cluster, demo_model, tmp_path):
    (arpa,) = (demo_model / "lm").iterdir()
    given = tmp_path / "given.gz"
    given.write_bytes(gzip.compress(arpa.read_bytes().replace(b"\n", b"\r\n")))
    model = hedgerow.train(**DEMO, out=tmp_path / "m", lm=given, settings=QUICK)
    given.unlink()
    check_against_kenlm(model, kenlm.Model(str(arpa)), "der mann sieht einen igel .")


def test_the_native_table_scores_a_real_pruned_model_as_kenlm_does(tmp_path):
    folder = shared("peers/joshua-bn-en")
    model = write_model(tmp_path / "m", RULES[:0], {"lm": 1}, lm=folder / "lm.gz")
    lm = kenlm.Model(str(next((tmp_path / "m" / "lm").iterdir())))
    for line in (folder / "output.gold").read_text().splitlines()[::5]:
        check_against_kenlm(model, lm, line.strip('"').partition(" ")[2])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "just some text\n", "there is no \\data\\ line"),
        (lambda text: text[: text.index("\\2-grams:") + 10], "the file ends early"),
        (lambda text: f"iARPA\n\n{text}", "line 1: this is IRSTLM's own format"),
        (lambda text: text.replace("ngram 1=6", "ngram 1=5"), "line 11: expected \\2-grams:"),
        (lambda text: text.replace("\t<s>\t", "\t<s>\tx"), "line 7: expected a number"),
        (lambda text: text.replace("ngram 1=6", f"ngram 1={10**15}"), "Make a KenLM binary"),
        (lambda text: "mmap lm http://kheafield.com/code format version 5\n", "KenLM cannot load"),
    ],
)
def test_a_broken_language_model_is_refused_before_training(cli, tmp_path, damage, message):
    arpa = random_arpa(random.Random(1), 2, tmp_path / "lm.arpa")
    arpa.write_text(damage(arpa.read_text()))
    done = cli("train", *flags(DEMO), "--out", tmp_path / "m", "--lm", arpa)
    assert done.status == 2
    assert str(arpa) in done.err
    assert message in done.err
    assert "Sampling" not in done.err
