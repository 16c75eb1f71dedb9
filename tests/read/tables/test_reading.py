"""Tables as warehouses export them. The translator here only changes the case."""

import csv
import io
import json
import random

import pytest

from hedgerow import InputError
from hedgerow._io import Location
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.tables import rows
from hedgerow._read.tables.layouts import Reading
from support.documents import translated

A, B = "Le rapport est important.", "La question est claire."
SPARK = "part-00000-0a1b2c3d-0a1b-0a1b-0a1b-0a1b2c3d4e5f-c000.csv"


def upper(kind, data, **options):
    return translated(kind, data, str.upper, languages={"source": "fr"}, **options)


@pytest.mark.parametrize("code", ["fr", "FR", "text", "French", "source"])
@pytest.mark.parametrize("header", ["id,lang,comment\n", ",lang,comment\n", "Avis\n\nid,l,c\n", ""])
@pytest.mark.parametrize("ids", [(1, 2), ("a", "b")])
def test_a_data_row_is_never_a_header(code, header, ids):
    with pytest.raises(InputError, match="--column"):
        upper("csv", f"{header}{ids[0]},{code},{A}\n{ids[1]},de,{B}\n")


@pytest.mark.parametrize(
    ("given", "options", "flag"),
    [
        (f"id,comment\n1,{A}\n2,{B}\n", {"text": "2"}, "--header or --no-header"),
        (f"0,1\n{A},{B}\n", {"text": "1"}, "--header or --no-header"),
        (f"id,source,comment\n1,web,{A}\n2,mail,{B}\n", {}, "--column"),
        (f"text,Text\n{A},{B}\n", {}, "--column"),
        (f"fr,fr-CA\n{A},{B}\n", {}, "--column"),
        (f"Source\nid,comment\n1,{A}\n", {}, "--column"),
    ],
)
def test_a_header_or_a_column_in_doubt_names_the_flag(given, options, flag):
    with pytest.raises(InputError, match=flag):
        upper("csv", given, **options)


@pytest.mark.parametrize(
    ("given", "options", "expected"),
    [
        ("1,un\n2,de\n3,le\n", {"text": "2"}, "1,un,UN\n2,de,DE\n3,le,LE\n"),
        ("id,c\n1,un\n", {"text": "2", "has_header": True}, "id,c,translation\n1,un,UN\n"),
        ("A1,de\n1,un\n", {"text": "2", "has_header": False}, "A1,de,DE\n1,un,UN\n"),
        ("id,2024\n1,un\n", {"text": "2024"}, "id,2024,translation\n1,un,UN\n"),
        (",text\n0,un\n", {}, ",text,translation\n0,un,UN\n"),
        ("id,text\n1,un\nid,text\n", {}, "id,text,translation\n1,un,UN\nid,text,translation\n"),
        ("102,Merci\\, Monsieur,5\n", {"text": "2"}, "102,Merci\\, Monsieur,5,MERCI\\, MONSIEUR\n"),
        ("1\tun\\nde\n2\t\\N\n", {"text": "2"}, "1\tun\\nde\tUN\\nDE\n2\t\\N\t\\N\n"),
        ('id,text\n1,"a \\"b\\""\n', {}, 'id,text,translation\n1,"a \\"b\\"","A \\"B\\""\n'),
        ('1\t"un\n2\tde"\n', {"text": "2"}, '1\t"un\t"UN\n2\tde"\tDE"\n'),
        ('1\x01"a", b\n', {"text": "2"}, '1\x01"a", b\x01"A", B\n'),
        ("1|a, b|5\n2|c, d|6\n", {"text": "2"}, "1|a, b|5|A, B\n2|c, d|6|C, D\n"),
        ("text\n\\N\nn/a\nnull\n", {}, "text,translation\n\\N,\\N\nn/a,n/a\nnull,null\n"),
        ("", {}, ""),
        ("id,text", {}, "id,text,translation"),
    ],
)
def test_an_export_is_read_as_what_it_is(given, options, expected):
    assert upper("csv", given, **options) == expected


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        (SPARK, "1,a\n", '1,a,"-\\"b\\", c"\n'),
        ("data_0_0_0.csv", "1,a\n", '1,a,-"b"\\, c\n'),
        ("0000_part_00", "1|a\n", '1|a|-"b", c\n'),
        ("mine.csv", "1,a\n", '1,a,"\'-""b"", c"\n'),
    ],
)
def test_a_file_with_no_quotes_is_written_for_the_program_that_named_it(name, given, expected):
    assert translated("csv", given, lambda _: '-"b", c', name=name, text="2") == expected


def kind_of(name, text, column=None):
    return Reading(Columns(column), {}).kind_of(Location(name), io.BytesIO(text.encode()))


@pytest.mark.parametrize("separator", "|,;\t\x01")
@pytest.mark.parametrize("name", ["000000_0", "0000_part_00", "export", "export.txt", "a.dat"])
@pytest.mark.parametrize("column", [None, "2"])
def test_a_table_is_known_without_a_suffix(separator, name, column):
    text = f"101{separator}{A}{separator}5\n102{separator}Merci, Monsieur.{separator}3\n"
    assert kind_of(name, text, column) == "tsv"


@pytest.mark.parametrize(
    "text",
    ["Oui, merci.\nNon, merci.\nBien, merci.\n", "oui , a\nnon , b\nsi , c\n", "\ta\n\tb\n\tc\n",
     "2,5 millions.\n3,5 milliards.\n1,5 %\n", "Oui,je sais.\n", "text\nun chat\n",
     "source, a\nb, c\n", "1, puis 2.\n", "a; b\nc; d\ne; f\n"],
)  # fmt: skip
@pytest.mark.parametrize("column", [None, "body"])
def test_prose_is_not_taken_for_a_table(text, column):
    assert kind_of("notes", text, column) == "text"


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: "".join(map(json.dumps, rows)),
        lambda rows: " ".join(json.dumps(row, separators=",:") for row in rows),
        lambda rows: "\r\n".join(json.dumps(row, indent=2) for row in rows),
        json.dumps,
        lambda rows: "\ufeff" + json.dumps(rows, indent=1),
        lambda rows: json.dumps({"count": 3, "rows": rows, "next": None}, indent=1),
        lambda rows: json.dumps({"rows": rows}),
    ],
)
def test_rows_of_json_keep_their_layout(write):
    def values(text):
        decoder, found, text = json.JSONDecoder(), [], text.lstrip("\ufeff")
        while text := text.strip():
            value, end = decoder.raw_decode(text)
            found, text = [*found, value], text[end:]
        return found

    given = [{"after": {"TEXT": text}, "tags": [{"a": "}{"}]} for text in ('a}{"b', "]", None)]
    added = ({"translation": text, "translation_degraded": False} for text in ('A}{"B', "]", None))
    expected = write([row | more for row, more in zip(given, added, strict=True)])
    assert kind_of("stream-1-2026-12-31", write(given)) == "jsonl"
    assert values(upper("jsonl", write(given), text="after.text")) == values(expected)


@pytest.mark.parametrize(
    "given",
    ['[{"text": "a"}, {"text": "b"}', '[{"text": "a"}]\n[{"text": "b"}]', '[{"text": "a"}, {"t'],
)
def test_an_array_that_is_cut_short_or_followed_by_more_is_refused(given):
    with pytest.raises(InputError, match=r"line \d"):
        upper("jsonl", given)


@pytest.mark.parametrize(
    "line",
    [b'{"text": "caf\xe9"}', b'{"text": NaN}', b'{"text": "\\ud83d"}', b"null", b'{"text": "a',
     b'{"text": ["a"]}', b'{"text": "a", "translation": "b"}', b'{"text": "a"} b', b"\0\0"],
)  # fmt: skip
def test_a_bad_line_of_json_costs_one_row(line):
    good, faults = b'{"text": "a"}\n', Faults()
    result = upper("jsonl", good + b"\n" + line + b"\n" + good, faults=faults)
    first, bad, last = (json.loads(each) for each in result.decode().splitlines() if each)
    assert (first["translation"], bad["translation"], last) == ("A", None, first)
    assert [(row.row, row.line, row.cause) for row in faults.listed] == [
        (2, 3, bad["translation_error"])
    ]


@pytest.mark.parametrize("line", [b"2,caf\xe9", b"2,a\0b", b'2,"a', b'2,"a" b', b"2,a,b"])
def test_a_bad_line_of_csv_costs_one_row(line):
    faults = Faults()
    result = upper("csv", b'id,text\n1,a\n%s\n3,"b,c"\n' % line, faults=faults)
    found = list(csv.reader(io.StringIO(result.decode("latin-1")), strict=True))
    assert [(row[0], row[2]) for row in found[1:]] == [("1", "A"), ("2", ""), ("3", "B,C")]
    assert [(row.row, row.line) for row in faults.listed] == [(2, 3)]


def test_where_the_blocks_of_a_file_end_changes_nothing(monkeypatch):
    rng, cells = random.Random(1), ["é", 'a "b"', "a\r\nb", "a,b", "", "\\", "日本"]
    table = [["text", "note"], *(rng.choices(cells, k=2) for _ in range(300))]
    csv.writer(text := io.StringIO()).writerows(table)
    objects = [{"text": row[0]} for row in table]
    files = [("csv", text.getvalue()), ("text", text.getvalue()), ("jsonl", json.dumps(objects))]
    files += [("jsonl", "".join(json.dumps(row, ensure_ascii=False) for row in objects))]
    expected = [upper(*file) for file in files]
    for size in range(61, 70):
        monkeypatch.setattr(rows, "_BLOCK", size)
        assert [upper(*file) for file in files] == expected
