"""ICU messages, marks of direction, and letters as other programs write them."""

import pyarrow.parquet as pq
import pytest
from icu4py.messageformat import MessageFormat

import hedgerow
from hedgerow._read.text.icu import structure
from support.corpora import QUICK, training, write_lines
from support.phrasebook import RULES, write_phrasebook

MORE = {"photo de": "photo d'￭", "fin": "end", "États-Unis": "States", "km": "km", "10": "10"}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    rules = [*RULES, *(("X", *pair, {"f": 1.0}, "0-0") for pair in MORE.items())]
    write_phrasebook(folder := tmp_path_factory.mktemp("messages") / "model", rules)
    return hedgerow.load(folder)


DEEP = "{a, select, other {{b, plural, one {{c, select, other {%s {d} '{' #}}} other {%s}}}}"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("photo de {name}", "photo d''{name}"),
        ("{n, plural, other {photo de #}}", "{n, plural, other {photo d''#}}"),
        ("{n, plural, other {photo de}} chat", "{n, plural, other {photo d''}} cat"),
        ("l''oui de {nom}", "the yes of {nom}"),
        (DEEP % ("le chat", "oui"), DEEP % ("the cat", "yes")),
        (
            "{n, plural, offset:1 =0 {oui} other {'#' chat}}",
            "{n, plural, offset:1 =0 {yes} other {'#' cat}}",
        ),
        ("le chat {at, time, h 'o''clock'}", "the cat {at, time, h 'o''clock'}"),
    ],
)
def test_a_message_keeps_its_structure(model, given, expected):
    assert model.translate(given) == expected
    assert structure(given) == structure(expected) != ()


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("photo de {d}", "photo d'Ana"),
        ("{b, plural, other {photo de #}} chat", "photo d'1 cat"),
        (DEEP % ("le chat", "oui"), "the cat Ana { #"),
    ],
)
def test_icu_itself_fills_in_a_translated_message(model, given, shown):
    values = {"a": "x", "b": 1, "c": "y", "d": "Ana"}
    assert MessageFormat(model.translate(given), "en").format(values) == shown


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("le %#@chat@ de %[1]d et %2%", "the %#@chat@ of %[1]d and %2%"),
        ("photo de {{name}}", "photo d'{{name}}"),
        ("le \u202brapport annuel\u202c dort", "the \u202bannual report\u202c sleeps"),
        ("le \u2068chat\u2069 dort", "the \u2068cat\u2069 sleeps"),
        ("oui\\nLe chat dort.\\n", "yes\\nthe cat sleeps.\\n"),
        ("LE CHAT DORT 10 km POUR LE RAPPORT", "THE CAT SLEEPS 10 km FOR THE REPORT"),
        ("la ﬁn de États\u2011Unis", "the end of States"),
    ],
)
def test_codes_and_letters_of_other_programs(model, given, expected):
    assert model.translate(given) == expected


def trained(folder, pairs, target):
    files = {
        side: write_lines(folder / side, own)
        for side, own in zip(("source", "target"), zip(*pairs, strict=True), strict=True)
    }
    languages = {"source_language": "English", "target_language": target}
    return hedgerow.train(**files, **languages, out=folder / "m", settings=QUICK)


@pytest.mark.usefixtures("cluster")
@pytest.mark.parametrize("title", ["Casa grande nueva", "Casa Grande Nueva"])
def test_a_heading_gets_the_case_that_the_corpus_gives_headings(tmp_path, title):
    pairs = [("House Large Fresh", title)] * 20 + [
        ("a house large fresh.", "una casa grande nueva.")
    ] * 30
    assert trained(tmp_path, pairs, "es").translate("House Large Fresh") == title


@pytest.mark.usefixtures("cluster")
def test_turkish_has_its_own_capitals(tmp_path):
    pairs = [("Worker came.", "İşçi geldi."), ("One worker came.", "Bir işçi geldi.")]
    model = trained(
        tmp_path, [*pairs, ("Light came.", "Işık geldi."), ("One light.", "Bir ışık.")] * 3, "tr"
    )
    targets = pq.read_table(training(tmp_path / "m") / "pairs")["target"].to_pylist()
    assert [targets[0][:4], targets[2][:4]] == ["işçi", "ışık"]
    assert model.translate("Worker came.") == "İşçi geldi."
