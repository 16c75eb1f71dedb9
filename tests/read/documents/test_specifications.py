"""What each format's specification asks, judged by its own consumer where there is one."""

import gettext
import io
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import cmarkgfm
import html5lib
import openpyxl
import polib
import pytest

import hedgerow
from hedgerow import InputError
from hedgerow._read.documents import limits
from hedgerow._read.documents.faults import Faults
from hedgerow._read.text.segments import Code
from support.documents import converted, segments, translated

FR_EN = {"source": "fr", "target": "en"}


def po(entries, header=""):
    return f'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n{header}"\n\n{entries}'


def compiled(text, tmp_path):
    """msgfmt compares each translation's directives with its source's."""
    if not shutil.which("msgfmt"):
        pytest.skip("needs gettext's msgfmt")
    command = ["msgfmt", "--check-format", "--use-fuzzy", "-o", tmp_path / "mo", "-"]
    subprocess.run(command, input=text.encode(), check=True)
    return gettext.GNUTranslations(io.BytesIO((tmp_path / "mo").read_bytes()))


PLURAL = 'msgid "{}"\nmsgid_plural "{}"\nmsgstr[0] "{}"\nmsgstr[1] "{}"\n\n'


def test_finished_plurals_go_on_working_without_a_rule(tmp_path):
    given = po(
        PLURAL.format("file", "files", "fichero", "ficheros") + PLURAL.format("a", "b", "", "")
    )
    catalog = compiled(translated("po", given, str.upper, languages={"target": "es"}), tmp_path)
    assert [catalog.ngettext("file", "files", n) for n in (1, 5, 10**6)] == [
        "fichero",
        *["ficheros"] * 2,
    ]
    assert catalog.ngettext("a", "b", 5) == "B"


@pytest.mark.parametrize(
    ("flag", "directives"),
    [
        ("go", "%[2]d %[1]s %+v %[3]*.[2]*[1]f"),
        ("object-pascal", "%1:s %0:-5.2f"),
        ("scheme", "~a ~10,2f ~%"),
        ("lisp", "~A ~:D"),
        ("boost", "%1% %|2$+5| %3$d"),
        ("gcc-internal", "%qs %<%+D%> %wd"),
        ("objc", "%#@files@ %@"),
        ("java-printf", "%1$tY %2$,d"),
        ("qt-plural", "%Ln"),
        ("sh", "$count ${name}"),
        ("smalltalk", "%1"),
    ],
)
def test_each_flags_directives_are_codes(flag, directives):
    given = po(f'#, {flag}-format\nmsgid "un {directives} de"\nmsgstr ""\n')
    assert polib.pofile(translated("po", given, str.swapcase))[0].msgstr == f"UN {directives} DE"
    assert set(segments("po", given)[0].replace("][", "] [").split()) <= {
        "un",
        "de",
        "[WORD]",
        "[ORDERED]",
    }


@pytest.mark.parametrize(
    ("flag", "number"),
    [
        ("kde", "%1"),
        ("qt-plural", "%n"),
        ("sh", "$n"),
        ("perl-brace", "{n}"),
        ("", "%d"),
        ("", "{{n}}"),
    ],
)
def test_a_form_that_also_serves_21_keeps_the_number(tmp_path, flag, number):
    entry = f"#, {flag}-format\n" * bool(flag) + PLURAL.format(
        "One file", f"{number} files", "", ""
    )
    result = translated(
        "po", po(entry), lambda t: t.replace("files", "x"), languages={"target": "ru"}
    )
    assert compiled(result, tmp_path).ngettext("One file", "", 21) == f"{number} x"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("_Ouvrir le chat", "_Open the cat"),
        ("Ou&vrir", "&Open"),
        ("Le &chat...", "The &cat..."),
        ("Le ra_pport…", "The re_port…"),
        ("Le rapport de R&D", "The report of R&D"),
        ("Le chat dort_bien.", "The cat dort_bien."),
        ("Le chat", "The cat"),
    ],
)
def test_a_label_keeps_one_accelerator_and_its_dots(given, expected):
    def change(text):
        words = {
            "Ouvrir": "Open",
            "Le": "The",
            "le": "the",
            "chat": "cat",
            "rapport": "report",
            "de": "of",
        }
        return " ".join(words.get(word, word) for word in text.rstrip(".…").split()) + "."

    given = po(f'msgid "{given}"\nmsgstr ""\n\nmsgid "_Aide"\nmsgstr "_Help"\n')
    assert polib.pofile(translated("po", given, change))[0].msgstr == expected


def page(given, change=str.upper, **options):
    data = given if isinstance(given, bytes) else given.encode()
    return html5lib.parse(translated("html", data, change, **options), namespaceHTMLElements=False)


def shown(tree):
    return "".join(tree.itertext())


@pytest.mark.parametrize("head", ["", '<!-- <meta charset="utf-8"> -->', "<meta charset=latin1>"])
def test_a_browser_shows_what_a_page_of_ascii_gains(head):
    assert shown(page(f"{head}<p>caf&eacute; &#337;").find("body")) == "CAFÉ Ő"


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("gb2312", "gbk", "镕"),
        ("shift_jis", "cp932", "①"),
        ("euc-kr", "cp949", "똠"),
        ("windows-874", "cp874", "ก"),
        ("windows-31j", "cp932", "髙"),
    ],
)
def test_a_label_means_what_it_does_to_a_browser(label, codec, text):
    given = f"<meta charset={label}><p>a {text}"
    assert translated("html", given.encode(codec), str.upper).decode(codec) == given.replace(
        ">a ", ">A "
    )


def test_xhtml_stays_well_formed():
    given = '<html xmlns="http://www.w3.org/1999/xhtml"><p>é&#160;b</p></html>'
    assert shown(ElementTree.fromstring(translated("html", given, str.upper))) == "É\xa0B"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            (
                '<p translate="no">a<button>b</button>c<select><option>d</select>e<script>'
                "</script>f<p>g"
            ),
            "abcdefG",
        ),
        ('<p>a <q lang="en">b</q> <i lang="fr-CA">c</i>', "A b C"),
        ('<div translate="no">a <b translate="yes">b</b> c</div>', "a B c"),
    ],
)
def test_what_is_marked_or_in_another_language_is_left_alone(given, expected):
    assert shown(page(given, languages=FR_EN)) == expected


def test_attributes_are_translated_and_a_form_sends_the_same():
    tree = page(
        '<meta name="Description" content="a"><iframe title="b"></iframe><a title="c?d=1&copy=2">'
        '</a><textarea placeholder="e">f</textarea><input type=submit name=g value=h>'
        '<select><optgroup label="i"><option>j &amp;\n"k"<option value="l">m</select>'
    )
    values = [
        value
        for each in tree.iter()
        for name, value in each.items()
        if name not in ("name", "type")
    ]
    assert values == ["A", "B", "C?D=1&COPY=2", "E", "h", "I", 'j & "k"', "l"]
    assert shown(tree) == 'fJ & "K"M'


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            "a \\*b\\* https://a.org/~b/c_d_#e, www.b.org/~c\n",
            "A \\*B\\* https://a.org/~b/c_d_#e, www.b.org/~c\n",
        ),
        ("\\~x\\~ \\$5 \\{ a\n", "\\~X\\~ \\$5 \\{ A\n"),
        ("\\$5 or $a$\n", "\\$5 OR $a$\n"),
        (
            'a <span translate="no">b <span>*c*</span> d</span> e\n',
            'A <span translate="no">b <span>*c*</span> d</span> E\n',
        ),
        (
            "- a\n\n  <div>\n  b\n  </div>\n\n> <p>c\n> </p>\n",
            "- A\n\n  <div>\n  B\n  </div>\n\n> <p>C\n> </p>\n",
        ),
        (":::note Un titre\nb\n:::\n\n:::tip[c]\n", ":::note UN TITRE\nB\n:::\n\n:::tip[C]\n"),
        (
            '!!! note "a"\n    b\n\n    c\n\n        d\n\ne\n',
            '!!! note "A"\n    B\n\n    C\n\n        d\n\nE\n',
        ),
        ("\xa0\n1\n\na\n", "\xa0\n1\n\nA\n"),
    ],
)
def test_markdown_keeps_what_its_dialects_need(given, expected):
    assert translated("markdown", given, str.upper) == expected
    tags = [
        [
            (each.tag, each.get("href"))
            for each in html5lib.parse(cmarkgfm.github_flavored_markdown_to_html(text)).iter()
        ]
        for text in (given, expected)
    ]
    assert tags[0] == tags[1]


def test_a_quotation_mark_does_not_join_a_bare_url():
    result = translated("markdown", "a 'http://a.org/b' c\n", lambda text: text.replace("'", "»"))
    assert 'href="http://a.org/b"' in cmarkgfm.github_flavored_markdown_to_html(result)
    assert result.count("»") == 2


def test_a_heading_and_an_images_text_gain_no_full_stop():
    result = translated(
        "markdown", "# a\n\n![b](c)\n\nd.\n", lambda text: text.rstrip(".").upper() + "."
    )
    assert result == "# A\n\n![B](c)\n\nD.\n"


def xliff_1(unit, attributes=""):
    return (
        f'<xliff version="1.2"><file><trans-unit id="1"{attributes}>{unit}</trans-unit>'
        "</file></xliff>"
    )


@pytest.mark.parametrize("second", ['<mrk mtype="seg" mid="2"/>', ""])
def test_the_other_sentence_of_a_unit_is_filled(second):
    marks = '<mrk mtype="seg" mid="1">{}</mrk> '
    source = (
        f'<source>a b</source><seg-source>{marks.format("a")}<mrk mtype="seg" mid="2">'
        "b</mrk></seg-source>"
    )
    given = xliff_1(f"{source}<target>{marks.format('mine')}{second}</target>", ' approved="yes"')
    unit = ElementTree.fromstring(translated("xliff", given, str.upper)).find(".//trans-unit")
    assert [(mark.get("mid"), mark.text) for mark in unit.find("target")] == [
        ("1", "mine"),
        ("2", "B"),
    ]
    assert (unit.get("approved"), unit.find("target").get("state")) == (
        "no",
        "needs-review-translation",
    )


def test_version_2s_marks_and_states_are_obeyed():
    def unit(source, target=""):
        return (
            f'<xliff srcLang="fr"><file><unit><segment><source>{source}</source>'
            f"{target}</segment></unit></file></xliff>"
        )

    kept = '<sm id="1" translate="no"/>b <ph id="2"/><em startRef="1"/>'
    assert f"<target>A {kept} C</target>" in translated("xliff", unit(f"a {kept} c"), str.upper)
    assert "<target>A</target>" in translated("xliff", unit("a", "<target>a</target>"), str.upper)
    fixed = '<pc id="1" canReorder="firstNo">a</pc> <ph id="2" canReorder="no"/>'
    assert segments("xliff", unit(fixed)) == ["[BOUNDARY]a[BOUNDARY] [ORDERED]"]


def test_a_new_column_is_neither_merged_nor_hidden():
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["id", "text"]), sheet.append([1, "a"])
    sheet.merge_cells("B2:C2")
    sheet.column_dimensions["D"].hidden = True
    book.save(saved := io.BytesIO())
    found = openpyxl.load_workbook(
        io.BytesIO(translated("xlsx", saved.getvalue(), str.upper))
    ).active
    assert [cell.value for cell in found["E"]] == ["translation", "A"]


@pytest.mark.parametrize(
    ("cue", "expected"),
    [
        ("un {\\i1}rapport{\\i0}\\Ndemain", ["un [OPEN]rapport[CLOSE][SPACE]demain"]),
        ("[APPLAUDISSEMENTS]\nMerci.", ["[APPLAUDISSEMENTS]", "Merci."]),
        ("Oui.\nPRÉSIDENT : Merci.", ["Oui.", "PRÉSIDENT :[BOUNDARY] Merci."]),
    ],
)
def test_a_cues_codes_captions_and_speakers_are_apart(cue, expected):
    assert segments("srt", f"1\n00:00:01,000 --> 00:00:02,000\n{cue}\n") == expected


def test_malformed_times_are_not_taken_for_the_cue_before():
    with pytest.raises(InputError, match="line 4"):
        translated("srt", "1\n00:00:01,000 --> 00:00:02,000\na\n00:00000 --> 00:00:04,000\nb\n")


def test_a_cue_may_start_with_a_line_of_one_space():
    given = "WEBVTT\n\n00:01.000 --> 00:02.000\n \na\n\n00:02.000 --> 00:03.000\nb\n \n\n"
    assert translated("vtt", given, str.upper) == given.replace("a", "A").replace("b", "B")


BROKEN = {
    "po": po('#, c-format\nmsgid "a %s %d"\nmsgstr ""\n'),
    "xliff": xliff_1('<source>a <g id="1">b</g></source>'),
    "html": "<p>a <b>c</b></p>",
    "markdown": "a **b** c\n",
    "srt": "1\n00:00:01,000 --> 00:00:02,000\na <i>b</i>\n",
}


@pytest.mark.parametrize("kind", BROKEN)
@pytest.mark.parametrize(
    "spoil",
    [
        lambda parts: parts[::-1],
        lambda parts: tuple(p for p in parts if not isinstance(p, Code)),
        lambda parts: parts * 2,
    ],
)
def test_a_translation_that_would_break_its_format_is_left_out_and_counted(kind, spoil):
    faults = Faults("strict for faults of the input")
    result = converted(kind, BROKEN[kind], lambda some: list(map(spoil, some)), faults=faults)
    assert (result.decode(), faults.bad) == (BROKEN[kind], 1)
    assert faults.listed[0].line > 0


def test_a_sheet_left_in_doubt_fails_a_run_by_number(cli, phrasebook, tmp_path):
    (book := openpyxl.Workbook()).active.append([1, "le chat"])
    other = book.create_sheet("other")
    for row in ["id", "texte"], [2, "le rapport"]:
        other.append(row)
    book.save(tmp_path / "a.xlsx")
    files = "--input", tmp_path / "a.xlsx", "--output", tmp_path / "b.xlsx"
    done = cli("translate", phrasebook, *files, "--column=2")
    assert (done.status, "may be a header" in done.err) == (2, True)


def test_such_a_segment_fails_the_run_as_a_bad_row_does(cli, phrasebook, tmp_path):
    """The glossary's term would be one more argument."""
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.md").write_text("le chat {n}\n\nle rapport\n")
    (tmp_path / "terms.csv").write_text("chat,{cat}\n")
    terms = "--glossary", tmp_path / "terms.csv"
    done = cli("translate", phrasebook, "--input", tmp_path / "in/a.md", *terms)
    assert (done.status, done.out, "line 1" in done.err) == (2, "le chat {n}\n\nthe report\n", True)
    batch = "batch", phrasebook, "--inbox", tmp_path / "in", "--outbox", tmp_path / "out", *terms
    assert [cli(*batch, "--settle-seconds=0").status for _ in "12"] == [2, 0]


@pytest.mark.parametrize(
    ("kind", "limit", "unit"),
    [
        ("po", limits.PO, "\n"),
        ("xliff", limits.XML, "<"),
        ("html", limits.HTML, "<"),
        ("markdown", limits.MARKDOWN, "|"),
    ],
)
def test_a_file_past_either_limit_is_refused(kind, limit, unit):
    with pytest.raises(InputError, match=f"over {limit.marks:,} {limit.what}"):
        translated(kind, unit * (limit.marks + 1))
    with pytest.raises(InputError, match=f"over {limit.mib} MiB"):
        translated(kind, b"a" * ((limit.mib << 20) + 1))


def office_file(text):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "text")
    )
    body = f"<office:body><office:text><text:p>{text}</text:p></office:text></office:body>"
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.text")
        for name in "content", "meta", "styles":
            inside = body * (name == "content")
            archive.writestr(
                f"{name}.xml", f"<office:document-{name} {spaces}>{inside}</office:document-{name}>"
            )
    return sink.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", b'{\n  "menu": {\n    "title": "le chat"\n  }\n}\n'),
        ("a.yml", b"menu:\n  title: le chat\n"),
        ("a.properties", b"title=le chat\n"),
        ("a.strings", b'"title" = "le chat";\n'),
        (
            "a.xml",
            (
                b'<resources><string name="a">le chat</string><string name="b" '
                b'translatable="false">le</string></resources>'
            ),
        ),
        ("a.docx", office_file("le chat")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_converter_that_a_refusal_names_works(phrasebook, tmp_path, name, content):
    (file := tmp_path / name).write_bytes(content)
    model, result = hedgerow.load(phrasebook), tmp_path / f"result{file.suffix}"
    with pytest.raises(InputError, match="translate-toolkit") as refusal:
        model.translate_file(file, result)
    if name == "a.docx":
        file, result = file.rename(file.with_suffix(".odt")), result.with_suffix(".odt")
    named = str(refusal.value).replace("FILE", file.name).replace("RESULT", result.name)
    there, *back = map(shlex.split, named.split("`")[1::2])
    folders = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    for name_of_program, *arguments in [there, ["hedgerow"], *back]:
        if not arguments:
            model.translate_file(tmp_path / there[-1], tmp_path / "b.po")
        elif program := shutil.which(name_of_program, path=folders):
            subprocess.run([program, *arguments], cwd=tmp_path, check=True)
        else:
            assert name_of_program == "msgattrib"
            pytest.skip("needs gettext's msgattrib")
    data = zipfile.ZipFile(result).read("content.xml") if name == "a.docx" else result.read_bytes()
    assert (b"the cat" in data, b"le chat" in data) == (True, False)
