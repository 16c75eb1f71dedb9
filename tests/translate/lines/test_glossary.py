import pytest

import hedgerow
from support.commands import run_hedgerow

TERMS = [
    ("rapport", "paper"),
    ("rapport annuel", "Yearbook 2.0"),
    ("IT", "I.T."),
    ("G8", "G-Eight"),
]


def tbx(terms, new):
    names = ("conceptEntry", "langSec", "termSec") if new else ("termEntry", "langSet", "tig")
    entry, language, group = names

    def term(text, note=""):
        return f"<{group}><term>{text}</term>{note}</{group}>"

    old = term("wrong", '<termNote type="administrativeStatus">deprecatedTerm-admn-sts</termNote>')
    entries = "".join(
        f'<{entry}><{language} xml:lang="en-GB">{old}{term(target)}</{language}>'
        f'<{language} xml:lang="fr">{term(source)}</{language}></{entry}>'
        for source, target in terms
    )
    return f'<!DOCTYPE martif SYSTEM "none.dtd"><martif><body>{entries}</body></martif>'


FILES = {
    "a.csv": "".join(f"{source},{target}\n" for source, target in TERMS),
    "b.csv": "\ufeffnote;en;fr\r\n"
    + "".join(f"x;{target};{source}\r\n" for source, target in TERMS),
    "c.tsv": "Term\tTranslation\n" + "".join(f"{source}\t{target}\n" for source, target in TERMS),
    "d.tbx": tbx(TERMS, new=False),
    "e.tbx": tbx(TERMS, new=True),
}


@pytest.mark.parametrize("name", FILES)
def test_terms_are_forced_as_whole_words_and_the_longest_wins(phrasebook, tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name].encode())
    model = hedgerow.load(phrasebook, glossary=tmp_path / name)
    for line, expected in {
        "<b>Rapport annuel</b> plaît à G8.": "G-Eight likes <b>Yearbook 2.0</b>.",
        "l'IT et it, rapports (rapport) /a/rapport": "the I.T. and it, reports (paper) /a/rapport",
        "LE RAPPORT EST IMPORTANT": "THE PAPER IS IMPORTANT",
    }.items():
        assert model.translate(line) == expected


def test_the_commands_and_each_call_take_a_glossary(phrasebook, tmp_path):
    (terms := tmp_path / "terms.tsv").write_text("chat\ttomcat\n")
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.md").write_text("*le chat*\n")
    model = hedgerow.load(phrasebook)
    assert (model.translate("chat", glossary=terms), model.translate("chat")) == ("tomcat", "cat")
    assert (
        run_hedgerow("translate", phrasebook, "--glossary", terms, stdin=b"chat\n").out
        == "tomcat\n"
    )
    folders = "--inbox", tmp_path / "in", "--outbox", tmp_path / "out", "--settle-seconds=0"
    run_hedgerow("batch", phrasebook, *folders)
    run_hedgerow("batch", phrasebook, *folders, "--glossary", terms, "--redo-stale")
    assert (tmp_path / "out" / "a.md").read_text() == "*the tomcat*\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "", "has no terms"),
        ("a.csv", "chat\nchien\n", "needs two columns"),
        ("a.csv", "a,b,c\nd,e,f\n", "needs two columns"),
        ("a.tbx", tbx(TERMS, new=False).replace('"fr"', '"de"'), "no unit in fr and en"),
        ("a.tbx", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entity"),
    ],
)
def test_a_bad_glossary_is_refused_with_the_cause(phrasebook, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(hedgerow.InputError, match=message):
        hedgerow.load(phrasebook, glossary=tmp_path / name)
