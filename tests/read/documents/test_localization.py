"""PO and XLIFF, read back by polib, msgfmt and lxml. The files are model-written."""

import random
import re
import shutil
import subprocess

import polib
import pytest
from lxml import etree

from hedgerow import InputError
from support.documents import HOSTILE, segments, translated

HEADER = 'msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset=UTF-8\\n"\n'
PLURALS = '"Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n'
# Each entry, and what it is with a translator that returns its input.
ENTRIES = {
    '#: a.c:1\nmsgid "un \\"a\\""\nmsgstr ""': (
        '#: a.c:1\n#, fuzzy\nmsgid "un \\"a\\""\nmsgstr "un \\"a\\""'
    ),
    '#, c-format\nmsgid "% d à 5%%"\nmsgstr ""': (
        '#, fuzzy, c-format\nmsgid "% d à 5%%"\nmsgstr "% d à 5%%"'
    ),
    '#, python-brace-format\nmsgid "{a} {{b}}"\nmsgstr ""': (
        '#, fuzzy, python-brace-format\nmsgid "{a} {{b}}"\nmsgstr "{a} {{b}}"'
    ),
    '#| msgid "x"\nmsgctxt "c"\nmsgid ""\n"a\\n"\n"\\033b"\nmsgstr ""': (
        '#, fuzzy\n#| msgid "x"\nmsgctxt "c"\nmsgid ""\n"a\\n"\n"\\033b"\nmsgstr ""\n"a\\n"\n'
        '"\\033b"'
    ),
    'msgid "e"\nmsgid_plural "es"\nmsgstr[0] ""\nmsgstr[1] ""': (
        '#, fuzzy\nmsgid "e"\nmsgid_plural "es"\nmsgstr[0] "e"\nmsgstr[1] "es"'
    ),
    'msgid "f"\nmsgid_plural "fs"\nmsgstr[0] "kept"\nmsgstr[1] ""': (
        '#, fuzzy\nmsgid "f"\nmsgid_plural "fs"\nmsgstr[0] "kept"\nmsgstr[1] "fs"'
    ),
    'msgid  "g"\nmsgstr ""\n  "kept"': None,
    '#, fuzzy\nmsgid "h"\nmsgstr "kept"': None,
    '#, fuzzy\n#~ msgid "old"\n#~ msgstr ""': None,
}


def check_with_msgfmt(text):
    if not shutil.which("msgfmt"):
        pytest.skip("needs gettext's msgfmt")
    command = ["msgfmt", "--check", "--use-fuzzy", "-o", "/dev/null", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_catalog_changes_only_by_its_new_translations_and_their_marks():
    rng = random.Random(1)
    for _ in range(50):
        chosen, end = rng.sample(list(ENTRIES), rng.randint(1, 5)), rng.choice(["\n", "\r\n"])
        given, expected = (
            "\n".join([HEADER + PLURALS, *(f"{entry}\n" for entry in entries)]).replace("\n", end)
            for entries in (chosen, [ENTRIES[entry] or entry for entry in chosen])
        )
        assert translated("po", given) == expected


def test_a_translation_cannot_become_a_directive_or_end_its_string():
    result = translated("po", "\n\n".join([HEADER + PLURALS, *ENTRIES]) + "\n", lambda _: HOSTILE)
    assert polib.pofile(result)[0].msgstr == HOSTILE
    check_with_msgfmt(result)


@pytest.mark.parametrize(
    ("language", "forms"), [("en", ["un", "%d x"]), ("ja", ["%d x"]), ("ru", ["%d x"] * 3)]
)
@pytest.mark.parametrize("header", ["", HEADER.replace("UTF-8", "CHARSET") + "\n"])
def test_a_template_gets_the_plural_forms_of_the_target_language(language, forms, header):
    entry = '#, c-format\nmsgid "un"\nmsgid_plural "%d x"\nmsgstr[0] ""\nmsgstr[1] ""\n'
    result = translated("po", header + entry, languages={"target": language})
    assert list(polib.pofile(result)[0].msgstr_plural.values()) == forms
    check_with_msgfmt(result)


@pytest.mark.parametrize(("added", "encoding"), [("è", "ISO-8859-1"), ("ő", "UTF-8")])
def test_a_catalog_keeps_its_charset_while_that_can_hold_the_text(added, encoding):
    given = HEADER.replace("UTF-8", "ISO-8859-1") + '\nmsgid "é"\nmsgstr ""\n'
    result = polib.pofile(
        translated("po", given.encode("latin-1"), lambda t: t + added).decode(encoding)
    )
    assert (result[0].msgstr, result.metadata["Content-Type"][20:]) == (f"é{added}", encoding)


def version_1(*units):
    start = '<xliff version="1.2" xmlns="urn:x"><file source-language="fr" target-language="en">'
    return f'<?xml version="1.0"?>\n{start}<body>\n{"".join(units)}</body></file></xliff>'


def version_2(*units):
    start = '<x:xliff xmlns:x="urn:x" version="2.0" srcLang="fr" trgLang="en"><x:file>'
    return f"{start}{''.join(units)}</x:file></x:xliff>"


MARK = 'state="needs-review-translation" state-qualifier="mt-suggestion"'
CONTENTS = [
    "un &amp; <![CDATA[<é>]]>",
    "un <g id='1'>a <x id='2' equiv-text='a>b'/></g><ph id='3'>&lt;br/></ph>",
    (
        "<bpt id='1'>&lt;b></bpt>un<ept id='1'>&lt;/b></ept> <mrk mtype='protected'>a</mrk>"
        "<it id='2' pos='open'/>"
    ),
]
UNITS = {
    **{
        f"<trans-unit>\n <source>{text}</source>{target}<note>a</note></trans-unit>": (
            f"<trans-unit>\n <source>{text}</source>{gap}<target {MARK}>{text}</target><note>"
            f"a</note></trans-unit>"
        )
        for text in CONTENTS
        for target, gap in [
            ("", "\n "),
            ("<target/>", ""),
            (f"<target state='new'>{text}</target>", ""),
        ]
    },
    "<trans-unit><source>a</source><target>kept</target></trans-unit>": None,
    "<group translate='no'><trans-unit><source>a</source></trans-unit></group><!-- a -->": None,
}


def test_xliff_changes_only_by_its_new_targets():
    rng = random.Random(1)
    for _ in range(50):
        chosen, encoding = rng.sample(list(UNITS), 3), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        expected = version_1(*(UNITS[unit] or unit for unit in chosen))
        assert translated("xliff", version_1(*chosen).encode(encoding)) == expected.encode(encoding)


def test_inline_elements_are_codes():
    units = (f"<trans-unit><source>{text}</source></trans-unit>" for text in CONTENTS)
    expected = ["un & <é>", "un [OPEN]a [WORD][CLOSE][SPACE]", "[OPEN]un[CLOSE] [WORD][POINT]"]
    assert segments("xliff", version_1(*units)) == expected


def test_version_2_marks_the_segment_and_a_translation_stays_text():
    content = "a<x:pc id='1'>a</x:pc><x:sc id='2'/>a<x:ec startRef='2'/><x:ph id='3'/>"
    given = version_2(
        f"<x:unit><x:segment state='initial'><x:source>{content}</x:source></x:segment></x:unit>"
    )
    assert segments("xliff", given) == ["a[OPEN]a[CLOSE][OPEN]a[CLOSE][WORD]"]
    segment = etree.fromstring(translated("xliff", given, lambda _: HOSTILE)).find(".//{*}segment")
    assert segment.attrib == {"state": "translated", "subState": "hedgerow:machine"}
    assert [e.tag for e in segment[1].iter()][1:] == [e.tag for e in segment[0].iter()][1:]
    assert (segment[1].tag, list(segment[1].itertext())) == ("{urn:x}target", [HOSTILE] * 3)


UNIT = "<trans-unit><source>{}</source></trans-unit>".format
LAUGHS = '<!DOCTYPE a [<!ENTITY a "b"><!ENTITY c "&a;&a;">]>'


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("po", 'msgid "a"\nmsgstr "b\n', "line 2: 'msgstr \"b' is not a line of a PO file"),
        ("po", '\nmsgid "a"\n', "line 2: the entry lacks"),
        ("po", 'msgid "\\q"\nmsgstr ""\n', "line 1: '\\\\q' is no escape"),
        (
            "po",
            HEADER + '"Language: de\\n"\n',
            "its target language is 'de', and the model's is en",
        ),
        ("xliff", version_1(UNIT("a")).replace('"en"', '"de"'), "its target language is 'de'"),
        ("xliff", version_1(UNIT("a<g>")), "line 3: it is not valid XML"),
        ("xliff", version_1(UNIT("<g>" * 100_000)), "nested over 500 deep"),
        ("xliff", LAUGHS + version_2(), "never expanded"),
        ("xliff", '<!DOCTYPE a SYSTEM "a.dtd">' + version_2("&a;"), "never expanded"),
        ("xliff", "<tmx/>", "Give XLIFF"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_the_cause(kind, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        translated(kind, text, languages={"source": "fr", "target": "en"})
