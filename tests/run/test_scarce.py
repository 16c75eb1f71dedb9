"""The preset for small corpora, on a made-up language with long words and several spellings."""

import json
import random

import pyarrow.parquet as pq
import pytest
from sacrebleu.metrics.chrf import CHRF

import hedgerow
from support.corpora import training, write_lines

NOUNS = ["perro", "gato", "mujer", "hombre", "caballo", "vecino", "maestro", "pastor", "zorro"]
NOUNS += ["niño", "abuelo", "cóndor", "minero", "médico"]
VERBS = {"mira": "uñch'ukiwa", "sigue": "arkt'iwa", "llama": "jawsiwa", "ayuda": "yanapt'iwa"}
STEMS = {noun: f"{noun[2::-1]}k'{noun[-3:]}" for noun in NOUNS}


def pairs(seed, count, marks="'"):
    """Most nouns have an ending of their own, and the order is free, so only stems align them."""
    rng = random.Random(seed)
    for _ in range(count):
        nouns, verb, number = rng.sample(NOUNS, 2), rng.choice([*VERBS]), rng.randint(2, 99)
        ends = ("".join(rng.choices("aiumnlptk", k=rng.choice([0, 5, 5]))) for _ in nouns)
        own = [STEMS[noun] + end for noun, end in zip(nouns, ends, strict=True)]
        own = f"{' '.join(rng.sample(own, 2))} {number} uru {VERBS[verb]}.".capitalize()
        yield (
            f"El {nouns[0]} {verb} al {nouns[1]} {number} días.",
            own.replace("'", rng.choice(marks)),
        )


def files(folder, name, rows):
    return [
        write_lines(folder / f"{name}.{n}", side) for n, side in enumerate(zip(*rows, strict=True))
    ]


def arguments(folder):
    source, target = files(folder, "train", pairs(1, 400, 4 * "'" + "\u2019\u02bc"))
    return {"source": source, "target": target, "source_language": "es", "target_language": "ay"}


@pytest.fixture(scope="module")
def folder(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scarce")
    dev = dict(zip(("dev_source", "dev_target"), files(folder, "dev", pairs(2, 40)), strict=True))
    settings = {"tuning.rounds": 2, "sampler.iterations": 2}
    hedgerow.train(**arguments(folder), **dev, preset="scarce", settings=settings, out=folder / "m")
    return folder


def test_the_score_of_tuning_is_sacrebleus_of_what_translate_writes(cli, folder):
    lines = cli("translate", folder / "m", "--input", folder / "dev.0").out.splitlines()
    score = CHRF().corpus_score(lines, [(folder / "dev.1").read_text().splitlines()]).score
    record = json.loads(cli("info", folder / "m", "--json").out)["tuning"]
    assert record["chrf"] == pytest.approx(score, abs=0.01)
    assert score > 50
    assert cli("report", folder / "m", "--out", folder / "report.html").status == 0
    assert "Dev chrF" in (folder / "report.html").read_text()


def test_words_come_out_whole_and_as_usual_with_their_links_tags_and_numbers(folder):
    (found,) = hedgerow.load(folder / "m").nbest("El <b>zorro</b> mira al gato 123 días.", 1)
    assert f"<b>{STEMS['zorro']}" in found.text.lower()
    assert "123" in found.text
    links = {(found.source_words[i], found.target_words[j].lower()) for i, j in found.links}
    assert ("mira", "uñch'ukiwa") in links


def test_stems_align_the_words_that_occur_once(folder):
    def share_right(rows):
        def is_right(row):
            source, target = row["source"].split(), row["target"].lower().split()
            links = zip(row["source_positions"], row["target_positions"], strict=True)
            return any(i == 4 and target[j].startswith(STEMS[source[i]]) for i, j in links)

        return sum(map(is_right, rows)) / len(rows)

    stems, later = (pq.read_table(training(folder / "m") / p) for p in ("pairs", "realigned"))
    whole = {row["line"]: row for row in later.to_pylist()}
    assert share_right(stems.to_pylist()) > 0.95
    assert min(share_right(later.to_pylist()), share_right([*whole.values()])) < 0.95


def test_no_rule_has_more_unlinked_words_than_it_may(cluster, tmp_path):
    rows = [("a b", "p x y q", "0-0 1-3"), ("b a", "q p", "0-0 1-1")]
    given = dict(zip(("source", "target", "alignment"), files(tmp_path, "t", rows), strict=True))

    def words(most):
        settings = {"rules.max_inserted": most, "sampler.iterations": 0, "rules.per_phrase": 0}
        hedgerow.train(**given, out=(out := tmp_path / str(most)), settings=settings)
        return {*" ".join(pq.read_table(out / "rules")["target"].to_pylist()).split()}

    assert {"x", "y"} <= words(2) - words(0)


def test_an_update_adds_a_word_list_in_any_spelling(cli, folder, tmp_path):
    words = write_lines(tmp_path / "words.tsv", ["es\tay", "alpaca\tallpaq\u2019a", "lago\tquta"])
    done = cli("update", folder / "m", "--corpus", words, "--out", tmp_path / "more")
    assert done.status == 0, done.err
    found = hedgerow.load(tmp_path / "more").translate("El alpaca mira al gato 3 días.")
    assert "allpaq'a" in found.lower()


def test_train_suggests_the_preset_for_a_small_corpus(cluster, caplog, tmp_path):
    caplog.set_level("INFO", "hedgerow")
    hedgerow.train(**arguments(tmp_path), out=tmp_path / "m", settings={"sampler.iterations": 0})
    assert "--preset scarce" in caplog.text


def test_stems_are_refused_with_an_aligner_that_has_none(tmp_path):
    given = arguments(tmp_path) | {"preset": "scarce", "settings": {"aligner.method": "eflomal"}}
    with pytest.raises(hedgerow.InputError, match=r"needs aligner\.method=gibbs"):
        hedgerow.train(**given, out=tmp_path / "m")
