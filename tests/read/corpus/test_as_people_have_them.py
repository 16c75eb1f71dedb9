"""Corpora and test sets as they are published, and the mistakes that people make with them."""

import json
import random
import tarfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import sacrebleu

import hedgerow
from hedgerow import InputError
from hedgerow._io.location import Location
from hedgerow._model.languages import is_same_language
from hedgerow._model.layers import Recipe
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.corpus.terms import read_terms
from hedgerow._read.trees.files import read_trees
from support.commands import flags
from support.corpora import DEMO, QUICK, demo_lines, write_lines

FR, EN = "la maison est là", "the house is there"


def settings(source="fr", target="en", **more):
    return Recipe(
        values={"text.source_language": source, "text.target_language": target} | more
    ).settings()


def read(path, *languages, **more):
    return [
        row[:2]
        for row in read_rows(CorpusFiles(corpus=[Location(path)]), settings(*languages, **more))
    ]


@pytest.mark.parametrize(
    "pair", ["no nb", "he iw", "id in", "tl fil", "zh cmn_Hans", "fr fre", "pt_BR.UTF-8 pt"]
)
def test_two_codes_may_be_one_language(pair):
    assert is_same_language(*pair.split())


@pytest.mark.parametrize("pair", ["nn nb", "hr sr", "zh-TW zh-CN", "sr@latin sr-Cyrl"])
def test_two_languages_are_not_one(pair):
    assert not is_same_language(*pair.split())


@pytest.mark.parametrize(
    "header",
    ["eng_Latn,fra_Latn", "sentence_eng_Latn,sentence_fra_Latn", "eng,fra", "Anglais,Français",
     "EN text,FR text", "en-GB,fr_FR", "Source (EN),Target (FR)", "col_en,col_fr", "enText,frText",
     "English [en],French [fr]", "English words/sentences,French words/sentences",
     "English term,French term", "English (UK),French (France)", "Englisch,Französisch"],
)  # fmt: skip
def test_columns_are_matched_to_the_languages(tmp_path, header):
    write_lines(table := tmp_path / "a.csv", [header, f"{EN},{FR}"])
    write_lines(
        tmp_path / "a.jsonl", [json.dumps(dict(zip(header.split(","), (EN, FR), strict=True)))]
    )
    assert (
        read(table)
        == read(tmp_path / "a.jsonl")
        == read_terms(Location(table), settings())
        == [(FR, EN)]
    )
    with pytest.raises(InputError, match=r"no one column in de.*corpus\.columns"):
        read(table, "de", "en")
    assert read(table, "de", "en", **{"corpus.columns": "2,1"}) == [(FR, EN)]


@pytest.mark.parametrize("row", ["vin français,French wine", "user_id,line_no", "en fait,de facto"])
def test_a_first_row_that_only_has_such_words_is_a_pair(tmp_path, row):
    assert read(write_lines(tmp_path / "a.csv", [row])) == [tuple(row.split(","))]


def test_a_term_that_names_a_language_is_no_header(tmp_path):
    file = write_lines(tmp_path / "a.csv", ["français,French", "chat,#N/A"])
    assert read_terms(Location(file), settings()) == [("français", "French")]


@pytest.mark.parametrize("suffix", ["jsonl", "parquet"])
def test_lists_of_languages_and_texts_are_paired(tmp_path, suffix):
    sets = [{"en": EN, "fr": FR}, {"de": "da", "fr": "oui", "en": "yes"}, {"de": "ja", "en": "yes"}]
    rows = [
        {"translation": {"language": list(own), "translation": list(own.values())}} for own in sets
    ]
    write_lines(tmp_path / "a.jsonl", map(json.dumps, rows))
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "a.parquet")
    assert read(tmp_path / f"a.{suffix}") == [(FR, EN), ("oui", "yes"), ("", "yes")]


def test_a_plural_is_paired_by_its_category_and_other_files_are_passed_over(tmp_path):
    rule = (
        "nplurals=6; plural=n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : n%100>=3 && n%100<=10 ? 3 "
        ": n%100>=11 ? 4 : 5;"
    )
    forms = [f'msgstr[{n}] "{n}"' for n in range(6)]
    write_lines(
        tmp_path / "ar.po",
        ['msgid ""', f'msgstr "Plural-Forms: {rule}"', 'msgid "a"', 'msgid_plural "b"', *forms],
    )
    (
        (tmp_path / "Makefile").write_text("all:\n\tmsgfmt ar.po\n"),
        (tmp_path / "ar.mo").write_bytes(b"\xde\x12\x04\x95"),
    )
    assert read(tmp_path, "en", "ar") == [("a", "1"), ("b", "5")]


@pytest.mark.parametrize("name", ["b.json", "b.ndjson", "b.txt"])
def test_a_file_of_pairs_among_catalogs_is_read(tmp_path, name):
    write_lines(tmp_path / "a.po", ['msgid "oui"', 'msgstr "yes"'])
    write_lines(
        tmp_path / name, [f"{FR}\t{EN}" if name == "b.txt" else json.dumps({"fr": FR, "en": EN})]
    )
    assert read(tmp_path) == [("oui", "yes"), (FR, EN)]


def test_only_whole_and_checked_segments_of_xliff_are_trained_on(tmp_path):
    marks = '<mrk mtype="seg" mid="1">{}</mrk> <mrk mtype="seg" mid="2">{}</mrk>'
    units = [
        f"<seg-source>{marks.format('a', 'b')}</seg-source><target>{marks.format('A', '')}</target>"
    ]
    qualifiers = "leveraged-mt", "fuzzy-match", "rejected-grammar", "exact-match"
    units += [
        f'<source>{name}</source><target state-qualifier="{name}">x</target>' for name in qualifiers
    ]
    body = "".join(f"<trans-unit>{unit}</trans-unit>" for unit in units)
    (tmp_path / "a.xlf").write_text(f'<xliff><file source-language="French">{body}</file></xliff>')
    assert read(tmp_path / "a.xlf") == [("a", "A"), ("exact-match", "x")]


def test_a_glossary_leaves_out_errors_and_terms_that_are_not_to_be_used(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["chat", "#N/A"]), sheet.append(["chien", "dog"])
    book.save(tmp_path / "a.xlsx")
    terms = "".join(
        f"<tig><term>{t}</term><termStatus>{s}</termStatus></tig>"
        for t, s in (("hound", "obsolete"), ("cur", "notRecommended"), ("dog", "admitted"))
    )
    sides = (
        '<langSet xml:lang="fr"><tig><term>chien</term></tig></langSet><langSet '
        f'xml:lang="en">{terms}</langSet>'
    )
    (tmp_path / "a.tbx").write_text(f"<TBX><termEntry>{sides}</termEntry></TBX>")
    for name in "a.xlsx", "a.tbx":
        assert read_terms(Location(tmp_path / name), settings()) == [("chien", "dog")]


def test_a_long_cell_and_sparks_quotes_are_read(tmp_path):
    file = write_lines(tmp_path / "a.csv", ["fr,en", f'"{"a" * 200_000}","b \\"c\\""'])
    assert read(file) == [("a" * 200_000, 'b "c"')]


@pytest.mark.parametrize(
    ("lines", "sentences", "found"),
    [
        (["(S (W a))", "", "(())"], "abc", [1, 0, 3]),
        (["", "(S (W a))", "(S (W b))"], "aab", [0, 2, 3]),
        (["", "(S (W a))", "(S (W a))", "(S (W b))"], "aab", [2, 3, 4]),
        (["(S (W a))", "", "(S (W a))", "", "(S (W a))", ""], "aaa", [1, 3, 5]),
        (["null", "(S (W b))", "{}"], "abc", [1, 2, 3]),
    ],
)
def test_each_sentence_gets_its_own_line_of_trees(lines, sentences, found):
    assert [record.line for record in read_trees(lines, "trees", sentences)] == found


def test_a_bracket_that_is_not_closed_is_blamed():
    with pytest.raises(InputError, match="line 5: a bracket is not closed"):
        list(read_trees(["(S (W a))"] * 4 + ["(S (W a)"] + ["(S (W a))"] * 195, "trees", "a" * 200))


@pytest.fixture
def train(cli, tmp_path):
    def run(*options, status=0, **files):
        given = {
            name: write_lines(tmp_path / name, lines) if isinstance(lines, list) else lines
            for name, lines in files.items()
        }
        done = cli(
            "train", *flags(given), "--out", tmp_path / "m", "--set=sampler.iterations=1", *options
        )
        assert done.status == status, done.err
        return done.err if status else hedgerow.load(tmp_path / "m")

    return run


SOURCES, TARGETS, LINKS = (demo_lines(file.name) for file in DEMO.values())


def test_text_from_moses_tokenizer_gives_plain_translations(train):
    source, target = (
        ["C&apos; est l&apos; avis du Conseil ."] * 3,
        ["It is the Council &apos;s view ."] * 3,
    )
    links = ["0-0 1-1 2-2 3-5 4-4 5-3 6-6"] * 3
    model = train(
        "--source-language=fr",
        "--target-language=en",
        source=source,
        target=target,
        alignment=links,
    )
    assert model.translate("C'est l'avis du Conseil.") == "It is the Council's view."


def test_a_side_may_be_named_by_a_language_that_looks_like_a_format(tmp_path):
    sides = [Location(write_lines(tmp_path / name, ["a; b"] * 5)) for name in ("a.arb", "a.tar")]
    files = CorpusFiles(source=sides[0], target=sides[1])
    assert [row[:2] for row in read_rows(files, settings())] == [("a; b", "a; b")] * 5
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tmp_path / "a.arb", "a.arb")
    with pytest.raises(InputError, match="is an archive"):
        list(read_rows(files, settings()))


def test_mostly_blank_targets_are_refused_and_the_remedy_works(train):
    files = {
        "source": SOURCES,
        "target": [""] * 240 + TARGETS[240:],
        "alignment": [""] * 240 + LINKS[240:],
    }
    assert "240 of 400 pairs cannot be used (empty_target: 240)" in train(status=2, **files)
    assert train("--set=corpus.max_skipped=1", **files).info()["pairs_used"] == 160


@pytest.mark.parametrize(
    "remedy", [["--source-language=de", "--target-language=en"], ["--set=corpus.tokenized=true"]]
)
def test_raw_text_with_no_languages_is_refused_and_each_remedy_works(train, remedy):
    files = {"source": ["Der Mann liest."] * 5, "target": ["The man reads."] * 5}
    assert "Give --source-language" in train(status=2, **files)
    assert train(*remedy, **files).translate("Der Mann liest.") == "The man reads."


def test_links_that_have_slipped_are_not_skipped(train):
    links = LINKS[:100] + LINKS[101:] + LINKS[100:101]
    for options in (), ["--set=corpus.bad_links=skip"]:
        message = train(*options, status=2, source=SOURCES, target=TARGETS, alignment=links)
        assert "do not belong to the text" in message
        assert 100 < int(message.partition("alignment, line ")[2].partition(":")[0]) < 115
    assert train(source=SOURCES, target=TARGETS).info()["pairs_used"] > 390


def test_links_may_come_after_their_lines_numbers(train):
    links = [f"{number}\t{line}" for number, line in enumerate(LINKS)]
    assert train(source=SOURCES, target=TARGETS, alignment=links).info()["pairs_used"] == 400


@pytest.mark.parametrize("options", [[], ["--encoding=cp1252"]])
def test_a_few_lines_that_cannot_be_read_are_skipped_and_many_are_refused(train, tmp_path, options):
    lines = ["\t".join(row).encode() for row in zip(SOURCES, TARGETS, LINKS, strict=True)]
    lines[0], lines[50], lines[99] = b"no tab", b"caf\xc3 .\tx\t0-0", b"no tab"
    (file := tmp_path / "a.tsv").write_bytes(b"\n".join(lines))
    assert train(*options, corpus=file).info()["skipped_by_reason"] == {"unreadable": 3}
    file.write_bytes(b"\n".join([*lines, *[b"no tab"] * 20]))
    assert "a.tsv, line 1: " in train(*options, status=2, corpus=file)


def sgml(kind, lines):
    segments = "".join(f'<seg id="{n}">{line}</seg>\n' for n, line in enumerate(lines, 1))
    return (
        f'<{kind} setid="a" srclang="any">\n<doc sysid="ref" docid="b">\n<p>\n'
        f"{segments}</p>\n</doc>\n</{kind}>\n"
    )


@pytest.fixture
def test_sets(tmp_path):
    """The same sources and references in each kind of file."""
    pairs = list(zip(SOURCES[:30], TARGETS[:30], strict=True))
    sides = [[pair[side] for pair in pairs] for side in (0, 1)]
    one, other = (
        "".join(f'<seg id="{n}">{text}</seg>' for n, text in enumerate(own)) for own in sides
    )
    units = "".join(
        f"<trans-unit><source>{a}</source><target>{b}</target></trans-unit>" for a, b in pairs
    )
    both = {
        "a.po": "".join(
            f'msgctxt "{n}"\nmsgid "{a}"\nmsgstr "{b}"\n\n' for n, (a, b) in enumerate(pairs)
        )
        + 'msgid "new"\nmsgstr ""\n',
        "a.xlf": f"<xliff><file>{units}</file></xliff>",
        "a.xml": (
            f'<?xml version="1.0"?><dataset><doc id="a"><src>{one}</src><ref translator="A">'
            f"{other}</ref></doc></dataset>"
        ),
        "a.tsv": "".join(
            f"{n}\t{b}\t{a}\n" for n, (a, b) in [("id", ("source", "reference")), *enumerate(pairs)]
        ),
        "a.jsonl": "".join(json.dumps({"src": a, "tgt": b}) + "\n" for a, b in pairs),
    }
    apart = {"src.sgm": sgml("srcset", sides[0]), "ref.sgm": sgml("refset", sides[1])}
    apart |= {"src": "\n".join(sides[0]), "ref": "\n".join(sides[1])}
    for name, text in (both | apart).items():
        (tmp_path / name).write_text(text)
    names = [("src", "ref"), ("src.sgm", "ref.sgm"), *((name, name) for name in both)]
    return [(tmp_path / source, tmp_path / reference) for source, reference in names]


def test_evaluate_scores_the_segments_of_any_file_as_sacrebleu_does(cli, test_sets, tmp_path):
    rng = random.Random(1)
    made = [" ".join(word for word in line.split() if rng.random() < 0.8) for line in TARGETS[:30]]
    expected = sacrebleu.corpus_bleu(made, [TARGETS[:30]], tokenize="none", force=True).score
    for _, reference in test_sets:
        lines = made + ["new"] * (reference.suffix == ".po")
        done = cli(
            "evaluate",
            "--reference",
            reference,
            write_lines(tmp_path / "made", lines),
            "--json",
        )
        assert json.loads(done.out)[0]["bleu"] == pytest.approx(expected), reference


def test_tune_explain_and_filter_read_the_segments_too(cli, demo_model, test_sets, tmp_path):
    from hedgerow._read.corpus.segments import texts_to_translate
    from hedgerow._translate.tuning.dev_text import read_dev

    plain = Recipe().settings()
    sets = [read_dev(Location(a), [Location(b)], None, plain).contents() for a, b in test_sets]
    assert sets == sets[:1] * len(sets)
    for source, _ in test_sets:
        assert list(texts_to_translate(Location(source), plain)) == (
            ["new"] if source.suffix == ".po" else SOURCES[:30]
        )
    model = hedgerow.load(demo_model)
    small = [
        model.filter(for_input=file, out=tmp_path / f"m{n}").info()
        for n, (file, _) in enumerate(test_sets[:2])
    ]
    assert small[0]["rules_fingerprint"] == small[1]["rules_fingerprint"]
    assert (
        cli("explain", demo_model, "--input", test_sets[1][0], "--out", tmp_path / "a.html").status
        == 0
    )
    assert "srcset" not in (tmp_path / "a.html").read_text()
    (tmp_path / "a.yml").write_text("a: b\n")
    with pytest.raises(InputError, match=r"is a \.yml file"):
        hedgerow.train(
            source=tmp_path / "a.yml", target=test_sets[0][1], out=tmp_path / "m", settings=QUICK
        )
