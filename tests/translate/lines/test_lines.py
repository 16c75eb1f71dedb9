"""What a line keeps, with a model whose rules are known. The cases are model-written."""

import json
import re

import pytest

import hedgerow
from support.commands import run_hedgerow
from support.corpora import shared
from support.phrasebook import FRENCH_ENGLISH, RULES, write_phrasebook


@pytest.fixture(scope="module")
def model(phrasebook):
    return hedgerow.load(phrasebook)


KEPT = [
    *("%L1", "$t(le)", "$le->un()", ":le_chat", ":smile:", "[[le chat]]", "<<le>>", "\\(le)"),
    *("docs/le/", "src/le/chat", "localhost:8080", "HTTPServer", "java.util.List", "le[0].un"),
    *('print("le chat")', "1.2.3-rc.1", "9:05am", "01-23-45-67-89", "-rf", "#12"),
    *("%s", "%1$s", "%-5.2f", "%(name)s", "%lld", "%%", "%1", "%@", "%d/%d", "%Y-%m-%d", "%{name}"),
    *(
        "{}",
        "{0}",
        "{city}",
        "{a.b[0]!r:>{w}}",
        "{0,number,#.##}",
        "{{ user.name | e }}",
        "{% x %}",
    ),
    *("${SHOP_NAME}", "$HOME", "$(OUT)", "#{a}", "<%= a %>", "<nom>", "&amp;", "log_%s.txt"),
    *("/usr/local/bin/le", "~/le/rapport", "../le", r"C:\data\le.txt", "src/le.py"),
    *(r"C:\Program Files\Le Rapport\a.exe", r"\\host\le", "rapport.pdf", "%APPDATA%\\le"),
    *("https://a.org/le_(rapport)?q=1&r=é#s", "www.le.fr", "le.fr/rapport", "le.chat@un.org"),
    *("`le rapport`", "``le `un` chat``", ":func:`le`", "<code>le rapport</code>", "--le", "-v"),
    *("le_rapport", "foo_bar(le, 2)", "le()", "le.rapport.voir", "a::b", "C++", "C#", ".NET"),
    *("getValue", "ValueError", "95/46/CE", "A5-0123/2000", "v1.2.3", "10.0.0.1", "0x1F", "@le"),
    *(
        "le=un",
        "Ctrl+Maj+T",
        "7:45",
        "23:59:59",
        "14h30",
        "03/04/2025",
        "3.4.2025",
        "2025-04-03T07:45:00Z",
    ),
    *(
        "👩\u200d🍳",
        "👍🏽",
        "🇫🇷",
        "1\ufe0f\u20e3",
        "❤\ufe0f",
        "\ua7fb",
        "\u27e6SLOT\u27e7",
        "\ufffc",
    ),
]


@pytest.mark.parametrize("kept", KEPT)
def test_what_must_not_change_comes_out_once_and_moves_as_a_word(model, kept):
    assert model.translate(f"chat plaît à {kept} et nous.") == f"{kept} likes cat and us."
    assert model.translate(f"voir ({kept}), oui.") == f"see ({kept}), yes."


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("%1$s plaît à %2$s", "%2$s likes %1$s"),
        ("%s plaît à %d", "%s pleases to %d"),
        ("{} plaît à {}", "{} pleases to {}"),
        ("%sle chat%s de %dKB", "%sthe cat%s of %dKB"),
        (
            "{n, plural, one {# rapport} other {# rapports}}",
            "{n, plural, one {# report} other {# reports}}",
        ),
        (
            "le <b>rapport annuel</b> est <i>très important</i>.",
            "the <b>annual report</b> is <i>very important</i>.",
        ),
        (
            'le <a href="/?x=1&amp;y=>">rapport <b>annuel</b></a>',
            'the <a href="/?x=1&amp;y=>"><b>annual</b> report</a>',
        ),
        ("<b>chat</b> plaît à <i>nous</i> !", "<i>us</i> likes <b>cat</b>!"),
        ("le **rapport** annuel, [le chat](a.html)", "the annual **report**, [the cat](a.html)"),
        ("voir :ref:`le chat <a>`", "see :ref:`the cat <a>`"),
        ("la <u>pomme de terre</u> ne <b>dort</b> pas", "the <u>potato</u> does not <b>sleeps</b>"),
        ("pomme <b>de</b> terre", "<b>potato</b>"),
        ("<b>r</b>apport annuel", "annual <b>report</b>"),
        ("chat<sup>1</sup> dort", "cat<sup>1</sup> sleeps"),
        ("<p>chat plaît à</p><p>nous</p>", "<p>cat pleases to</p><p>us</p>"),
        ("le chat<br/>dort", "the cat<br/>sleeps"),
        ("<b>le chat", "<b>the cat"),
        ("gras", "bold"),
        ("il <b>dort. il dit</b> oui.", "he <b>sleeps. he says</b> yes."),
        ("chat plaît. à nous !  oui ?", "cat pleases. to us!  yes?"),
        ("chat 👍 ! 😀 plaît à nous", "cat 👍! 😀 pleases to us"),
        ("\t  le chat\u00a0 ", "\t  the cat\u00a0 "),
        ("chat plaît\tà nous", "cat pleases\tto us"),
        ("- chat plaît à nous", "- us likes cat"),
        ("LA SÉANCE %s EST OUVERTE", "THE SITTING %s IS OPEN"),
        ("Le Rapport Annuel Est Important", "The Annual Report Is Important"),
        ("Le Rapport de la Commission", "The Report of the Commission"),
        ('il dit « oui » et "chat".', "he says “yes” and “cat”."),
        ("il dit « chat perdu », oui", "he says “cat lost”, yes"),
        ("il (euh) dort", "he sleeps"),
        ("le Chat dort. Le de la Séance.", "the Chat sleeps. the of the Séance."),
        ("il est seul.", "he is alone."),
        ("il est (très seul).", "he is (very alone)."),
        ("le chat) dort", "the cat) sleeps"),
        ("le aujourd’hui  zz\u200cz", "the aujourd’hui  zz\u200cz"),
        ("", ""),
        ("  ", "  "),
    ],
)
def test_a_line_keeps_its_form(model, line, expected):
    assert model.translate(line) == expected


def test_placeholders_keep_their_order_even_if_every_derivation_swaps_them(tmp_path):
    noise = [("X", "z", f"z{n}", {}, "0-0") for n in range(200)]
    model = write_phrasebook(tmp_path, [*RULES, *noise])
    assert re.fullmatch(r"%s pleases to %d z\d+", model.translate("%s plaît à %d z"))


def test_the_shared_lines_keep_their_codes_and_sentences(model):
    table = (shared("inputs") / "lines.md").read_text()
    code = (
        r"%\d?\$?[sd]|\$?\{\w+\}|<[^<>]+>|[\w:]*[/\\][\w/\\.]*\w|\d:\d\d|\w+\(\)|C\+\+|👍🏽|[.!?]"
    )
    lines = re.findall(r"^\| `(.*?)` \| `", table, re.M)
    assert len(lines) > 10
    for line in lines:
        assert sorted(re.findall(code, model.translate(line))) == sorted(re.findall(code, line))


def test_users_patterns_are_kept_and_a_bad_one_is_refused(phrasebook):
    model = hedgerow.load(phrasebook, settings={"text.protect": [r"@@.*?@@", "le chat"]})
    line = "@@le rapport@@ plaît à le chat, voir <b title='le chat'>oui</b>"
    assert model.translate(line) == "le chat likes @@le rapport@@, see <b title='le chat'>yes</b>"
    with pytest.raises(hedgerow.InputError, match="not a regular expression"):
        hedgerow.load(phrasebook, settings={"text.protect": "("})


def test_sentences_and_codes_can_be_turned_off(phrasebook):
    model = hedgerow.load(phrasebook, settings={"lines.codes": False, "lines.sentences": False})
    assert "cat" in model.translate("/le/chat")
    assert model.nbest("il dort. il dort.", 1)[0].derivation.count("GOAL") == 1


def test_filtering_for_an_input_keeps_the_rules_of_its_sentences(cluster, model, tmp_path):
    lines = ["LE <b>RAPPORT</b> ANNUEL", "{n, plural, other {# chat}}", "il dit « perdu »"]
    (tmp_path / "input").write_text("\n".join(lines))
    small = model.filter(out=tmp_path / "small", for_input=tmp_path / "input")
    assert small.info()["rules"] < len(RULES) / 2
    assert list(map(small.translate, lines)) == list(map(model.translate, lines))


def test_a_placeholder_is_no_unknown_word(model):
    assert model.nbest("le %s zz", 1)[0].features["pass_through"] == 1


def test_a_list_for_several_sentences_has_the_best_combinations(model):
    sentences = "chat plaît à nous !", "le rapport annuel ?"
    first, second = (model.nbest(sentence, 10) for sentence in sentences)
    every = sorted((a.score + b.score for a in first for b in second), reverse=True)
    found = model.nbest(" ".join(sentences), 3)
    assert [each.score for each in found] == pytest.approx(every[:3])
    assert len({each.text for each in found}) == 3


@pytest.mark.parametrize("method", ["none", "synchronous", "terminal-aware", "monolingual", "cnf"])
def test_links_are_those_of_the_rules_under_any_binarization(tmp_path, method):
    model = write_phrasebook(tmp_path, method=method)
    best = model.nbest("oui ! <b>rapport annuel</b> plaît à %s", 1)[0]
    linked = [(best.source_words[i], best.target_words[j]) for i, j in best.links]
    assert linked == [
        *[("oui", "yes"), ("!", "!"), ("rapport", "report"), ("annuel", "annual")],
        *[("plaît", "likes"), ("%s", "%s")],
    ]


def test_json_has_the_links_of_tokenized_text_too(tmp_path):
    write_phrasebook(tmp_path, text={})
    done = run_hedgerow("translate", tmp_path, "--json", stdin=b"zz ne dort pas\n")
    found = json.loads(done.out)
    assert found["target_words"] == found["text"].split() == ["zz", "does", "not", "sleeps"]
    assert found["links"] == [[0, 0], [2, 3], [3, 2]]


def test_a_model_with_moses_tokens_keeps_codes_and_words_that_it_splits(tmp_path):
    model = write_phrasebook(tmp_path, text=FRENCH_ENGLISH | {"tokenizer": "moses"})
    persian, thai = "می\u200cخواهم", "น้ำ"
    assert (
        model.translate(f"le <b>chat</b> {persian} {thai} %1$s")
        == f"the <b>cat</b> {persian} {thai} %1$s"
    )
