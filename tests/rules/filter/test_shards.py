"""The filters give the same result however the rules and the texts are cut."""

import math
import random
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._io.columns import strings
from hedgerow._rules.filter.texts import index_bytes
from hedgerow._rules.peers import blocks
from hedgerow._run.stages import filter as stage
from hedgerow._run.stages import filter_texts, sifting
from hedgerow._run.stages.filter_frames import budget
from support.grammars import matches


def occurs(side, sentence):
    symbols, words = [s for s in side.split() if s != "[<s>]"], sentence.split()
    spans = ((i, j) for j in range(len(words) + 1) for i in range(j))
    return not symbols or any(True for span in spans for _ in matches(symbols, words, *span))


def fisher(rule, pairs):
    f, e = ({i for i, p in enumerate(pairs) if occurs(rule[side], p[side])} for side in (0, 1))
    tail = range(len(f & e), min(len(f), len(e)) + 1)
    ways = sum(math.comb(len(f), k) * math.comb(len(pairs) - len(f), len(e) - k) for k in tail)
    return math.log(math.comb(len(pairs), len(e))) - math.log(ways)


def index_of(pairs, side):
    return _core.TextIndex(index_bytes(pa.array([pair[side] for pair in pairs])))


def columns_of(pairs):
    return [strings(pa.array(side, pa.string())) for side in zip(*pairs, strict=True)]


@pytest.mark.parametrize("seed", range(3))
def test_significance_in_blocks_equals_fishers_test_by_brute_force(seed):
    rng = random.Random(seed)

    def text(symbols, weights, longest):
        return " ".join(rng.choices(symbols, weights, k=rng.randint(0, longest)))

    lines = [text("abcdz", [30, 9, 3, 1, 3], 6) for _ in range(90)]
    pairs = [(line, rng.choice([line, line, *lines[:2]])) for line in lines]
    symbols = ["a", "b", "c", "d", "y", "[X,1]", "[Y,2]", "[<s>]"]
    sides = [text(symbols, [5, 4, 2, 2, 1, 3, 1, 1], 4) for _ in range(60)]
    rules = [(side, rng.choice([side, "a", rng.choice(sides)])) for side in sides * 2]
    expected = [fisher(rule, pairs) for rule in rules]
    assert sum(score > 1 for score in expected) > 10
    for size in 1, 7, len(pairs):
        blocks = [pairs[at : at + size] for at in range(0, len(pairs), size)]
        sides = ([index_of(block, side) for block in blocks] for side in (0, 1))
        test = _core.Significance(*sides)
        for threshold in {0, *(score + step for score in expected for step in (-1e-7, 1e-7))}:
            found = test.passes(*columns_of(rules), threshold).tolist()
            assert found == [score >= threshold for score in expected]


def test_a_budget_is_exact_on_a_table_too_large_to_sort_whole(spark):
    rules = spark.range(30_000, numPartitions=3).selectExpr(
        "0 AS _shard", "id AS _row", "shiftleft(id % 7, 40) + id * 7919 % 5003 AS key"
    )
    order = sorted(range(30_000), key=lambda n: (-(n % 7), -(n * 7919 % 5003), n))
    for limit in 1, 12_345:
        assert {row[1] for row in budget(limit, "key", rules).collect()} == set(order[:limit])


FORWARD, BACKWARD = "TranslationModel0_2", "TranslationModel0_0"


def rows(model):
    table = pq.read_table(model / "rules").to_pylist()
    return {(row["source"], row["target"]): dict(row["features"]) for row in table}


@pytest.fixture(scope="module")
def sharded(cluster, tmp_path_factory):
    """Three shards. Each has many rules of f0, and some of the other source words."""
    folder, rng = tmp_path_factory.mktemp("sharded"), random.Random(0)
    rules = sorted({(rng.choice([0, rng.randrange(30)]), rng.randrange(40)) for _ in range(200)})
    lines = [
        f"f{f} [X] ||| e{e} [X] ||| {rng.random()} 1 {rng.random()} 1 ||| 0-0 ||| 1 1 1\n"
        for f, e in rules
    ]
    (folder / "g").write_text("".join(lines))
    (folder / "w").write_text("TranslationModel0= 1 0 0 0\n")
    with pytest.MonkeyPatch.context() as patch:
        shards = ["".join(lines[start::3]).encode() for start in range(3)]
        patch.setattr(blocks, "is_plain", lambda _: False)
        patch.setattr(blocks, "_runs_of_lines", lambda _: shards)
        hedgerow.import_model(
            format="moses", grammar=folder / "g", weights=folder / "w", out=folder / "m"
        )
    return folder / "m"


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(stage, "RULES_PER_FILE", 50)
    monkeypatch.setattr(sifting, "_SHARDS_PER_WORD_LIST", 2)
    monkeypatch.setattr(filter_texts, "_PIECE_LINES", 7)
    monkeypatch.setattr(filter_texts, "_BLOCK_LINES", 14)


def test_top_and_renormalize_see_the_rules_of_every_shard(sharded, tmp_path):
    hedgerow.load(sharded).filter(out=tmp_path / "m", top=4, renormalize=True)
    before, after = rows(sharded), rows(tmp_path / "m")

    def beaten(rule):
        return sum(r[0] == rule[0] and before[r][FORWARD] > before[rule][FORWARD] for r in before)

    assert set(after) == {rule for rule in before if beaten(rule) < 4} != set(before)
    for side, feature in enumerate([FORWARD, BACKWARD]):
        for rule in after:
            total = sum(math.exp(before[r][feature]) for r in after if r[side] == rule[side])
            expected = before[rule][feature] - math.log(total)
            assert after[rule][feature] == pytest.approx(expected, abs=1e-5)


def test_texts_in_blocks_keep_the_right_rules_and_lost_words_are_named(cli, sharded, tmp_path):
    rng, before = random.Random(1), rows(sharded)
    pairs = [
        tuple(map(" ".join, zip(*rng.sample(list(before), 2), strict=True))) for _ in range(30)
    ]
    texts = {"corpus-source": [f for f, _ in pairs], "corpus-target": [e for _, e in pairs]}
    texts["for-input"] = [f"f{number}" for number in range(27)]
    for name, lines in texts.items():
        (tmp_path / name).write_text("\n".join(lines))
    options = [f"--{name}={tmp_path / name}" for name in texts]
    done = cli("filter", sharded, "--out", tmp_path / "m", "--significance=3", *options)
    wanted = {rule for rule in before if rule[0] in texts["for-input"]}
    kept = {rule for rule in wanted if fisher(rule, pairs) >= 3}
    assert set() != kept == set(rows(tmp_path / "m"))
    lost = sorted({f for f, _ in wanted} - {f for f, _ in kept})
    assert len(lost) > 10
    assert f"{len(lost)} source words lost" in done.err
    assert ", ".join(map(repr, lost[:10])) + ", ..." in done.err


def test_a_damaged_file_is_never_copied_into_a_new_model(cli, sharded, tmp_path):
    shutil.copytree(sharded, tmp_path / "m")
    (file,) = (tmp_path / "m/glue").iterdir()
    file.write_bytes(file.read_bytes()[::-1])
    done = cli("binarize", tmp_path / "m", "--method=none", "--out", tmp_path / "out")
    assert done.status == 2
    assert f"{file} does not match its checksum" in done.err
    assert not (tmp_path / "out").exists()
