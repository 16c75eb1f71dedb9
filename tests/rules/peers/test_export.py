import random
import shutil

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import _core
from support.corpora import DEMO_FOLDER, QUICK, write_corpus

PEERS = ["cdec", "moses", "joshua"]
ODD = [
    "[X]",
    "[X,1]",
    "[1]",
    "|||",
    "a|b",
    "<s>",
    "</s>",
    "<unk>",
    "&amp;",
    "&#91;X&#93;",
    "[",
    "&",
]
ODD += ["-lsb-", "-lsb[", "\\", "\\<s>", "#", "'s", "a=b;c", "a\rb"]


def rules_of(model):
    rows = pq.read_table(model / "rules").to_pylist()
    return {
        (r["lhs"], r["source"], r["target"], r["links"], r["count"]): dict(r["features"])
        for r in rows
    }


def round_trip(model, peer, folder):
    """The export is moved first, so its config's paths are found only beside it."""
    hedgerow.load(model).export(format=peer, out=folder / "written")
    moved = shutil.move(folder / "written", folder / f"{peer}-files")
    (config,) = [*moved.glob("*.ini"), *moved.glob("*.config")]
    hedgerow.import_model(format=peer, config=config, out=folder / peer)
    return folder / peer


def check_same(first, second, sentences):
    before, after = rules_of(first), rules_of(second)
    assert after.keys() == before.keys()
    for rule, features in before.items():
        assert after[rule] == pytest.approx(features, abs=1e-5)
    models = hedgerow.load(first), hedgerow.load(second)
    assert len({model.info()["rules_fingerprint"] for model in models}) == 1
    for sentence in sentences:
        expected, found = (model.nbest(sentence, 1)[0] for model in models)
        assert (found.text, found.score) == (expected.text, pytest.approx(expected.score, abs=1e-3))


def test_a_model_survives_every_format_in_turn(demo_model, tmp_path):
    model = demo_model
    for peer in PEERS:
        model = round_trip(model, peer, tmp_path)
        check_same(demo_model, model, (DEMO_FOLDER / "test.de").read_text().splitlines())


@pytest.fixture(scope="module")
def odd_model(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    rows = [(f"{a} w", f"{b} v", "0-0 1-1") for a, b in zip(ODD, ODD[1:] + ODD[:1], strict=True)]
    rows += [(a.split(" ")[0], b.split(" ")[0], "0-0") for a, b, _ in rows]
    # Its lexical weights are too small for the floats in which Moses reads probabilities.
    rows.append(
        ("long", " ".join(f"t{i}" for i in range(40)), " ".join(f"0-{i}" for i in range(40)))
    )
    hedgerow.train(**write_corpus(folder, rows), out=folder / "m", settings=QUICK)
    return folder / "m"


@pytest.mark.parametrize("peer", PEERS)
def test_special_tokens_survive_each_formats_escaping(odd_model, tmp_path, peer):
    check_same(
        odd_model, round_trip(odd_model, peer, tmp_path), ["long", *(f"{word} w" for word in ODD)]
    )


@pytest.mark.parametrize("peer", PEERS)
def test_unescaping_undoes_escaping_for_any_word(peer):
    rng = random.Random(1)
    pieces = [*ODD, "]", "-", "lsb", "amp;", "&#45;", "&lt;", "s", ">", "pipe-", "&apos;"]
    for _ in range(20_000):
        word = "".join(rng.choices(pieces, k=rng.randint(1, 4)))
        assert _core.unescape(_core.Peer[peer], _core.escape(_core.Peer[peer], word, False)) == word


def test_export_refuses_a_folder_of_other_files(cli, demo_model, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert cli("export", demo_model, "--format=cdec", "--out", tmp_path).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]
