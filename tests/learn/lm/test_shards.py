import random
import shutil

import kenlm
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._io.host_cache import map_file
from hedgerow._learn.lm import shards
from hedgerow._run.stages import lm as stage
from support.corpora import DEMO, QUICK
from support.language_models import estimated_lm, random_text

SENTENCES = ["der mann hat das buch gelesen .", "der mann sieht einen igel ."]
TEXT = [*random_text(1, 400, 9), "w1 <s> </s> <unk> w\r2 é"]


def in_tiny_shards(monkeypatch, lines=150, words=500):
    monkeypatch.setattr(stage, "_LINES_PER_WORD_SHARD", lines)
    monkeypatch.setattr(stage, "_WORDS_PER_BUCKET", words)
    monkeypatch.setattr(stage, "_BYTES_PER_TASK", 1)
    monkeypatch.setattr(stage, "_BUCKETS_PER_TASK", 3)


def paths_of(files):
    return [file.location.local for file in files]


def answers(model, words):
    """The score, matched length and extends_left of each word, and the state after it."""
    state = model.sentence_start()
    for word in words:
        score, state, length, extends_left = model.score(state, model.word(word))
        yield (score, length, extends_left), state


@pytest.mark.parametrize("order", [2, 3, 6])
def test_tiny_shards_score_as_kenlm_and_the_table_do_on_the_one_arpa_file(
    cluster, tmp_path, monkeypatch, order
):
    (arpa,) = paths_of(estimated_lm(cluster, tmp_path / "one", TEXT, order, "arpa")[0])
    in_tiny_shards(monkeypatch)
    paths = paths_of(estimated_lm(cluster, tmp_path / "many", TEXT, order, "shards", files=3)[0])
    assert [path.suffix for path in paths] == [".words"] * 4 + [".ngrams"] * 5
    lines = b"".join(shards.arpa_text(paths)).split(b"\n")
    assert sorted(lines) == sorted(arpa.read_bytes().split(b"\n"))

    _core.write_ngram_table(map_file(arpa), str(tmp_path / "table"))
    table, oracle = _core.NgramTable(map_file(tmp_path / "table")), kenlm.Model(str(arpa))
    model, states = shards.open_shards(paths), set()
    assert model.word("never") == model.word("<unk>") == 0
    for sentence in [*TEXT[:200], *random_text(2, 200, 12), "w1 \\<s> \\</s> \\<unk> w\\<CR>2 é"]:
        words = [*sentence.split(), "</s>"]
        for (ours, state), (theirs, other), (score, length, _) in zip(
            answers(model, words), answers(table, words), oracle.full_scores(sentence), strict=True
        ):
            assert ours == theirs
            assert ours[:2] == (pytest.approx(score, abs=1e-5), length)
            states.add((state, other))
    assert len(states) == len(dict(states)) == len({other for _, other in states})


def test_the_shards_do_not_depend_on_how_the_text_is_split(cluster, tmp_path, monkeypatch):
    in_tiny_shards(monkeypatch, lines=300, words=1000)
    one, three = (
        [file.shard for file in estimated_lm(cluster, tmp_path / str(n), TEXT, 4, "shards", n)[0]]
        for n in (1, 3)
    )
    assert one == three


@pytest.fixture(scope="module")
def sharded_model(cluster, tmp_path_factory):
    out = tmp_path_factory.mktemp("sharded") / "model"
    with pytest.MonkeyPatch.context() as monkeypatch:
        in_tiny_shards(monkeypatch, lines=300, words=1000)
        hedgerow.train(**DEMO, out=out, settings={**QUICK, "lm.format": "shards"})
    return out


def lm_files(model):
    return sorted((model / "lm").iterdir(), key=lambda path: path.name.rpartition("-")[2])


def test_every_changed_byte_is_noticed(sharded_model, tmp_path):
    paths, rng = lm_files(shutil.copytree(sharded_model, tmp_path / "m")), random.Random(1)
    for path in paths:
        whole = path.read_bytes()
        for place in [*range(0, 112, 5), *rng.sample(range(len(whole)), 20), len(whole) - 1]:
            path.unlink()
            path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
            with pytest.raises(hedgerow.InputError, match=f"damaged: .*{path.name}"):
                list(shards.arpa_text(paths))
        path.unlink()
        path.write_bytes(whole)


@pytest.mark.parametrize("damage", ["missing", "cut", "changed"])
def test_a_damaged_shard_stops_translation_by_name(sharded_model, tmp_path, damage):
    model = shutil.copytree(sharded_model, tmp_path / "m")
    file = lm_files(model)[-1]
    data = file.read_bytes()
    file.unlink()
    if damage != "missing":
        file.write_bytes(data[:-5] if damage == "cut" else data[:112] + bytes(len(data) - 112))
    with pytest.raises(hedgerow.InputError, match=f"damaged: .*{file.name}"):
        hedgerow.load(model).translate(SENTENCES[0])


def test_every_way_of_decoding_scores_as_the_exported_arpa_file(cli, sharded_model, tmp_path):
    model = shutil.copytree(sharded_model, tmp_path / "m")
    shutil.rmtree(model / "index", ignore_errors=True)
    assert cli("export", model, "--format", "cdec", "--out", tmp_path / "cdec").status == 0
    oracle = kenlm.Model(str(tmp_path / "cdec" / "lm.arpa"))
    assert cli("binarize", model, "--method", "none", "--out", tmp_path / "copy").status == 0
    for folder, backend in [(model, "auto"), (model, "kenlm"), (tmp_path / "copy", "auto")]:
        opened = hedgerow.load(folder, settings={"decoder.lm_backend": backend})
        found = opened.nbest(SENTENCES[1], 20)
        assert len(found) > 1
        for each in found:
            assert each.features["lm"] == pytest.approx(oracle.score(each.text), abs=1e-3)

    (source := tmp_path / "source").write_text("".join(f"{line}\n" for line in SENTENCES))
    done = cli("translate", model, "--input", source, "--master", "local[2]")
    assert done.out.splitlines() == list(map(hedgerow.load(model).translate, SENTENCES))


def test_more_states_or_words_than_the_decoder_can_number_are_refused():
    shards.check_states([5 * 10**6, 10**8, 3 * 10**9, 10**10], 5000)
    with pytest.raises(hedgerow.InputError, match=r"lower lm\.order"):
        shards.check_states([5 * 10**6, 10**8, 34 * 10**8, 10**10], 5000)
    shards.check_word_ids([2**20 - 1] * 256)
    with pytest.raises(hedgerow.InputError, match="KenLM binary"):
        shards.check_word_ids([2**20] * 256)
