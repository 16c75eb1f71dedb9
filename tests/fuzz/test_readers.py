"""Whatever a file holds, reading it ends with a result or with an InputError."""

import os
import random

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
from hedgerow._read.text.tokenizer import tokenizer
from hedgerow._rules.peers import cdec, joshua, moses, xrs
from hedgerow._rules.peers.system import GivenFiles, PeerTable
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
        statistics = parse_pairs(table, 1, SETTINGS.corpus)[2]
        split_at_every_space(statistics, SETTINGS.corpus)
        check_links(statistics, SETTINGS.corpus)


def trees(file):
    list(read_parsed(["a b"], read_lines(file), file))


def sources(kind):
    return lambda file: list(read_sources(read_lines(file), kind, file))


def config(peer):
    return lambda file: peer.read(GivenFiles(config=file, grammar=file, lm=file))


def document(kind):
    def read(file):
        with file.open_stream() as stream:
            translated(
                kind, stream.read(), str.swapcase, languages={"source": "de", "target": "en"}
            )

    return read


def raw_text(file):
    for language in "en", "fr", "fi", "cs", "ja":
        for kind in "moses", "reversible":
            each = tokenizer(TextSettings(source_language=language, tokenizer=kind), "source")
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
    "lattice": (sources("lattice"), "((('a',-0.1,1),('b',0,2),),(('*EPS*',-3,1),),)"),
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
