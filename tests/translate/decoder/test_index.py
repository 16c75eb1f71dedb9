import shutil

import pytest

import hedgerow

SENTENCE, TRANSLATION = "der mann hat das buch gelesen .", "the man has read the book ."


@pytest.fixture
def model(demo_model, tmp_path):
    return shutil.copytree(demo_model, tmp_path / "moved")


@pytest.mark.parametrize("part", ["rules", "grammar_index"])
def test_the_decoder_needs_only_the_rules_or_their_index(model, part):
    for folder in part, "index":
        shutil.rmtree(model / folder, ignore_errors=True)
    assert hedgerow.load(model).translate(SENTENCE) == TRANSLATION


def test_the_index_is_built_once_and_again_when_cut_short(model):
    def index_times():
        assert hedgerow.load(model).translate(SENTENCE) == TRANSLATION
        return {path: path.stat().st_mtime_ns for path in (model / "index").glob("*-*")}

    shutil.rmtree(model / "grammar_index")
    first = index_times()
    assert len(first) == 2
    assert index_times() == first
    for path in first:
        path.write_bytes(path.read_bytes()[:1000])
    assert all(path.stat().st_size > 1000 for path in index_times())


@pytest.mark.parametrize("suffix", ["shard", "catalog"])
def test_a_changed_file_of_the_stored_index_is_refused_and_a_lost_one_is_not_missed(model, suffix):
    file = next(model.glob(f"grammar_index/*.{suffix}"))
    file.write_bytes(b"?" + file.read_bytes()[1:])
    with pytest.raises(hedgerow.InputError, match=f"damaged: .*{file.name}"):
        hedgerow.load(model).translate(SENTENCE)
    file.unlink()
    assert hedgerow.load(model).translate(SENTENCE) == TRANSLATION


@pytest.mark.parametrize("damage", ["missing", "cut", "changed"])
@pytest.mark.parametrize("part", ["grammar", "lm"])
def test_a_damaged_file_is_refused_by_name_even_with_an_index(model, part, damage):
    hedgerow.load(model).translate(SENTENCE)
    file = min((model / part).iterdir())
    data = file.read_bytes()
    file.unlink()
    if damage != "missing":
        file.write_bytes(data[:-5] if damage == "cut" else data[:99] + b"??" + data[101:])
    with pytest.raises(hedgerow.InputError, match=f"damaged: .*{file.name}"):
        hedgerow.load(model).translate(SENTENCE)
