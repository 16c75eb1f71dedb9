import pickle
from concurrent.futures import ThreadPoolExecutor

import hedgerow
from hedgerow._translate.decoder import pool
from support.corpora import demo_lines, write_lines


def test_calls_threads_and_files_share_the_same_warm_decoders(demo_model, tmp_path, monkeypatch):
    made, real = [], pool.Decoder
    monkeypatch.setattr(pool, "Decoder", lambda parts: made.append(parts) or real(parts))
    model, lines = hedgerow.load(demo_model), demo_lines("train.de")[:60]
    expected = [model.translate(line) for line in lines]
    assert len(made) == 1
    for _ in range(3):
        assert [best.text for (best,) in model.translate_all(lines, workers=3)] == expected
        with ThreadPoolExecutor(3) as threads:
            assert list(threads.map(model.translate, lines)) == expected
        model.translate_file(write_lines(tmp_path / "in", lines), tmp_path / "out", workers=3)
        assert (tmp_path / "out").read_text().splitlines() == expected
    assert len(made) <= 3
    assert len(set(made)) == 1


def test_a_model_that_has_translated_can_be_sent_to_another_process(phrasebook):
    model = hedgerow.load(phrasebook)
    assert model.translate("le chat") == pickle.loads(pickle.dumps(model)).translate("le chat")
