import pyarrow as pa
import pytest

import hedgerow
from hedgerow._read.text.compounds import Splitter
from hedgerow._read.text.scripts import skeleton, skeletons
from hedgerow._run.stages.stems import stem_table
from support.corpora import write_lines

SOURCE = "Arbeit Markt Markt Arbeits Politik kleinen kleinen kleiner Peter Berg gold gold fish "
SOURCE += "Obama Stau Becken Staub Ecken Ecken Ecken"
SPLITTER = Splitter(
    stem_table(pa.table({"source": [SOURCE], "target": ["Peter Obama Marktpolitik"]}))
)


@pytest.mark.parametrize(
    ("word", "parts"),
    [
        ("Arbeitsmarkt", "Arbeits Markt"),
        ("Politikenmarkt", "Politik Markt"),  # Two letters may join the parts.
        ("Arbeitsmarktpolitik", "Arbeits Markt Politik"),
        ("Staubecken", "Staub Ecken"),  # The commoner parts win, rightly or not.
        ("Arbeitsmarktes", "Arbeits Markt"),
        ("kleines", "kleinen"),
        ("Obama-Politiken", "Obama Politik"),
        ("goldfish", "gold fish"),
    ],
)
def test_an_unknown_word_is_read_as_known_ones(word, parts):
    assert SPLITTER.parts(word) == tuple(parts.split())


@pytest.mark.parametrize(
    "word",
    [
        *("kleiner", "Marktpolitik"),  # Each is in the corpus, on one side.
        *("Goldfish", "Peters", "Peterobama", "Obama-Peter"),  # Names.
        *("goldFish", "GOLDFISH", "gold2fish", "gold-", "-", "", "gold" * 99, "unheard"),
    ],
)
def test_names_and_codes_stay_whole(word):
    assert SPLITTER.parts(word) == (word,)


def test_a_compound_is_one_word_to_links_spans_filters_and_forcing(demo_model, cli, tmp_path):
    line, model = "die frau hat das gartenhaus gekauft .", hedgerow.load(demo_model)
    (found,) = model.nbest(line, 1)
    (of_parts,) = model.nbest(line.replace("gartenhaus", "garten haus"), 1)
    assert (found.text, found.score) == (of_parts.text, of_parts.score)
    assert list(found.source_words) == line.split()
    assert {found.target_words[j] for i, j in found.links if i == 4} >= {"garden", "house"}
    assert list(found.links) == sorted({(i - (i > 4), j) for i, j in of_parts.links})
    assert (found.derivation[:10], of_parts.derivation[:10]) == ("(GOAL:0-7 ", "(GOAL:0-8 ")
    assert model.force(line, found.text).source_words == found.source_words

    text = write_lines(tmp_path / "text", [line])
    assert model.filter(out=tmp_path / "cut", for_input=text).translate(line) == found.text
    page = cli("explain", demo_model, "--input", text, "--out", tmp_path / "why.html")
    assert page.status == 0, page.err
    assert ">garten<" in (tmp_path / "why.html").read_text()
    unsplit = hedgerow.load(demo_model, settings={"decoder.split_unknown": False})
    assert "gartenhaus" in unsplit.translate(line)


@pytest.mark.parametrize("word", ["Été", "ΟΔΟΣ", "İz", "ещё", "أَحمد", "한국", "a\nb", ""])
def test_a_vocabulary_has_the_skeletons_of_its_words(word):
    assert skeletons(["Haus", word, "Σ"]) == ["haus", skeleton(word), "σ"]
