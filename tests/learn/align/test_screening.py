"""A corpus that is spoiled in known places."""

import collections
import json
import random
import re

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import InputError
from hedgerow._io import Location
from hedgerow._learn.align import screening
from hedgerow._model.storage.count_tables import SynchronizedCounts
from hedgerow._model.storage.schemas import new_table
from support.commands import flags
from support.corpora import shared, training, write_lines

QUICK = {"sampler.iterations": 0, "lm.order": 2}


def lines(name, count, corpus="de-en-news"):
    return (shared("corpora") / corpus / name).read_text().split("\n")[:count]


def train(folder, pairs, **settings):
    sides = zip(("source", "target"), zip(*pairs, strict=True), strict=True)
    files = {side: write_lines(folder / side, own) for side, own in sides}
    return hedgerow.train(**files, out=folder / "m", settings=QUICK | settings, overwrite=True)


@pytest.fixture(scope="module")
def sound(cluster):
    return list(zip(lines("train.src", 4000), lines("train.tgt", 4000), strict=True))


def test_each_kind_of_dirt_is_left_out_and_the_sound_pairs_stay(cli, sound, tmp_path):
    rng, rest = random.Random(1), sound[3200:]
    kinds = {
        "sound": sound[:3200],
        "copied": [(source, source) for source, _ in rest[:200]],
        "swapped": [pair[::-1] for pair in rest[200:350]],
        "shifted": [(rest[n][0], rest[n + 7][1]) for n in range(350, 600)],
        "boilerplate": [
            (source, "[ edit | edit source ] click here to read more")
            for source, _ in rest[610:700]
        ],
        "foreign": [
            (pair[0], other)
            for pair, other in zip(rest[700:], lines("train.src", 100, "ja-en"), strict=True)
        ],
        "names": [
            (name, name) for name in ("New York Times", "Angela Merkel", "print ( x )", "ok")
        ],
    }
    rows = [(kind, pair) for kind, own in kinds.items() for pair in own]
    rng.shuffle(rows)
    train(tmp_path, [pair for _, pair in rows])
    skipped = pq.read_table(training(tmp_path / "m") / "skipped").to_pylist()
    assert all(row["place"] == f"source, line {row['line']}" for row in skipped)
    found = collections.Counter(rows[row["line"] - 1][0] for row in skipped)
    shares = {kind: found[kind] / len(own) for kind, own in kinds.items()}
    assert shares.pop("names") == 0
    assert shares.pop("sound") < 0.04
    assert min(shares.values()) > 0.7, shares
    assert shares["boilerplate"] > 0.9
    unigrams = next((tmp_path / "m/lm").glob("*.arpa")).read_text().split("\\2-grams")[0]
    used = " ".join(pq.read_table(training(tmp_path / "m") / "pairs")["target"].to_pylist())
    assert {*re.findall(r"(?m)^\S+\t(\S+)", unigrams)} - {*used.split()} == {"<s>", "</s>", "<unk>"}

    held = [*zip(lines("dev.src", 100), lines("dev.tgt", 100), strict=True)]
    pairs = held + [(held[n - 1][0], held[n][1]) for n in range(100)]
    files = {"corpus": write_lines(tmp_path / "held.tsv", map("\t".join, pairs))}
    scores = [
        json.loads(line)["score"]
        for line in cli("align", tmp_path / "m", *flags(files), "--json").out.splitlines()
    ]
    assert sum(true > false for true in scores[:100] for false in scores[100:]) > 9500


def test_a_sample_of_chance_pairs_judges_as_all_of_them_do(sound, tmp_path, monkeypatch):
    """A large corpus takes a sample. The last 400 pairs are shifted."""
    shifted = [(sound[n][0], sound[n - 7][1]) for n in range(3600, 4000)]
    train(tmp_path, sound[:3600] + shifted, **{"corpus.clean": False})
    pairs = pq.read_table(training(tmp_path / "m") / "pairs").combine_chunks()
    keys, sums = screening.count_links(pairs)
    counts = SynchronizedCounts(Location(tmp_path / "counts"), 1)
    counts.add(None, 0, 0, new_table("counts", key=keys, count=sums))

    def judged():
        snapshot = counts.table(0).mapped(tmp_path)
        facts, histograms = screening.score_block(pairs, snapshot, len(pairs))
        reasons = screening.reasons(facts, screening.lowest_levels([histograms]))
        return {*facts["line"].filter(reasons == "misaligned").to_pylist()}, histograms[1].sum()

    by_all, all_chances = judged()
    monkeypatch.setattr(screening, "_ENOUGH_FOR_CHANCE", len(pairs) // 3)
    by_sample, chances = judged()
    assert chances == pytest.approx(all_chances / 3, rel=0.05)
    assert len(by_all ^ by_sample) < 0.15 * len(by_all)
    assert sum(line > 3600 for line in by_sample) > 280


def test_a_short_source_with_many_boilerplate_targets_learns_none(sound, tmp_path):
    source = "der bericht ist wichtig ."
    pairs = sound[:2000] + [(source, f"[ Edit | edit source {n} ]") for n in "abcdefghijklmno"]
    model = train(tmp_path, pairs + [(text, text) for text, _ in sound[2000:2400]])
    assert model.info()["skipped_by_reason"]["boilerplate"] >= 15
    assert "[" not in model.translate(source)


def test_sides_that_do_not_match_stop_the_run(sound, tmp_path):
    pairs = sound[:300] + [(sound[n][0], sound[n + 1][1]) for n in range(300, 1500)]
    with pytest.raises(InputError, match="match line by line"):
        train(tmp_path, pairs)


def test_copies_stay_where_both_sides_have_one_language(sound, tmp_path):
    pairs = [(target, target.replace(" the ", " a ")) for _, target in sound[:600]]
    assert train(tmp_path, pairs).info()["pairs_used"] == 600
