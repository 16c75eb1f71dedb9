"""Chinese and Thai from raw text, in both directions. The corpora are model-written."""

import json
import re
import subprocess
import sys

import pyarrow.parquet as pq
import pytest
from sacrebleu.metrics import BLEU

import hedgerow
from support.corpora import copy_model, training, write_lines
from support.scripts import CHINESE, THAI

HAN = re.compile("[\u3000-\u9fff\uff00-\uffef]")


def train(folder, pairs, source, target, **settings):
    sides = dict(zip(("source", "target"), zip(*pairs, strict=True), strict=True))
    files = {side: write_lines(folder / side, lines) for side, lines in sides.items()}
    settings |= {"text.source_language": source, "text.target_language": target}
    hedgerow.train(**files, out=folder / "m", settings={"sampler.iterations": 10} | settings)
    return folder / "m"


@pytest.fixture(scope="module")
def zh_en(cluster, tmp_path_factory):
    return train(tmp_path_factory.mktemp("zh"), CHINESE, "zh", "en")


@pytest.fixture(scope="module")
def by_line(cluster, tmp_path_factory):
    """Its words are those of formats 1 and 2."""
    return train(
        tmp_path_factory.mktemp("old"), CHINESE, "zh", "en", **{"text.source_words": "by-line"}
    )


@pytest.fixture(scope="module", params=["zh_en", "by_line"])
def chinese(request, tmp_path_factory):
    terms = ["黑洞,black hole", "美的,Midea", "中国,the PRC"]
    glossary = write_lines(tmp_path_factory.mktemp("terms") / "terms.csv", terms)
    return hedgerow.load(request.getfixturevalue(request.param), glossary=glossary)


@pytest.fixture(scope="module", params=["unspaced", "by-line"])
def en_zh(request, cluster, tmp_path_factory):
    """One line in four has stray spaces."""
    pairs = [
        (e, re.sub("([：“，])", r" \1 ", c) if n % 4 == 0 else c)
        for n, (c, e) in enumerate(CHINESE)
    ]
    settings = {"text.target_words": "by-line"} if request.param == "by-line" else {}
    model = train(tmp_path_factory.mktemp("en"), pairs, "en", "zh", **settings)
    assert hedgerow.load(model).info()["settings"]["text"]["target_words"] == request.param
    return model


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("我们看到黑洞。", "We see black hole."),
        ("我们访问%s。", "We visit %s."),
        ("我们支持G20。", "We support G20."),
        ("我们支持Ｇ２０。", "We support G20."),
        ("我们看到<code>ls -l</code>。", "We see <code>ls -l</code>."),
        ("他们说：“我们支持。”我们需要信息。", 'They say: "We support." We need news.'),
        ("他们说：「我们支持。」", 'They say: "We support."'),
        ("我们支持完美的计划。", "We support perfect plans."),
        ("我們看到中國。", "We see the PRC."),
        ("政府支持**经济**发展。", "The government support **economic** development."),
        ("政府支持<b>经济</b>发展。", "The government support <b>economic</b> development."),
        ("我们需要５％。", "We need 5%."),
        ("@张三支持这个计划。", "@张三 support this plan."),
        ("我们看到王小明。", "We see Wang Xiaoming."),
        ("我们看到饕餮。", "We see Taotie."),
        ("我们看到Привет, мир。", "We see Привет, мир."),
        ("我们支持吗？？？", "We support???"),
        ("We see this economic development.", "We see this economic development."),
    ],
)
def test_chinese_gets_the_spaces_and_the_letters_of_english(chinese, line, wanted):
    assert chinese.translate(line) == wanted


@pytest.mark.parametrize(
    "code", ["https://example.com/news", "info@example.com", "10:30", "2023-05-01", "@john", "{0}"]
)
def test_a_code_between_characters_is_whole_and_apart(chinese, code):
    found = chinese.translate(f"我们访问{code}了解信息。")
    assert code in found.rstrip(".").split()
    assert "understand" in found
    assert not HAN.search(found)


@pytest.mark.parametrize(
    ("line", "plain"),
    [
        ("我们支持 这个计划", "我们支持这个计划"),
        ("我们 支持 这个 计划", "我们支持这个计划"),
        ("我們支持這個計劃，經濟發展。", "我们支持这个计划，经济发展。"),
        ("他们需要２０２３。", "他们需要2023。"),
    ],
)
def test_variants_are_read_as_the_usual_form(chinese, line, plain):
    assert chinese.translate(line) == chinese.translate(plain)


def test_a_term_does_not_match_across_two_words(chinese):
    assert "PRC" not in chinese.translate("发展中国家需要支持。")


def test_an_unknown_word_is_read_as_its_known_parts(by_line):
    """jieba has this as one word, which the corpus lacks."""
    assert {"news", "websites"} <= {*hedgerow.load(by_line).translate("信息网站").lower().split()}
    assert not HAN.search(hedgerow.load(by_line).translate("他读几百万倍（网站）"))


def test_rules_are_found_with_no_spaces_around_their_gaps(cli, zh_en):
    found = cli("rules", zh_en, "[X]支持[X]").out
    assert "support" in found
    assert found == cli("rules", zh_en, "[X] 支持 [X]").out


def test_no_library_decides_a_stored_models_words(zh_en, by_line):
    line = "政府支持经济发展。"
    program = f"""
import sys, jieba, hedgerow
jieba.add_word("府支", 10**9)
print(hedgerow.load({str(by_line)!r}).nbest({line!r}, 1)[0].source_words)
sys.modules.update(jieba=None, icu4py=None)
print(hedgerow.load({str(zh_en)!r}).nbest({line!r}, 1)[0].source_words)
"""
    found = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    wanted = [str(hedgerow.load(m).nbest(line, 1)[0].source_words) for m in (by_line, zh_en)]
    assert found.stdout.splitlines() == wanted
    assert all("'政府', '支持'" in words for words in wanted)


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ('They say: "We support."', "他们说：“我们支持。”"),
        ('They say: "We support." We need news.', "他们说：“我们支持。”我们需要信息。"),
        ("We visit %s.", "我们访问%s。"),
        ("We support???", "我们支持吗？？？"),
    ],
)
def test_chinese_is_written_with_no_spaces(en_zh, line, wanted):
    assert hedgerow.load(en_zh).translate(line) == wanted


def test_tuning_scores_chinese_by_its_characters(en_zh, tmp_path):
    copy_model(en_zh, copy := tmp_path / "copy")
    sources = [english for _, english in CHINESE[:60:3]]
    wanted = [line.replace("支持", "支援").replace("网站", "网页") for line, _ in CHINESE[:60:3]]
    files = {
        "source": write_lines(tmp_path / "s", sources),
        "reference": write_lines(tmp_path / "r", wanted),
    }
    tuned = hedgerow.load(copy).tune(**files, settings={"tuning.rounds": 1})
    score = BLEU(tokenize="zh").corpus_score(list(map(tuned.translate, sources)), [wanted]).score
    assert 30 < score < 95
    assert tuned.info()["tuning"]["bleu"] == pytest.approx(score, abs=0.01)


def test_thai_is_learned_from_raw_text_and_a_corpus_that_pads_latin_is_followed(cluster, tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    model = hedgerow.load(train(tmp_path / "a", THAI[1:], "th", "en"))
    assert model.translate(THAI[0][0]) == "I like cats."
    assert model.translate("ฉันชอบสมชาย").isascii()
    padded = [(f"{e[:-1]} 5.", f"{t} 5") for t, e in THAI[1:]]
    model = hedgerow.load(train(tmp_path / "b", [(e, t) for t, e in THAI[1:]] + padded, "en", "th"))
    assert model.translate("I like cats. We see %s.") == "ฉันชอบแมว เราเห็น %s"


def test_a_segmented_corpus_keeps_its_words_and_splits_raw_text_by_them(cluster, tmp_path):
    def segmented(line):
        return " ".join(re.findall("经济发展|这个|完美|[的说吗]|%s|\\w\\w|.", line))

    folder = train(tmp_path, [(segmented(c), e) for c, e in CHINESE[:175]], "zh", "en")
    stored = pq.read_table(training(folder) / "pairs")["source"].to_pylist()
    assert stored == [segmented(c) for c, _ in CHINESE[:175]]
    best = hedgerow.load(folder).nbest("我們支持經濟發展。", 1)[0]
    assert best.text == "We support economic development."
    assert len(best.source_words) == 4


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([(t, e.replace(".", " .")) for t, e in THAI], "no spaces between its words"),
        ([(e, e) for _, e in THAI], "the two sides are the same text"),
    ],
)
def test_a_model_that_could_only_copy_is_refused(cluster, tmp_path, pairs, cause):
    with pytest.raises(hedgerow.InputError, match=f"could only copy its input: .*{cause}"):
        train(tmp_path, pairs, "none", "none", **{"corpus.tokenized": True})
    assert not (tmp_path / "m" / "model.json").exists()


def test_thai_with_no_language_is_refused_as_raw(tmp_path):
    with pytest.raises(hedgerow.InputError, match="Give --source-language"):
        train(tmp_path, THAI, "none", "en")


def test_text_in_another_language_is_marked_in_every_output(cli, zh_en, tmp_path):
    lines = ["我们支持这个计划。", "We support this plan,  they say.", "Мы читаем эту книгу."]
    (tmp_path / "in").mkdir()
    file = write_lines(tmp_path / "in" / "a.txt", lines)
    done = cli("translate", zh_en, "--input", file, "--json")
    found = list(map(json.loads, done.out.splitlines()))
    assert [each["text"] for each in found] == ["We support this plan.", *lines[1:]]
    assert [[d["cause"] for d in each["doubts"]] for each in found] == [
        [],
        *[["other_language"]] * 2,
    ]
    assert "check 2 of 3 segments (other_language: 2" in done.err
    boxes = "--inbox", tmp_path / "in", "--outbox", tmp_path / "out", "--settle-seconds", 0
    record = json.loads(cli("batch", zh_en, *boxes).out)
    assert record["doubtful"] == 2
    assert [each["line"] for each in record["files"][0]["doubtful_lines"]] == [2, 3]
