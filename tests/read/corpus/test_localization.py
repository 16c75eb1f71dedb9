"""Corpora from the files of translators, and from files that other tools save oddly."""

import openpyxl
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import InputError
from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.text.patterns import CODE, SLOT
from support.corpora import QUICK, shared, training

YES_NO = [("Oui", "Yes"), ("Non", "No")]


def read(path, source="fr", target="en"):
    settings = Recipe(
        values={"text.source_language": source, "text.target_language": target}
    ).settings()
    return [row[:2] for row in read_rows(CorpusFiles(corpus=[Location(path)]), settings)]


def tmx(*units):
    texts = (
        "".join(f'<tuv xml:lang="{k}"><seg>{v}</seg></tuv>' for k, v in u.items()) for u in units
    )
    return (
        "<tmx><header/><body>\n" + "".join(f"<tu>{text}</tu>\n" for text in texts) + "</body></tmx>"
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("array.json", YES_NO),
        ("mac-line-ends.csv", YES_NO),
        ("line-break.tmx", [("un deux", "one two")]),
        ("missing-key.jsonl", [("Bonjour", ""), ("Oui", "Yes"), ("Non", "")]),
    ],
)
def test_the_shared_corpora_give_their_pairs(name, expected):
    assert read(shared("inputs") / "corpus" / name) == expected


PO = """msgid ""
msgstr "Language: {}\\n"

msgid "{}"
msgid_plural "{}"
msgstr[0] "{}"
msgstr[1] "{}"

#, fuzzy
msgid "a"
msgstr "b"

msgid "c"
msgstr ""
"""
XLIFF = """<xliff><file source-language="en-US" target-language="fr">
<trans-unit><source><g>Y</g>es</source><target>Oui</target></trans-unit>
<trans-unit><source>a</source><target state="new">a</target></trans-unit>
<trans-unit><source>No</source><target>Non</target><alt-trans><target>b</target></alt-trans></trans-unit>
</file></xliff>"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.po", PO.format("en_GB", "Oui", "Non", "Yes", "No")),
        ("reversed.po", PO.format("fr", "Yes", "No", "Oui", "Non")),
        ("a.xlf", XLIFF),
        ("a.xml", XLIFF),
        ("a.json", '{\n "fr": "Oui",\n "en": "Yes"\n}\n{"fr": "Non",\n "en": "No"}'),
        ("a.json", '{"data": [{"fr": "Oui", "en": "Yes"}, {"fr": "Non", "en": "No"}]}'),
        ("a.jsonl", '{"fr": "Oui", "en": "Yes"}\r{"fr": "Non", "en": "No"}\r'),
        ("a.tsv", "Oui\tYes\rNon\tNo"),
        ("a.csv", 'fr,en,note\rOui,Yes,"a\nb"\rNon,No,c\r'),
    ],
)
def test_each_kind_of_file_gives_its_pairs(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    assert read(tmp_path / name) == YES_NO


def test_a_malformed_entry_is_left_out_and_its_line_is_named(tmp_path, caplog):
    (tmp_path / "a.po").write_text('msgid "a"\nmsgstr b"\n\nmsgid "Oui"\nmsgstr "Yes"\n')
    assert (read(tmp_path / "a.po"), "a.po, line 2" in caplog.text) == (YES_NO[:1], True)
    (tmp_path / "a.po").write_text("Oui\tYes\n")
    with pytest.raises(InputError, match="line 1"):
        read(tmp_path / "a.po")


def test_each_sheet_of_pairs_is_read(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in ["A title"], [], [None, "id", "English", "French"], [None, 1, "Yes", "Oui"]:
        book.active.append(row)
    book.create_sheet("more").append(["Non", "No"])
    book.create_sheet("notes").append(["by a model"])
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == YES_NO
    assert "'notes' is left out" in caplog.text


@pytest.mark.parametrize("control", ["&#xB;", "&#1;", "&#x001f;", "\x0b"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_control_character_is_a_space_and_its_line_is_named(tmp_path, caplog, control, encoding):
    units = {"fr": "a", "en": "b"}, {"fr": f"c{control}d", "en": "e<bpt>&lt;li></bpt>f<bpt/>g"}
    (tmp_path / "a.tmx").write_text(tmx(*units), encoding)
    assert [(s.split(), t) for s, t in read(tmp_path / "a.tmx")][1] == (["c", "d"], "e fg")
    assert "line 3 has a control character" in caplog.text


@pytest.mark.parametrize("wanted", ["zh-CN", "zh-Hans", "zh"])
def test_another_script_does_not_enter_a_corpus(tmp_path, caplog, wanted):
    units = ({"en": "a", code: code} for code in ("zh-CN", "zh-TW", "zh-SG", "zh-HK"))
    (tmp_path / "a.tmx").write_text(tmx(*units))
    assert [t for _, t in read(tmp_path / "a.tmx", "en", wanted)] == ["zh-CN", "", "zh-SG", ""]
    assert "line 3: units in zh-tw have another script" in caplog.text


def test_a_column_or_a_catalog_in_another_script_is_not_taken(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("en,zh-TW,zh-CN\na,b,c\n")
    assert read(tmp_path / "a.csv", "en", "zh-CN") == [("a", "c")]
    (tmp_path / "a.csv").write_text("en,zh-TW\na,b\n")
    with pytest.raises(InputError, match="no one column in zh-CN, in its script"):
        read(tmp_path / "a.csv", "en", "zh-CN")
    (tmp_path / "a.po").write_text(PO.format("zh_TW", *"abcd"))
    assert (read(tmp_path / "a.po", "en", "zh-CN"), "is in zh_TW" in caplog.text) == ([], True)


def test_training_sees_codes_as_translating_does(cluster, tmp_path, caplog):
    nouns = {"Datei": "file", "Tür": "door", "Liste": "list", "Seite": "page"}.items()
    verbs = {"öffnen": "open", "zeigen": "show", "finden": "find", "teilen": "share"}.items()
    pairs = [
        (f"<b>{n[0]}</b> von {{a}} {v[0]}", f"{v[1]} <b>{n[1]}</b> of {{a}}")
        for n in nouns
        for v in verbs
    ]
    pairs += [*nouns, *verbs, ("von", "of"), ("%s", "%s"), ("`a`", "`a`")] * 5 + [("von §1§", "of")]
    (tmp_path / "a.po").write_text("".join(f'msgid "{s}"\nmsgstr "{t}"\n\n' for s, t in pairs))
    settings = {"text.source_language": "deu", "text.target_language": "jp", "text.protect": "§.§"}
    model = hedgerow.train(corpus=tmp_path / "a.po", out=tmp_path / "m", settings=settings | QUICK)
    assert "'jp', which is no known language" in caplog.text
    assert "'deu'" not in caplog.text
    assert model.info()["settings"]["text"]["source_language"] == "de"
    sources = set(pq.read_table(training(tmp_path / "m") / "pairs")["source"].to_pylist())
    assert {f"Datei von {SLOT} öffnen", f"von {SLOT}", CODE} <= sources
    rules = pq.read_table(tmp_path / "m" / "rules").to_pylist()
    assert all(rule["source"].count(SLOT) == rule["target"].count(SLOT) for rule in rules)
    assert model.translate("<i>Datei</i> von §2§ öffnen").lower() == "open <i>file</i> of §2§"
