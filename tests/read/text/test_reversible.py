import random
import unicodedata

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._read.corpus import blocks
from hedgerow._read.corpus.sentences import split_words
from hedgerow._read.text.casing import CasedText, Truecaser, other_forms
from hedgerow._read.text.reversible import JOINER, ReversibleTokenizer
from hedgerow._run.stages import tokenize
from support.corpora import QUICK, as_written, demo_lines, write_lines


def tokens(text):
    return text.replace("+", JOINER).split(" ")


@pytest.mark.parametrize(
    ("language", "line", "expected"),
    [
        (
            "en",
            'He said: "It\'s $5.50 (or less)."',
            'He said +: "+ It +\'s $+ 5.50 (+ or less +) +. +"',
        ),
        ("en", "See http://a.test/?y=1, a@b.test.", "See http://a.test/?y=1 +, a@b.test +."),
        (
            "en",
            "The U.S. and J. Doe, etc. are here...",
            "The U.S. and J. Doe +, etc. are here +...",
        ),
        ("en", "<b>x</b> &amp; 95/46/EC at 7:45", "<b>+ x +</b> &amp; 95 +/+ 46 +/+ EC at 7:45"),
        ("fr", "C’est l'été, a-t-il dit.", "C’+ est l'+ été +, a-t-il dit +."),
        ("de", "Wie geht's? „Gut.“", "Wie geht +'s +? „+ Gut +. +“"),
        ("fa", "می\u200cخواهم.", "می\u200cخواهم +."),
        ("th", "ไม่ใช่ 👩\u200d🍳👍🏽", "ไม่ใช่ 👩\u200d🍳 +👍🏽"),
    ],
)
def test_tokens_keep_words_whole_and_say_where_the_spaces_were(language, line, expected):
    tokenizer = ReversibleTokenizer(language, folds=False)
    assert tokenizer.split(unicodedata.normalize("NFD", line)) == tokens(expected)
    assert tokenizer.join(tokens(expected)) == line


@pytest.mark.parametrize("language", ["en", "fr"])
def test_joining_undoes_splitting_in_any_script(language):
    rng, tokenizer = random.Random(1), ReversibleTokenizer(language, folds=False)
    letters = [*"aAbé1 .  .,'’\"()-<>/&;@:«»\u00a0\u200c\u200d\u0301ไ่ی猫👍🏽je\uffed\uffe8", "www."]
    for _ in range(5000):
        text = "".join(rng.choices(letters, k=rng.randint(0, 12)))
        line = unicodedata.normalize("NFC", " ".join(filter(None, text.split(" "))))
        words = tokenizer.split(line)
        assert tokenizer.join(words) == line, words
        assert all(words)


def test_source_text_gets_the_same_tokens_whatever_its_typography():
    split = ReversibleTokenizer("fr", folds=True).split
    assert split("«\u00a0L’été\u202f! » dit\t“il” .") == split('«L\'été!» dit "il".')


def test_a_corpus_is_truecased_as_single_lines_are():
    rng = random.Random(2)
    words = ["a", "A", "b", "B", "Cc", "CC", "cc", "D", "İ", ".", f"{JOINER}?", '"', "1"]
    lines = [rng.choices(words, k=rng.randint(0, 4)) for _ in range(25)] + [["E"], ["e", ".", "E"]]
    text = CasedText.of(split_words(pa.array(map(" ".join, lines))))
    counts = text.counts()
    truecaser = Truecaser([lambda: counts.filter(counts["count"].to_numpy() > 0)])
    cased = text.truecased(other_forms(counts)).to_pylist()
    assert cased == [" ".join(truecaser(line)) for line in lines] != list(map(" ".join, lines))


def test_case_counts_in_many_shards_give_the_words_of_one(cluster, tmp_path, monkeypatch):
    files = {
        side: write_lines(tmp_path / code, map(as_written, demo_lines(f"train.{code}")))
        for side, code in (("source", "de"), ("target", "en"))
    }
    settings = QUICK | {"text.source_language": "de", "text.target_language": "en"}
    hedgerow.train(**files, out=tmp_path / "one", settings=settings)
    monkeypatch.setattr(blocks, "BLOCK_LINES", 140)
    monkeypatch.setattr(tokenize, "_BLOCKS_PER_BUCKET", 1)
    model = hedgerow.train(**files, out=tmp_path / "many", settings=settings)
    assert len(list((tmp_path / "many" / "source_cases").iterdir())) == 3
    for part, key in (".training/pairs", "line"), ("/source_cases", "word"):
        one, many = (pq.read_table(tmp_path / f"{n}{part}").sort_by(key) for n in ("one", "many"))
        assert one.select([0, 1]) == many.select([0, 1])
    shouted = "Der MANN hat das BUCH gelesen."
    assert model.translate(shouted) == model.translate("Der Mann hat das Buch gelesen.")
    assert "book" in model.translate(shouted)
