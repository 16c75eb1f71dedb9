import itertools
import json
import math
import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._learn.align.gibbs import AlignmentCounts, BlockAligner
from hedgerow._model.storage.count_tables import CountTable, sum_counts
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus import blocks
from hedgerow._run.stages import align
from support.commands import flags, run_hedgerow
from support.corpora import DEMO, QUICK, training, write_lines

MODEL_1, HMM, FERTILITY = _core.AlignmentModel


@pytest.mark.parametrize("model", [MODEL_1, HMM, FERTILITY])
def test_links_are_sampled_from_the_models_posterior(model):
    rng, given, explained = np.random.default_rng(1), 3, 4
    lexical = rng.uniform(0.1, 1, (explained, given + 1))
    ratios, jumps = rng.uniform(0.2, 3, (given, 8)), rng.uniform(0.1, 1, 2 * given + 3)
    exact = np.zeros_like(lexical)
    for links in itertools.product(range(given + 1), repeat=explained):
        weight = math.prod(lexical[j, i] for j, i in enumerate(links))
        path = [-1, *(i for i in links if i < given), given]
        if model != MODEL_1:
            weight *= math.prod(jumps[given + 1 + b - a] for a, b in itertools.pairwise(path))
        if model == FERTILITY:
            weight *= math.prod(ratios[i, : links.count(i)].prod() for i in range(given))
        exact[range(explained), links] += weight
    tables = lexical.ravel().tolist(), ratios.ravel().tolist(), jumps.tolist()
    found = np.reshape(_core.sample_links(given, *tables, model, 40_000), exact.shape) / 40_000
    assert found == pytest.approx(exact / exact.sum(axis=1, keepdims=True), abs=0.01)


def cipher(rng, pairs):
    """Word for word, with neighbours swapped now and then. Returns sources, targets and links."""
    rows = []
    for _ in range(pairs):
        words = rng.sample(range(60), rng.randint(3, 9))
        order = list(range(len(words)))
        at = rng.randrange(len(words) - 1)
        if rng.random() < 0.5:
            order[at], order[at + 1] = order[at + 1], order[at]
        links = " ".join(f"{i}-{j}" for i, j in sorted((i, j) for j, i in enumerate(order)))
        rows.append(
            (" ".join(f"f{w}" for w in words), " ".join(f"e{words[i]}" for i in order), links)
        )
    return list(zip(*rows, strict=True))


def test_summed_changes_equal_a_recount_of_the_links(tmp_path):
    sources, targets, _ = cipher(random.Random(1), 90)
    pairs = pa.table({"source": [*sources, "", "a a"], "target": [*targets, "b", "b b b"]})
    parts, counts, states = [(0, 30), (30, 62)], AlignmentCounts(), {}
    table = new_table("counts", key=[], count=[])
    for number, models in enumerate([[MODEL_1, HMM], [HMM], [FERTILITY] * 2]):
        changes = [table]
        for start, size in parts:
            aligner = BlockAligner(pairs.slice(start, size), np.arange(size) + start, 1, counts, 99)
            aligner.core.load(states[start]) if number else aligner.core.initialize()
            keys, by = aligner.sample(number, models)
            changes.append(new_table("counts", key=keys, count=by))
            states[start] = aligner.core.state()
        table = sum_counts(pa.concat_tables(changes))
        mapped = CountTable(tmp_path.name, str(number), 1, lambda _, t=table: t).mapped(tmp_path)
        counts = AlignmentCounts(mapped, (61, 61))

    state, joint, words = iter(np.concatenate(list(states.values())).tolist()), Counter(), Counter()
    for pair in pairs.to_pylist():
        f, e = pair["source"].split(), pair["target"].split()
        for side, (own, other) in enumerate([(f, e), (e, f)] if f else []):
            links = [next(state) for _ in own]
            for word, link in zip(own, links, strict=True):
                if link < 0:
                    words[side, word, "unlinked"] += 1
                else:
                    joint[(word, other[link])[:: 1 - 2 * side]] += 1 if side else 1 << 32
                    words[1 - side, other[link], "links"] += 1
            words.update((1 - side, word, links.count(i)) for i, word in enumerate(other))
    by_kind = {kind: [] for kind in range(16)}
    for row in table.to_pylist():
        by_kind[row["key"] & 15].append(row["count"])
    assert sorted(by_kind[4]) == sorted(joint.values())
    assert sorted(by_kind[2]) == sorted(words.values())
    assert (len(by_kind[0]), len(by_kind[1])) == (61, 61)


@pytest.fixture
def ciphered(tmp_path):
    sources, targets, links = cipher(random.Random(2), 700)
    files = {
        f"{part}{side}": write_lines(tmp_path / f"{part}{side}", lines[rows])
        for side, lines in (("source", sources), ("target", targets))
        for part, rows in (("", slice(600)), ("new_", slice(600, None)))
    }
    return files, links


def stored_links(model):
    pairs = pq.read_table(training(model) / "pairs").sort_by("line").to_pylist()
    return [
        " ".join(map("{}-{}".format, p["source_positions"], p["target_positions"])) for p in pairs
    ]


def share_right(found, links):
    return sum(a == b for a, b in zip(found, links, strict=True)) / len(found)


def test_a_guide_from_every_block_aligns_them_all_and_is_not_counted_twice(tmp_path, monkeypatch):
    sources, targets, links = map(list, cipher(random.Random(3), 1200))
    for side in sources, targets:  # The last blocks have words of their own.
        side[600:] = (line.replace("f", "g").replace("e", "h") for line in side[600:])
    files = {
        "source": write_lines(tmp_path / "f", sources),
        "target": write_lines(tmp_path / "e", targets),
    }
    monkeypatch.setattr(blocks, "BLOCK_LINES", 150)
    monkeypatch.setattr(align, "guide_step", lambda _: 3)
    hedgerow.train(**files, out=tmp_path / "m", settings=QUICK)
    assert share_right(stored_links(tmp_path / "m"), links) > 0.97
    counts = pq.read_table(tmp_path / "m" / "aligner").to_pylist()
    words = [row["count"] for row in counts if row["key"] & 15 == 0]
    assert sorted(words) == sorted(Counter(" ".join(sources).split()).values())


def test_blocks_too_small_to_learn_from_share_their_counts(cli, ciphered, tmp_path, monkeypatch):
    files, links = ciphered
    monkeypatch.setattr(blocks, "BLOCK_LINES", 75)
    monkeypatch.setattr(align, "_BLOCKS_PER_COUNT_SHARD", 3)
    hedgerow.train(
        source=files["source"], target=files["target"], out=tmp_path / "m", settings=QUICK
    )
    assert share_right(stored_links(tmp_path / "m"), links[:600]) > 0.98
    assert len(list((tmp_path / "m" / "aligner").iterdir())) == 4

    new = ("--source", files["new_source"], "--target", files["new_target"])
    found = cli("align", tmp_path / "m", *new).out.splitlines()
    assert share_right(found, links[600:]) > 0.98
    write_lines(tmp_path / "odd", ["f1 f2 ||| e2 e1", " ||| e1", "f3 Zürich ||| Zürich e3"])
    rows = cli("align", tmp_path / "m", "--corpus", tmp_path / "odd", "--json").out.splitlines()
    assert [json.loads(row)["links"] for row in rows] == ["0-1 1-0", "", "0-1 1-0"]


def test_eflomal_is_still_a_choice(cluster, ciphered, tmp_path):
    pytest.importorskip("eflomal", reason="needs the extra eflomal")
    files, links = ciphered
    settings = QUICK | {"aligner.method": "eflomal"}
    hedgerow.train(
        source=files["source"], target=files["target"], out=tmp_path / "m", settings=settings
    )
    assert share_right(stored_links(tmp_path / "m"), links[:600]) > 0.9


def test_one_seed_gives_one_grammar_from_raw_text_on_any_number_of_cores(cli, tmp_path):
    def fingerprint(run, name, *options):
        files = flags({side: DEMO[side] for side in ("source", "target")})
        settings = ["text.source_language=de", "text.target_language=en", "sampler.iterations=2"]
        done = run(
            "train", *files, "--out", tmp_path / name, *(f"--set={s}" for s in settings), *options
        )
        assert done.status == 0, done.err
        return hedgerow.load(tmp_path / name).info()["rules_fingerprint"]

    assert fingerprint(cli, "two") == fingerprint(run_hedgerow, "one", "--master", "local[1]")


def test_a_model_with_given_links_cannot_align(cli, demo_model):
    done = cli("align", demo_model, *flags({side: DEMO[side] for side in ("source", "target")}))
    assert (done.status, "has no aligner" in done.err) == (2, True)
