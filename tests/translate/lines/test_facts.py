"""Numbers, under a grammar whose rules are as noisy as they can be. The lines are model-written."""

import random
import re
from decimal import Decimal

import pyarrow as pa
import pytest
from babel.numbers import format_decimal, parse_decimal

import hedgerow
from support import grammars
from support.corpora import QUICK, write_corpus
from support.grammars import rule_table
from support.phrasebook import FRENCH_ENGLISH, RULES, write_phrasebook

NOUNS = {
    "en": "cats dogs books houses and",
    "fr": "chats chiens livres maisons et",
    "de": "Katzen Hunde Bücher Häuser und",
    "es": "gatos perros libros casas y",
    "ru": "кошек собак книг домов и",
    "zh": "猫 狗 书 房子 和",
}
SCALES = {
    "en": {"million": 6, "billion": 9},
    "fr": {"millions": 6, "milliards": 9, "million": 6, "milliard": 9},
    "de": {"Millionen": 6, "Milliarden": 9, "Million": 6, "Milliarde": 9},
    "es": {"millones": 6, "mil millones": 9, "millón": 6},
    "ru": {f"милли{s}{e}": p for s, p in (("он", 6), ("ард", 9)) for e in ("ов", "а", "")},
    "zh": {"万": 4, "亿": 8, "万亿": 12},
}


def noisy_rules(source, target):
    """Every rule that would lose, add or move a number is better than the right one."""
    *nouns, joined = zip(NOUNS[source].split(), NOUNS[target].split(), strict=True)
    rules, good = [("X", *pair, {}, "0-0") for pair in (*nouns, joined)], {"f": 3.0}
    scale = next(iter(SCALES[target]))
    for (noun, made), (other, second) in zip(nouns, nouns[1:] + nouns[:1], strict=True):
        rules += [
            ("X", f"[X,1] {noun}", f"{made} [X,1]", good, "1-0"),
            ("X", noun, f"088 {made}", good, "0-1"),
            ("X", noun, f"{scale} {made}", good, "0-1"),
            (
                "X",
                f"[X,1] {noun} {joined[0]} [X,2] {other}",
                f"[X,1] {second} {joined[1]} [X,2] {made}",
                {"f": 9.0},
                "1-4 2-2 4-1",
            ),
        ]
    return (
        rules
        + [("X", str(n), str(n + 1), good, "0-0") for n in range(2, 10)]
        + [("X", "12", "", good, "")]
    )


def amounts(text, language):
    """Each number's value with the word after it, by Babel's own parser."""
    scales = "|".join(sorted(SCALES[language], key=len, reverse=True))
    number = r"-?\d(?:[\d.,\xa0\u202f]*\d)?"
    found = re.findall(rf"({number}) ?({scales})? ?({'|'.join(NOUNS[language].split())})?", text)
    return [
        (parse_decimal(digits, language, strict=False).scaleb(SCALES[language].get(scale, 0)), noun)
        for digits, scale, noun in found
    ]


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("fr", "en"),
        ("en", "de"),
        ("de", "es"),
        ("ru", "fr"),
        ("zh", "en"),
        ("en", "zh"),
        ("es", "ru"),
    ],
)
def test_no_number_is_lost_added_changed_or_moved_to_another_noun(tmp_path, source, target):
    text = FRENCH_ENGLISH | {"source_language": source, "target_language": target}
    model = write_phrasebook(tmp_path, noisy_rules(source, target), text=text)
    rng, words = (
        random.Random(1),
        dict(zip(*(NOUNS[c].split() for c in (source, target)), strict=True)),
    )
    *nouns, joined = words
    for _ in range(150):
        pieces, wanted = [], []
        for noun in rng.sample(nouns, rng.randint(1, 3)):
            value = Decimal(rng.choice([rng.randint(2, 12), rng.randint(0, 10**7)]))
            value = value.scaleb(-rng.choice([0, 0, 1, 3])) * rng.choice([1, 1, 1, -1]) + 0
            scale = rng.choice(["", "", *list(SCALES[source])[:2]]) if abs(value) < 1000 else ""
            digits = format_decimal(value, locale=source, group_separator=rng.random() < 0.7)
            pieces += [digits, scale, noun, joined]
            wanted.append((value.scaleb(SCALES[source].get(scale, 0)), words[noun]))
        line = ("" if source == "zh" else " ").join(filter(None, pieces[:-1]))
        assert amounts(found := model.translate(line), target) == wanted, (line, found)


NOISE = "€:088 euros:million 745:475 0:0.2 490:DKK heures:p.m. signez:sign pas:not personnes:people"
NOISY = [("X", *pair.split(":"), {"f": 2.0}, "0-0") for pair in NOISE.split()]
NOISY += [
    ("X", "heures", "hours", {}, "0-0"),
    ("X", "[X,1] fichiers", "files [X,1]", {"f": 2.0}, "1-0"),
]
NOISY += [("X", "fichiers", "files", {}, "0-0"), ("X", "etc", "etc.", {}, "0-0")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_phrasebook(made := tmp_path_factory.mktemp("facts") / "m", RULES + NOISY)
    return made


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("il est -2 %.", "he is -2%."),
        ("-10 et −20", "-10 and −20"),
        *((same, same) for same in ("-5", "745", "0", "490", "2019", "007", "3.8", "1,2,3")),
        ("le chat est 40 €.", "the cat is €40."),
        ("le chat est 45 euros.", "the cat is 45 euros."),
        ("5 milliards d'euros et 2 milliards de dollars", "5 billion euros and 2 billion dollars"),
        ("3 M€ et 1 euro et 5 livres sterling", "€3 million and 1 euro and 5 British pounds"),
        ("2,5 % et 2,37 pour cent", "2.5% and 2.37%"),
        ("1,500 km", "1.500 km"),
        (">70 et ≥ 2,5 % et 1e-5 et 1½", ">70 and ≥ 2.5% and 1e-5 and 1½"),
        ("12 euros 50, 12€50 et", "12.50 euros, €12.50 and"),
        ("de 9 heures à 13 heures", "of 9:00 to 13:00"),
        ("25\u202f000 personnes", "25,000 people"),
        ("12000 et 1.500.000 et 1 234,50", "12000 and 1,500,000 and 1,234.50"),
        ("10,5-20,5 %", "10.5-20.5%"),
        ("il est à 9 h 45.", "he is to 9:45."),
        ("la séance est ouverte à 15 heures.", "the sitting is open to 15:00."),
        ("il est à 8 heures par chat", "he is to 8 hours par cat"),
        ("le 21e chat et le 1er rapport", "the 21st cat and the 1st report"),
        ("10<sup>6</sup> personnes", "10<sup>6</sup> people"),
        ("le rapport de 2019<sup>3</sup> est", "the report of 2019<sup>3</sup> is"),
        ("10⁶ personnes et ٣٤ personnes", "10⁶ people and 34 people"),
        ("le chat $n = 3$ est", "the cat $n = 3$ is"),
        (r"le chat \(a + b = c\) est", r"the cat \(a + b = c\) is"),
        ("le ks_c-5601-1987 est", "the ks_c-5601-1987 is"),
        ("a < b et b > c", "a < b and b > c"),
        ("voir {{count}} fichiers", "see {{count}} files"),
        ("le chat etc.", "the cat etc."),
    ],
)
def test_a_fact_comes_out_as_it_went_in(folder, line, wanted):
    assert hedgerow.load(folder).translate(line) == wanted


@pytest.mark.parametrize(
    ("source", "target", "line", "wanted"),
    [
        ("zh", "en", "3亿", "300 million"),
        ("zh", "en", "290万美元", "2.9 million US dollars"),
        ("zh", "en", "三万五千", "35,000"),
        ("zh", "en", "1亿2000万", "120 million"),
        ("zh", "en", "3至5亿元", "300-500 million yuan"),
        ("zh", "en", "百分之5.5", "5.5%"),
        ("zh", "en", "２０２３年５月３日", "May 3, 2023"),
        ("ja", "en", "2兆", "2 trillion"),
        ("en", "zh", "3 to 5 million", "300-500万"),
        ("en", "zh", "May 3, 2023", "2023年5月3日"),
        ("en", "fr", "$1,234.5 billion", "1\u202f234,5 milliards\xa0$"),
        ("en", "fr", "2 billion euros", "2 milliards d'euros"),
        ("en", "de", "3 p.m.", "15:00."),
        ("en", "de", "2.5", "2,5"),
        ("en", "es", "Python 3.8 and 3.9", "Python 3.8 and 3.9"),
        ("en", "es", "Python 3.8 needs 2.5", "Python 3.8 needs 2,5"),
        ("en", "es", "2.0bN and 2.0rcN", "2.0bN and 2.0rcN"),
        ("en", "es", "see section 2.5", "see section 2.5"),
        ("en", "aym", "1,234.5", "1,234.5"),
        ("de", "en", "am 3. Oktober zum 21. Mal", "am 3 Oktober zum 21st Mal"),
        ("de", "en", "1 Billion", "1 trillion"),
    ],
)
def test_numbers_take_the_targets_format_and_scales(tmp_path, source, target, line, wanted):
    text = FRENCH_ENGLISH | {"source_language": source, "target_language": target}
    assert write_phrasebook(tmp_path, text=text).translate(line) == wanted


def test_order_is_kept_even_by_rules_that_may_span_anything(tmp_path, monkeypatch):
    def unlimited(rules):
        table = rule_table(rules)
        return table.set_column(
            table.column_names.index("max_span"),
            "max_span",
            [pa.array([-1] * len(table), pa.int32())],
        )

    monkeypatch.setattr(grammars, "rule_table", unlimited)
    fillers = [
        ("X", "[X,1] de [X,2]", f"[X,2] w{c} [X,1]", {"f": 9.0}, "1-1")
        for c in map(chr, range(945, 1020))
    ]
    assert write_phrasebook(tmp_path, RULES + fillers).translate("%s de %d") == "%s of %d"


def test_formatting_can_be_turned_off(folder):
    model = hedgerow.load(folder, settings={"lines.format_numbers": False})
    assert model.translate("1 234,5 personnes") == "1 234,5 people"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.html", "<p>le chat 10<sup>6</sup> et 2019<sup>3</sup></p>"),
        ("a.md", "le chat $a_1 * b_2 * c$ et \\(a + b = c\\)\n"),
    ],
)
def test_documents_keep_exponents_and_formulas(folder, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    hedgerow.load(folder).translate_file(tmp_path / name, tmp_path / f"b{name}")
    wanted = text.replace("le chat", "the cat").replace(" et ", " and ")
    assert (tmp_path / f"b{name}").read_text() == wanted


@pytest.mark.parametrize("are_numbers", [True, False])
def test_a_model_of_tokenized_text_keeps_its_digits_if_its_corpus_does(
    cluster, tmp_path, are_numbers
):
    rows = [(f"{n} chats", f"{n if are_numbers else n + 1} cats", "0-0 1-1") for n in range(9)]
    rows += [("745", "475", "0-0"), ("trois", "3", "0-0")]
    model = hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=QUICK)
    assert model.translate("745 chats") == ("745 cats" if are_numbers else "475 cats")
    doubts = [(d.cause, d.words) for d in model.nbest("trois chats", 1)[0].doubts]
    assert (("changed_number", ("3",)) in doubts) == are_numbers
