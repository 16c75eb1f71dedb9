"""CSV, TSV and xlsx, read back by the csv module and by openpyxl."""

import csv
import io
import random
import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

from hedgerow import InputError
from support.documents import HOSTILE, translated

CELLS = ["un chat", "a,b", "a;b", 'il dit "oui"', "un\nchat", "", "été", "007", "a\tb"]


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def test_a_table_gets_one_column_in_its_own_dialect_and_encoding():
    rng = random.Random(1)
    for _ in range(200):
        kind, separator = rng.choice([("csv", ","), ("csv", ";"), ("csv", "\t"), ("tsv", "\t")])
        dialect = {"delimiter": separator, "lineterminator": rng.choice(["\n", "\r\n"])}
        dialect["quoting"] = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        rows = [["id", "Text", "note"], *(rng.choices(CELLS, k=3) for _ in range(rng.randrange(5)))]
        given = as_csv(rows, **dialect)
        named = encoding if encoding == "cp1252" else None
        result = translated(kind, given.encode(encoding), encoding=named).decode(encoding)
        expected = [[*rows[0], "translation"], *([*row, row[1]] for row in rows[1:])]
        assert list(csv.reader(io.StringIO(result, newline=""), **dialect)) == expected
        if separator != "\t":
            assert result == as_csv(expected, **dialect)


@pytest.mark.parametrize(
    ("kind", "given", "expected", "options"),
    [
        ("csv", "id;text\r1;un\r\r2", "id;text;translation\r1;un;UN\r\r2;;", {}),
        (
            "csv",
            "sep=;\nMon titre\ntext\nun, a\n",
            "sep=;\nMon titre\ntext;translation\nun, a;UN, A\n",
            {},
        ),
        ("csv", 'translation,text\n"a",un\n,b\n', 'translation,text\n"a",un\nB,b\n', {}),
        ("csv", "1,un\n", "1,un,UN\n", {"text": "2"}),
        (
            "csv",
            "id,FR\n1,un\n",
            "id,FR,en\n1,un,UN\n",
            {"output": "en", "languages": {"source": "fr"}},
        ),
        ("csv", "text\n=a\n-1\n@a\n", "text,translation\n=a,'=A\n-1,-1\n@a,'@A\n", {}),
        ("tsv", 'text\tid\n"un", a\t1\n', 'text\tid\ttranslation\n"un", a\t1\t"UN", A\n', {}),
    ],
)
def test_a_table_as_people_save_it(kind, given, expected, options):
    assert translated(kind, given, str.upper, **options) == expected


def test_a_translation_that_the_encoding_lacks_makes_the_file_unicode(caplog):
    result = translated("csv", "text\né\n".encode("cp1252"), lambda _: HOSTILE, "cp1252")
    assert list(csv.reader(result.decode("utf-8-sig").splitlines()))[1] == ["é", f"'{HOSTILE}"]
    assert "cp1252 cannot hold" in caplog.text


def workbook():
    book = openpyxl.Workbook()
    for row in ["Un titre"], [], ["id", "Text", "sum"], [1, " un\nchat", "=A4+1"], [2, 3], [3, "a"]:
        book.active.append(row)
    (chart := BarChart()).add_data(Reference(book.active, 1, 4, 1, 6))
    book.active.add_chart(chart)
    for row in ["translation", "source"], ["kept", "a"], [None, "b"]:
        (book["done"] if "done" in book else book.create_sheet("done")).append(row)
    book.create_sheet("other").append(["a", "b"])
    book.save(sink := io.BytesIO())
    return sink.getvalue()


def test_a_workbook_gets_a_column_and_keeps_its_other_parts():
    given = workbook()
    before, after = (
        zipfile.ZipFile(io.BytesIO(d)) for d in (given, translated("xlsx", given, str.upper))
    )
    changed = [name for name in before.namelist() if before.read(name) != after.read(name)]
    assert changed == ["xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"]
    book = openpyxl.load_workbook(after.fp, read_only=True)
    assert list(book.active.values)[2:] == [
        ("id", "Text", "sum", "translation"),
        (1, " un\nchat", "=A4+1", " UN\nCHAT"),
        (2, 3, None, None),
        (3, "a", None, "A"),
    ]
    assert list(book["done"].values)[1:] == [("kept", "a"), ("B", "b")]


def test_a_translation_is_never_a_formula_in_a_workbook():
    result = translated("xlsx", workbook(), lambda _: HOSTILE)
    cell = openpyxl.load_workbook(io.BytesIO(result)).active["D4"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


def with_part(name, content):
    with (
        zipfile.ZipFile(io.BytesIO(workbook())) as old,
        zipfile.ZipFile(sink := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for each in old.namelist():
            new.writestr(each, content(old.read(each)) if each == name else old.read(each))
    return sink.getvalue()


@pytest.mark.parametrize(
    ("kind", "make", "message"),
    [
        ("csv", lambda: "id,body\n1,a\n", "needs one column text.*'id, body'.*--column"),
        ("csv", lambda: "id,text\n1,a\n2,b,c\n", "line 3: it has 3 fields"),
        ("csv", lambda: 'id,text\n1,a\n2,"b\n', "line 3: the row is not valid CSV"),
        ("xlsx", lambda: workbook()[:-50], "cannot be read as xlsx"),
        (
            "xlsx",
            lambda: with_part("xl/workbook.xml", lambda x: b'<!DOCTYPE a [<!ENTITY b "c">]>' + x),
            "an entity of its own",
        ),
        ("xlsx", lambda: with_part("xl/styles.xml", lambda _: bytes(97 << 20)), "over 96 MiB"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(kind, make, message):
    with pytest.raises(InputError, match=message):
        translated(kind, make())


def test_a_translation_that_no_cell_holds_is_refused_and_not_left_out():
    book = openpyxl.Workbook()
    for text in "text", "un chat":
        book.active.append([text])
    book.save(saved := io.BytesIO())
    result = translated("xlsx", saved.getvalue(), lambda _: "a" * 32_767)
    assert len(openpyxl.load_workbook(io.BytesIO(result)).active["B2"].value) == 32_767
    with pytest.raises(InputError, match="row 2: the translation has over 32,767"):
        translated("xlsx", saved.getvalue(), lambda _: "a" * 32_768)
