"""No setting that changes a peer's output is dropped in silence."""

import pytest

from hedgerow._io.location import Location
from hedgerow._rules.peers import cdec, joshua, moses
from hedgerow._rules.peers.system import GivenFiles
from support.grammars import write_model

MOSES = "[feature]\nPhraseDictionaryMemory name=T\n[weight]\nT= 1\n"


def read(peer, folder, text):
    (folder / "config").write_text(text)
    (folder / "weights").write_text("a 1\n")
    file = Location(folder / "config")
    return peer.read(GivenFiles(config=file, grammar=file))


@pytest.mark.parametrize(
    ("text", "limit"),
    [("", 20), ("num_translation_options = 3", 3), ("numTranslationOptions=0", 0)],
)
def test_joshuas_limit_on_translations_is_the_table_limit(tmp_path, text, limit):
    assert read(joshua, tmp_path, text).settings["decoder.table_limit"] == limit


@pytest.mark.parametrize(
    ("peer", "quiet", "changing", "message"),
    [
        (joshua, "mark-oovs = false\n", "maxlen = 5\n", "line 2: 'maxlen'"),
        (cdec, "k_best=3\n", "density_prune=2\n", "line 2: 'density_prune'"),
        (moses, f"{MOSES}[inputtype]\n3\n", "[beam-threshold]\n0.1\n", "line 8: 'beam-threshold'"),
    ],
)
def test_a_setting_that_is_not_kept_is_named(tmp_path, caplog, peer, quiet, changing, message):
    read(peer, tmp_path, quiet)
    assert "not kept" not in caplog.text
    read(peer, tmp_path, quiet + changing)
    assert f"{message} may change the peer's output" in caplog.text


def test_a_feature_with_no_weight_is_reported(tmp_path, caplog):
    model = write_model(
        tmp_path, [("X", "a", "b", {"f": 1, "g": 1})], {"f": 1, "glue": 0, "pass_through": -1}
    )
    assert model.translate("a") == "b"
    assert caplog.messages[-1] == "features with no weight count for nothing: g"
