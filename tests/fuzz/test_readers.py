"""Whatever a file holds, reading it ends with an InputError, or with a true result."""

import ast
import os
import random
import re
from contextlib import suppress
from functools import partial

import pyarrow as pa
import pytest

from hedgerow import InputError
from hedgerow._io.lines import read_lines, read_text
from hedgerow._io.location import Location
from hedgerow._model.layers import Recipe
from hedgerow._model.settings.facts import TextSettings
from hedgerow._read.corpus.formats.giza import with_giza_links
from hedgerow._read.corpus.formats.row import Row
from hedgerow._read.corpus.links import check_links, split_at_every_space
from hedgerow._read.corpus.pairs import parse_pairs
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.corpus.terms import read_terms
from hedgerow._read.text.lexicon import read_lexicon
from hedgerow._read.text.tokenizer import tokenizer
from hedgerow._rules.peers import cdec, joshua, moses, xrs
from hedgerow._rules.peers.system import GivenFiles, PeerTable
from hedgerow._translate.decoder.arcs import Lattice
from hedgerow._translate.decoder.sources import read_parsed, read_sources
from support.documents import translated

ROUNDS = int(os.environ.get("HEDGEROW_FUZZ_ROUNDS", "300"))
PIECES = [c.encode() for c in " \t\n\r()[]{}<>\"',;|\\=#&-_:.019\u00a0\u0301²"]
PIECES += [b"|||", b"null", b"1e999", b"9" * 30, b"\xff", b"\0", b"\\ud800", b"\n\n", b"(" * 3000]
SETTINGS = Recipe().settings()
PO = (
    'msgid ""\nmsgstr "Plural-Forms: nplurals=2; plural=n!=1;\\n"\n\n#, c-format\n'
    'msgid "a\\033"\nmsgid_plural "%d b"\nmsgstr[0] ""\nmsgstr[1] ""\n'
)
XLIFF = (
    '<xliff><file source-language="de"><trans-unit><source>a <g id="1">b</g><x/></source>'
    "</trans-unit></file></xliff>"
)


def mutated(text, rng):
    for _ in range(rng.randint(0, 3)):
        at, length, other = rng.randint(0, len(text)), rng.randint(0, 4), rng.randint(0, len(text))
        piece = rng.choice([b"", text[other : other + 12], *rng.choices(PIECES, k=3)])
        text = text[:at] + piece + text[at + length :]
    return text


def corpus(file):
    if rows := list(read_rows(CorpusFiles(corpus=[file]), SETTINGS)):
        table = pa.Table.from_pylist([row._asdict() | {"links": row.links or ""} for row in rows])
        pairs, _, statistics = parse_pairs(table, 1, SETTINGS.corpus)
        for pair in pairs.to_pylist():
            written = re.findall(r"(\d+)[-p?](\d+)", rows[pair["line"] - 1].links or "")
            links = zip(pair["source_positions"], pair["target_positions"], strict=True)
            assert set(links) == {(int(a), int(b)) for a, b in written}
        split_at_every_space(statistics, SETTINGS.corpus)
        check_links(statistics, SETTINGS.corpus)


def trees(file):
    (parsed,) = read_parsed(["a b"], read_lines(file), file)
    assert not parsed.tree or {"a", "b"} <= set(read_text(file))


def lattice(file):
    """Python reads the same notation."""
    for line, arcs in zip(read_lines(file), sources("lattice")(file), strict=True):
        with suppress(SyntaxError, ValueError, TypeError, MemoryError):
            words = {
                n.value
                for n in ast.walk(ast.parse(line))
                if isinstance(getattr(n, "value", 0), str)
            }
            if (
                isinstance(arcs, Lattice)
                and "\\" not in line
                and all(len(word) > 0 for word in words)
            ):
                assert {arc.text for arc in arcs} == words - {"*EPS*"}


def sources(kind):
    return lambda file: list(read_sources(read_lines(file), kind, file))


def config(peer):
    return lambda file: peer.read(GivenFiles(config=file, grammar=file, lm=file))


def document(kind):
    def read(file):
        given, languages = file.local.read_bytes(), {"source": "de", "target": "en"}
        result = translated(kind, given, str.swapcase, languages=languages)
        if kind in ("html", "markdown", "srt", "vtt"):
            assert translated(kind, given) == given
        if kind in ("srt", "vtt"):
            assert re.findall(rb"(?m)^[\d:.,]+ --> [\d:.,]+$", given) == re.findall(
                rb"(?m)^[\d:.,]+ --> [\d:.,]+$", result
            )
        if kind == "po":
            assert set(re.findall(rb"(?m)^msgid[^\r\n]*", given)) <= set(
                re.findall(rb"msgid[^\r\n]*", result)
            )

    return read


def raw_text(file):
    for language in "en", "fr", "fi", "cs", "ja":
        for kind in "moses", "reversible":
            each = tokenizer(
                TextSettings(source_language=language, tokenizer=kind),
                "source",
                partial(read_lexicon, (), language, str.isalpha),
            )
            each.join(each.split(read_text(file)))


READERS = {
    "pipes": (corpus, "a b ||| x y ||| 0-0 1-1\nc\u00a0d ||| z ||| 0-0\n"),
    "a.tsv": (corpus, 'de\ten\n"a ""b"""\tx\nc\ty\n'),
    "a.csv": (corpus, 'id,source,target,links\n1,"a, b",x,0-0\n2,c,"y\nz",0-1\n'),
    "a.jsonl": (corpus, '{"t": {"de": ["a"], "en": "x"}, "links": [[0, 0]]}\n' * 2),
    "a.tmx": (
        corpus,
        '<?xml version="1.0" encoding="UTF-8"?><tmx><header srclang="de"/><tu><tuv lang="de">'
        '<seg>a<ph>b</ph></seg></tuv><tuv xml:lang="en"><seg>x</seg></tuv></tu></tmx>',
    ),
    "a.json": (corpus, '[{"de": "a", "en": "x"},\n {"de": "b", "en": "y"}]'),
    "a.po": (corpus, PO.replace('""\n', '"x"\n')),
    "a.xlf": (corpus, XLIFF.replace("</source>", "</source><target>x</target>")),
    "a.tbx": (
        lambda file: read_terms(file, SETTINGS),
        '<martif xml:lang="de"><termEntry><langSet xml:lang="de"><tig><term>a</term></tig>'
        '</langSet><langSet xml:lang="en"><tig><term>x</term></tig></langSet></termEntry></martif>',
    ),
    "po": (document("po"), PO),
    "xliff": (document("xliff"), XLIFF),
    "csv": (document("csv"), 'id,text,translation\n1,"a, b",x\n2,"c\nd",\n'),
    "html": (document("html"), '<html lang=de><p>a <a title="b">c</a><br><!-- d --><pre>e</pre>'),
    "markdown": (
        document("markdown"),
        "# a #\n> - [ ] b *c*  \n>   ![d](e) [f] `g` <i>h</i>\n\n|i|j|\n|-|-|\n\n[f]: k\nl\n==\n",
    ),
    "vtt": (document("vtt"), "WEBVTT\n\n1\n00:01.000 --> 00:02.000\n<i>a</i> b\nc\n- d\n"),
    "srt": (
        document("srt"),
        (
            "1\n00:00:01,000 --> 00:00:02,000\n{\\i1}a{\\i0}\nB: c\n\n2\n00:00:03,000 --> "
            "00:00:04,000\n[D]\n"
        ),
    ),
    "a.xml": (
        corpus,
        '<dataset><doc id="a"><src lang="de"><seg id="1">a &amp; b</seg></src>'
        '<ref lang="en"><seg id="1">x</seg></ref></doc></dataset>',
    ),
    "giza": (
        lambda file: list(
            with_giza_links([Row("a b", "x", None, "", 1)], [(file, read_lines(file))])
        ),
        "# Sentence pair (1)\nx\nNULL ({ }) a ({ 1 }) b ({ })\n",
    ),
    "brackets": (trees, "( (S (NP-1 (-NONE- *) (N a))\n (V b)))\n"),
    "conllu": (trees, "# c\n1-2\tab\t_\t_\t_\t_\t_\n1\ta\t_\tN\t_\t_\t2\n2\tb\t_\tV\t_\t_\t0\n\n"),
    "packed": (
        trees,
        '{"words":["a","b"],"nodes":[{"label":"A","span":[0,1]},{"label":"B","span":[1,2]},'
        '{"label":"S","span":[0,2]}],"edges":[{"head":2,"tails":[0,1],"score":-1}]}',
    ),
    "lattice": (lattice, "((('a',-0.1,1),('b',0,2),),(('*EPS*',-3,1),),)"),
    "markup": (sources("markup"), 'a <t translation="x y">b</t> &amp; <k>c</k>'),
    "xrs": (
        lambda file: xrs.read_rules(memoryview(read_text(file).encode()), 1, PeerTable(file, "")),
        'VP(VBD("were") x0:VP) -> "a" x0 ### id=1 p=10^-1 t={{{a b}}}\n',
    ),
    "cdec.ini": (
        config(cdec),
        "feature_function=KLanguageModel -n L lm\ngoal=S\nweights=weights\n",
    ),
    "moses.ini": (
        config(moses),
        "[max-chart-span]\n10\n[feature]\nKENLM name=L path=l\nPhraseDictionaryMemory name=T\n"
        "[weight]\nL= 1\nT= 1 2\n",
    ),
    "joshua.config": (
        config(joshua),
        "tm = thrax pt 12 g\nfeature-function = LanguageModel -lm_file l\nlm_0 1\n",
    ),
    "settings": (
        lambda file: Recipe(config=file).settings(),
        "seed = 1\n[corpus]\nheader = true\n",
    ),
    "raw": (raw_text, 'L\'été: "5,50 $" www.a.example <b> 私は 1... x'),
}


@pytest.mark.parametrize("name", READERS)
def test_mutated_files_are_read_or_refused(tmp_path, name):
    (read, sample), rng, refused = READERS[name], random.Random(name), 0
    (tmp_path / "weights").write_text("L 1\n")
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(text := mutated(sample.encode(), rng))
        try:
            read(Location(tmp_path / name))
        except InputError:
            assert text != sample.encode()
            refused += 1
        except Exception as error:
            error.add_note(repr(text[:400]))
            raise
    assert 0 < refused < ROUNDS
