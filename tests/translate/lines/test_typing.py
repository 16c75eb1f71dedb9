"""Text as people type it, under rules such as noisy links give."""

import pyarrow as pa
import pytest

from hedgerow._read.text.compounds import Splitter
from hedgerow._read.text.identity import Languages, Profile
from hedgerow._translate.lines.glossary import Glossary
from support.corpora import shared
from support.phrasebook import FRENCH_ENGLISH, RULES, write_phrasebook

NOISE = "￭,￭:setting ?:Transport ￭/:remarked ~:remarked M:Mr M.:Mr L:the m:would l:the ou:or je:I"
NOISY = [("X", *pair.split(":"), {"f": 2.0}, "0-0") for pair in NOISE.split()]
NOISY += [
    ("X", "￭? ￭?", "￭? Transport ￭?", {"f": 5.0}, "0-0 1-2"),
    ("X", "taille", "size", {}, "0-0"),
]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_phrasebook(tmp_path_factory.mktemp("typing") / "m", RULES + NOISY)


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("oui,je dit", "yes, I says"),
        ("oui ,je dit", "yes, I says"),
        ("oui!je dit", "yes! I says"),
        ("ｏｕｉ，ｊｅ ｄｉｔ", "yes, I says"),
        ("le rapport ???", "the report???"),
        ("le rapport ?!?!", "the report?!?!"),
        ("le rapport ! ! !", "the report!!!"),
        ("le chat ~ le rapport", "the cat ~ the report"),
        ("taille S, M, L ou XL", "size S, M, L or XL"),
        ("la taille M.", "the size M."),
        ("le chat est 2 m.", "the cat is 2 m."),
        ("2 l de chat", "2 l of cat"),
        ("M. Dupont dit", "Mr Dupont says"),
    ],
)
def test_punctuation_sizes_and_units_stay_what_they_are(model, line, wanted):
    assert model.translate(line) == wanted


@pytest.mark.parametrize(
    "face",
    [":/", ":'(", ":-|", ";)", ":+1:", ":100:", ":tada:", "<3", "^^", "^_^", "xD", "¯\\_(ツ)_/¯"],
)
def test_emoticons_and_shortcodes_are_kept(model, face):
    assert model.translate(f"le chat {face}") == f"the cat {face}"
    assert model.translate(f"oui {face} le chat") == f"yes {face} the cat"


def test_arabic_is_read_without_its_vowel_marks_and_what_is_unknown_is_romanized(tmp_path):
    rules = [("X", "إلى", "to", {}, "0-0"), ("X", "البيت", "home", {}, "0-0")]
    model = write_phrasebook(tmp_path, rules, text=FRENCH_ENGLISH | {"source_language": "ar"})
    assert model.translate("إلىَ البَيْت") == "to home"
    assert model.translate("سامي، إلى Привет `كود`") == "Smy, to Привет `كود`"


@pytest.mark.parametrize(
    ("word", "known"),
    [
        ("الى", "إلى"),
        ("وبالمدرسة", "المدرسة"),
        ("שָׁלוֹם", "שלום"),
        ("ובבית", "בית"),
        ("학교에", "학교는"),
        ("ещё", "еще"),
    ],
)
def test_an_unknown_word_is_read_as_the_corpus_spells_it(word, known):
    words = ["إلى", "المدرسة", "שלום", "בית", "학교는", "еще"]
    stems = pa.table({"word": words, "count": [3] * 6, "is_translated": [True] * 6})
    assert Splitter(stems).parts(word) == (known,)


@pytest.mark.parametrize(
    ("term", "text", "count"),
    [
        ("블랙홀", "블랙홀에서는 블랙홀을", 2),
        ("한국", "대한국민 한국어", 0),
        ("มา", "เขามาที่นี่มากมาย", 1),
        ("京都", "東京都に行く", 0),
    ],
)
def test_a_term_begins_and_ends_where_a_word_does(term, text, count):
    assert len(list(Glossary([(term, "x")]).find(text))) == count


def test_lines_of_the_two_languages_are_told_apart_by_the_corpus_alone():
    def lines(name):
        return [[w for w in line.split() if w.isalpha()] for line in (corpus / name).open()]

    def profile(name):
        counts = pa.array([word for line in lines(name) for word in line]).value_counts()
        return Profile(pa.table({"word": counts.field(0), "count": counts.field(1)}))

    corpus = shared("corpora/de-en-news")
    languages = Languages(profile("train.src"), profile("train.tgt"))
    assert sum(map(languages.is_another, lines("dev.src"))) <= 1
    assert sum(map(languages.is_another, lines("dev.tgt"))) >= 490
    assert languages.is_another(["je", "ne", "sais", "pas", "pourquoi", "nous", "sommes", "ici"])
    assert not languages.is_another(["the", "end"])


def test_a_page_in_another_language_is_refused(cli, tmp_path):
    page, folder = tmp_path / "a.html", tmp_path / "m"
    write_phrasebook(folder)
    page.write_text('<!doctype html>\n<html lang="de"><p>Die Katze</p></html>')
    done = cli("translate", folder, "--input", page)
    assert done.status == 2
    assert "line 2" in done.err
    assert "its source language is 'de', and the model's is fr" in done.err
