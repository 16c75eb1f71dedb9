"""From raw text in two files to cased, detokenized translations."""

import json
import unicodedata

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._model.settings.facts import TextSettings
from hedgerow._read.text import segmenters
from hedgerow._read.text.lexicon import read_lexicon
from hedgerow._read.text.moses_tokenizer import MosesRules
from hedgerow._read.text.reversible import JOINER
from hedgerow._read.text.tokenizer import tokenizer
from support.commands import flags
from support.corpora import DEMO, QUICK, as_written, demo_lines, training, write_corpus, write_lines
from support.grammars import write_model

LANGUAGES = {"text.source_language": "de", "text.target_language": "en"}
GERMAN = "Ich weiß, dass das Kind die Zeitung liest."
ENGLISH = "I know that the child reads the newspaper."


def decomposed(text):
    return unicodedata.normalize("NFD", text)


@pytest.fixture(scope="module")
def raw_model(cluster, tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("raw"), {}
    for side, code in ("source", "de"), ("target", "en"):
        lines = list(map(as_written, demo_lines(f"train.{code}")))
        files[side] = write_lines(folder / code, lines[30:])
        files[f"dev_{side}"] = write_lines(folder / f"dev.{code}", lines[:30])
    settings = LANGUAGES | {"sampler.iterations": 15, "tuning.rounds": 1}
    hedgerow.train(**files, out=folder / "model", settings=settings)
    return folder / "model"


def test_raw_text_is_tokenized_truecased_aligned_and_tuned_on(raw_model):
    pairs = pq.read_table(training(raw_model) / "pairs").to_pylist()
    agreeing = found = 0
    for pair, links in zip(pairs, demo_lines("train.links")[30:], strict=True):
        ours = set(map("{}-{}".format, pair["source_positions"], pair["target_positions"]))
        agreeing, found = agreeing + len(ours & set(links.split())), found + len(ours)
    assert [pair["source"].lower().replace(JOINER, "") for pair in pairs] == demo_lines("train.de")[
        30:
    ]
    assert {"die", "Frau"} <= set(" ".join(pair["source"] for pair in pairs).split()) - {"Die"}
    assert not any(pair["source"].startswith("Die ") for pair in pairs)
    assert agreeing / found > 0.7
    assert hedgerow.load(raw_model).info()["tuning"]["bleu"] > 60


def test_every_way_of_translating_takes_and_gives_raw_text(cli, raw_model, tmp_path):
    model = hedgerow.load(raw_model)
    assert model.translate(GERMAN) == ENGLISH
    assert model.translate("Der lehrer sieht einen Igel.").endswith(" Igel.")
    assert model.translate("das Haus") == "the house"
    assert model.force(GERMAN, ENGLISH).text == ENGLISH
    marked = 'Das Kind liest <a translation="%s">x</a>.'
    assert model.translate(marked, input_format="markup") == "The child reads %s."
    assert [t[0].text for t in model.translate_all([GERMAN, ""], master="local[2]")] == [
        ENGLISH,
        "",
    ]
    (tmp_path / "in").mkdir()
    write_lines(tmp_path / "in" / "a", [GERMAN])
    boxes = flags({"inbox": tmp_path / "in", "outbox": tmp_path / "out", "settle-seconds": 0})
    record = json.loads(cli("batch", raw_model, *boxes).out)
    assert (record["words"], record["unknown_words"]) == (10, 0)
    assert (tmp_path / "out" / "a").read_text() == ENGLISH + "\n"
    filtered = model.filter(out=tmp_path / "filtered", for_input=tmp_path / "in" / "a")
    assert filtered.nbest(GERMAN, 3) == model.nbest(GERMAN, 3)


def test_text_with_links_is_never_retokenized_and_raw_text_gets_a_warning(cli, tmp_path):
    files = write_corpus(tmp_path, [("Gut, danke.", "Fine, thanks.", "0-0 1-1")])
    settings = [f"--set={key}={value}" for key, value in (LANGUAGES | QUICK).items()]
    done = cli("train", *flags(files), "--out", tmp_path / "m", *settings)
    assert "the source text is taken as tokenized, but looks like raw text" in done.err
    assert pq.read_table(training(tmp_path / "m") / "pairs")["source"].to_pylist() == [
        "Gut, danke."
    ]
    assert hedgerow.load(tmp_path / "m").info()["settings"]["text"]["tokenizer"] == "moses"


def test_only_raw_input_to_a_model_of_tokenized_text_gets_a_warning(cli, demo_model, tmp_path):
    for line, is_raw in (GERMAN, True), (demo_lines("test.de")[0], False):
        done = cli("translate", demo_model, "--input", write_lines(tmp_path / "in", [line]))
        assert ("looks like raw text" in done.err) == is_raw


@pytest.mark.parametrize(
    ("language", "line", "tokens"),
    [
        ("en", 'He said: "It\'s $5.50 (or less)."', 'He said : " It \'s $ 5.50 ( or less ) . "'),
        ("en", "http://a.test/?y=1, a@b.test.", "http://a.test/?y=1 , a@b.test ."),
        ("en", "</s> &amp; | DOTMULTI [REPORT]", "</s> &amp; | DOTMULTI [ REPORT ]"),
        ("de", "Am 3. Mai kam Dr. Müller.", "Am 3. Mai kam Dr. Müller ."),
        ("fr", "C'est l'été.", "C' est l' été ."),
    ],
)
def test_moses_tokenizing_is_undone_by_joining(language, line, tokens):
    assert MosesRules(language[:2]).split(decomposed(line)) == tokens.split()
    assert MosesRules(language[:2]).join(tokens.split()) == line


def by_line(language, kind, side="target"):
    text = TextSettings(
        **{f"{side}_language": language, f"{side}_words": "by-line"}, tokenizer=kind
    )
    return tokenizer(text, side, lambda: read_lexicon((), language))


@pytest.mark.parametrize(
    ("language", "kind", "line", "tokens"),
    [
        ("ja", "moses", "私は学生です。", "私 は 学生 です 。"),
        ("zh", "moses", "我们喜欢北京。", "我们 喜欢 北京 。"),
        ("ja", "reversible", "私は学生です。", "私 は 学生 です 。"),
        ("zh", "reversible", "使用 Python 和C语言。", "使用 \uffe8s Python \uffe8s 和 C 语言 。"),
    ],
)
def test_the_words_of_formats_1_and_2_stay(language, kind, line, tokens):
    assert by_line(language, kind).split(line) == tokens.split()
    assert by_line(language, kind).join(tokens.split()) == line
    assert by_line(language, kind, "source").split("是，对（不）。")[1::2] == [*"，（）"]


def test_such_a_model_without_its_segmenter_gets_a_message(monkeypatch):
    monkeypatch.setattr(segmenters, "_segmenter", lambda language: None)
    assert by_line("ja", "moses").split("私 は 学生 です 。") == ["私", "は", "学生", "です", "。"]
    with pytest.raises(hedgerow.InputError, match=r"pip install '\.\[ja\]'"):
        by_line("ja", "moses").split("私は毎日学校に行きます。")


def test_other_languages_can_be_translated_all_the_same(raw_model):
    line = "I know that the child reads the Zeitung."
    assert hedgerow.load(raw_model).translate(line) == line
    model = hedgerow.load(raw_model, settings={"lines.other_languages": "translate"})
    assert "newspaper" in model.translate(line)


def test_decomposed_accents_give_the_model_and_the_translations_of_composed_ones(cluster, tmp_path):
    source = write_lines(tmp_path / "de", map(decomposed, demo_lines("train.de")))
    clean = hedgerow.train(**DEMO, out=tmp_path / "clean", settings=QUICK)
    other = hedgerow.train(**DEMO | {"source": source}, out=tmp_path / "other", settings=QUICK)
    assert other.info()["rules_fingerprint"] == clean.info()["rules_fingerprint"]
    line = "der alte gärtner sieht bären ."
    assert clean.nbest(decomposed(line), 3) == clean.nbest(line, 3)


@pytest.mark.parametrize("backend", ["auto", "kenlm"])
@pytest.mark.parametrize(("in_grammar", "in_lm"), [("NFD", "NFC"), ("NFC", "NFD"), ("NFD", "NFD")])
def test_a_given_grammar_and_lm_keep_their_spelling_and_match_either(
    tmp_path, backend, in_grammar, in_lm
):
    source, target = (unicodedata.normalize(in_grammar, word) for word in ("süß", "café"))
    unigrams = ["-9\t<unk>", "-1\t<s>\t-1", "-1\t</s>", unicodedata.normalize(in_lm, "-1\tcafé")]
    arpa = ["\\data\\", "ngram 1=4", "ngram 2=1", "", "\\1-grams:", *unigrams]
    lm = write_lines(tmp_path / "lm", [*arpa, "", "\\2-grams:", "-1\t<s> </s>", "", "\\end\\"])
    rules = [("X", source, target, {})]
    model = write_model(tmp_path / "m", rules, {"lm": 1}, lm=lm, lm_backend=backend)
    for line in "süß", decomposed("süß"):
        best = model.nbest(line, 1)[0]
        assert (best.text, best.features["lm"]) == (target, -3)
