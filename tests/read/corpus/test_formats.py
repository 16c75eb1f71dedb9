"""Every kind of file gives the rows of three plain ones."""

import csv
import gzip
import io
import json
from xml.sax.saxutils import escape

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import InputError
from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from support.corpora import DEMO, QUICK, demo_lines, write_lines

ROWS = [
    ('" ja , gut " ; so', 'he said " yes "', "0-2 1-3"),
    ("NaN", "null", "0-0"),
    ("größe | a\rb &amp;", "size\u2028s <unk> []", "0-0 1-1"),
    ("= 007", "1.50 , x", "1-0"),
]
PAIRS = [(source, target, None) for source, target, _ in ROWS]


def read(path, alignment=None, encoding=None, **settings):
    files = CorpusFiles(corpus=[Location(path, encoding)], links=alignment and Location(alignment))
    rows = read_rows(files, Recipe(values=settings).settings())
    return [tuple(cell and cell.strip(" ") for cell in row[:3]) for row in rows]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def joined(rows, separator):
    return "".join(separator.join(row) + "\n" for row in rows)


def as_json(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def as_tmx(rows, header='srclang="de-DE"'):
    def variant(code, text):
        text = escape(text, {"\r": "&#13;"})
        return f'<tuv xml:lang="{code}"><seg><ph x="1">&lt;b&gt;</ph><hi>{text}</hi></seg></tuv>'

    units = "".join(f"<tu>{variant('EN-us', r[1])}{variant('de-DE', r[0])}</tu>\n" for r in rows)
    return f'<?xml version="1.0"?>\n<tmx><header {header}/><body>\n{units}</body></tmx>'


HEADED = [("Source", "Target", "Alignment"), *ROWS]
WITH_LINKS = {
    "a.txt": joined(ROWS, " ||| "),
    "touching": joined(ROWS, "|||"),
    "a.tsv": joined(ROWS, "\t") + "\n\t\t\n",
    "headed.tsv": joined(HEADED, "\t"),
    "spreadsheet.tsv": as_csv(HEADED, delimiter="\t", quoting=csv.QUOTE_ALL),
    "a.csv": as_csv(ROWS),
    "semicolons.csv": "sep=;\n" + as_csv(HEADED, delimiter=";"),
    "titled.csv": as_csv([("My corpus", "", ""), (), *HEADED]),
    "tabs.csv": joined(ROWS, "\t"),
    "reordered.csv": as_csv([("id", "tgt", "links", "src"), *(("1", t, a, s) for s, t, a in ROWS)]),
    "unknown titles.csv": as_csv([("Satz", "Phrase", "Wege"), *ROWS]),
    "a.jsonl": as_json({"id": 1, "target": t, "source": s, "links": a} for s, t, a in ROWS),
    "lists": as_json(
        {"src": s.split(" "), "tgt": t, "links": [list(map(int, x.split("-"))) for x in a.split()]}
        for s, t, a in ROWS
    ),
}
WITHOUT_LINKS = {
    "b.txt": joined([row[:2] for row in ROWS], " ||| "),
    "languages.csv": as_csv([("German", "English"), *(row[:2] for row in ROWS)]),
    "nested.jsonl": as_json({"translation": {"de": s, "en": t}} for s, t, _ in ROWS),
    "a.tmx": as_tmx(ROWS),
    "memory.xml": as_tmx(ROWS),
}


@pytest.mark.parametrize("name", [*WITH_LINKS, *WITHOUT_LINKS])
def test_each_kind_gives_the_same_rows_however_it_is_saved(tmp_path, name):
    text = (WITH_LINKS | WITHOUT_LINKS)[name]
    for file, data in [(name, text.encode("utf-16")), (f"{name}.gz", gzip.compress(text.encode()))]:
        (tmp_path / file).write_bytes(data)
        assert read(tmp_path / file) == (ROWS if name in WITH_LINKS else PAIRS)


def test_a_field_that_a_row_lacks_is_empty(tmp_path):
    rows = [{"pair": None}, {"pair": {"en": "a"}}, {"pair": {"de": "b", "en": "c"}}]
    (tmp_path / "a.jsonl").write_text(as_json(rows))
    assert read(tmp_path) == [("", "", None), ("", "a", None), ("b", "c", None)]


def test_parquet_columns_are_chosen_by_language_or_by_name(tmp_path):
    source, target, _ = zip(*ROWS, strict=True)
    pq.write_table(pa.table({"en": target, "fr": target, "de": source}), tmp_path / "part")
    assert read(tmp_path, text={"source_language": "de", "target_language": "en"}) == PAIRS
    assert read(tmp_path, corpus={"columns": "de, fr"}) == PAIRS
    with pytest.raises(InputError, match=r"has the columns 'en, fr, de'.*corpus.columns"):
        read(tmp_path)


def test_folders_and_patterns_are_read_in_the_order_of_their_names(tmp_path):
    (tmp_path / "b.csv").write_text(as_csv(HEADED[:1] + ROWS[2:]), newline="")
    (tmp_path / "a.tsv").write_text(joined(ROWS[:2], "\t") + "\n")
    (tmp_path / "_SUCCESS").write_text("done")
    assert read(tmp_path) == read(tmp_path / "*.?sv") == ROWS
    with pytest.raises(InputError, match="has no files"):
        read(tmp_path / "*.tmx")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("c", "a ||| b\nc ||| d ||| e ||| f\ng ||| h\n", "line 2: '|||' splits it into 4 fields"),
        ("c", "a ||| b\nc ||| d|||e\ng ||| h\n", "line 2: '|||' splits it into 3 fields"),
        ("c", "a ||| b\ng ||| h\nc |||| d\n", "line 3: '|||' touches another"),
        ("c", "one sentence\nanother\n", "has no separator"),
        ("c.csv", "My corpus\na,b\nc,d\n", "line 1: ',' splits it into 1 fields"),
        ("c.csv", 'a,b\nc,d\n"e,f\n', "line 3: the row is not valid CSV"),
        ("c.tsv", "1\ta b\tc d\n2\te\tf\n", "corpus.columns"),
        ("c.jsonl", '{"de": "a"}\n{"de": "b"}\n', "has the columns 'de'"),
        ("c.jsonl", '{"de": "a", "en": NaN}\n', "line 1: 'en' holds 'NaN', not text"),
        ("c.json", '[\n{"de": "a", "en": "b"},\n7]\n', "line 3: an item is not a JSON object"),
        ("c.json", '[\n{"de": "a", "en": "b"},\n', "line 3: it is not JSON"),
        ("c.tmx", as_tmx(ROWS)[:-9], "not valid XML"),
        ("c.tmx", as_tmx(ROWS, 'srclang="*all*"'), "which two of its languages"),
        ("c.tmx", '<!DOCTYPE tmx [<!ENTITY a "b">]>\n<tmx/>', "line 1: it has an entity"),
        ("c.parquet", "text", "cannot be read as Parquet"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError) as refusal:
        read(tmp_path / name)
    assert message in str(refusal.value)


GIZA = """# Sentence pair (1) source length 2 target length 3 alignment score : 1e-05
the ((( house
NULL ({ 2 }) haus ({ 3 }) das ({ 1 })
# Sentence pair (3) source length 2 target length 1 alignment score : 0.5
({
NULL ({ }) UNK ({ 1 }) }) ({ })
"""


def test_giza_links_are_read_in_either_direction(tmp_path):
    pairs = [("haus das", "the ((( house"), ("left", "out"), ("x })", "({")]
    (tmp_path / "A3").write_text(GIZA)
    for rows, expected in [
        (pairs, ["0-2 1-0", "", "0-0"]),
        ([pair[::-1] for pair in pairs], ["2-0 0-1", "", "0-0"]),
    ]:
        (tmp_path / "c").write_text(joined(rows, "\t"))
        assert [row[2] for row in read(tmp_path / "c", tmp_path / "A3")] == expected
    (tmp_path / "c").write_text(joined(pairs[::-1], "\t"))
    with pytest.raises(InputError, match="line 3: pair 1 does not have the words"):
        read(tmp_path / "c", tmp_path / "A3")


def test_one_legacy_file_with_a_header_gives_the_grammar_of_three_clean_ones(cli, tmp_path):
    rows = zip(*(demo_lines(file.name) for file in DEMO.values()), strict=True)
    file = write_lines(tmp_path / "c.csv", [as_csv([HEADED[0], *rows], delimiter=";")], "cp1252")
    options = ["--corpus", file, "--out", tmp_path / "one", "--set=sampler.iterations=2"]
    assert "--encoding cp1252" in cli("train", *options).err
    assert cli("train", *options, "--encoding=cp1252").status == 0
    three = hedgerow.train(**DEMO, out=tmp_path / "three", settings=QUICK).info()
    assert hedgerow.load(tmp_path / "one").info()["rules_fingerprint"] == three["rules_fingerprint"]
