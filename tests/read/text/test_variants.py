import random
import unicodedata

import pytest

from hedgerow._read.text.lexicon import Lexicon
from hedgerow._read.text.reversible import ReversibleTokenizer
from hedgerow._read.text.unifying import variant_table
from hedgerow._read.text.variants import VariantTokenizer
from support.corpora import shared

PLAIN = ReversibleTokenizer("xx", False)


def learned(lines, translations=None):
    table = variant_table(lines, translations or [""] * len(lines), PLAIN)
    return VariantTokenizer(PLAIN, Lexicon(table, bool, "").entries)


def glottal_lines(rng):
    def word():
        ending = rng.choice(["", "", "", "k'", "t'"]) + "".join(rng.choices("aiumn", k=3))
        return "".join(rng.choices("aiumn", k=3)) + ending

    return [" ".join(word() for _ in range(6)) + "." for _ in range(300)]


@pytest.mark.parametrize("mark", "'\u2019\u2018\u02bc\u00b4`\ua78c")
def test_an_apostrophe_that_is_a_letter_stays_in_its_word_and_has_the_usual_form(mark):
    tokenizer = learned(glottal_lines(random.Random(1)))
    tokens = tokenizer.split(f"Ye{mark} jach{mark}a, {mark}iki k {mark} a.")
    assert tokens == ["Ye'", "jach'a", "\uffed,", "'iki", "k'a", "\uffed."]
    assert tokenizer.join(tokens) == "Ye' jach'a, 'iki k'a."


def test_words_that_a_tokenizer_cut_before_their_apostrophes_are_whole_again():
    lines = glottal_lines(random.Random(1))
    cut = [line.replace("'", " '") if n % 2 else line for n, line in enumerate(lines)]
    assert learned(cut).split("ant 'awi uma 'iki") == ["ant'awi", "uma", "'iki"]
    assert learned(lines).split("ant 'awi") == ["ant", "'awi"]


@pytest.mark.parametrize("form", ["{}'s {}n't", "l'{} d'{}", "'{} {}'", "A{}'{}"])
def test_clitics_quotes_and_the_endings_of_names_are_no_letters(form):
    rng = random.Random(1)
    words = [["".join(rng.choices("aiumn", k=5)) for _ in range(2)] for _ in range(300)]
    lines = [form.format(*both) for both in words]
    assert list(map(learned(lines).split, lines)) == list(map(PLAIN.split, lines))


def test_tone_marks_vary_within_a_word_unless_they_part_two_translations():
    pairs = [("ye kiè", "yo llamo")] * 30 + [("ye kie", "yo llamo"), ("ye kié", "yo llamo")] * 9
    pairs += [("ye sí", "yo casa")] * 30 + [("ye sì", "yo piedra")] * 9
    pairs += [("ye sî", "yo pongo"), *[("ye dör", "yo soy")] * 300]
    tokenizer = learned(*zip(*pairs, strict=True))
    line = unicodedata.normalize("NFD", "Kie kié KIE sì sí sî.")
    assert tokenizer.join(tokenizer.split(line)) == "Kiè kiè KIÈ sì sí sî."


def test_a_language_with_a_settled_spelling_keeps_it():
    folder = shared("corpora/de-en-news")
    german, english = (
        (folder / f"train.{s}").read_text().split("\n")[:3000] for s in ("src", "tgt")
    )
    assert {"wurde", "würde"} <= {*" ".join(german).split()}
    assert len(variant_table(german, english, PLAIN)) == 0
