import numpy as np
import pyarrow as pa
import pytest

from hedgerow._model.storage.count_tables import CountTable, mapped_bytes


def mapped(keys, counts, folder, shards=1):
    table, places = pa.table({"key": keys, "count": counts}), (keys.view(np.uint64) >> 8) % shards
    return CountTable(folder.name, "1", shards, lambda n: table.filter(places == n)).mapped(folder)


@pytest.mark.parametrize(("size", "shards"), [(0, 1), (1, 1), (9, 1), (17, 1), (200_000, 3)])
@pytest.mark.parametrize("largest", [2, 2**62])
def test_a_key_gives_its_count_and_any_other_none(size, shards, largest, tmp_path):
    rng = np.random.default_rng(size)
    keys, others = rng.integers(-(2**63), 2**63, (2, size + 1000))
    counts = rng.integers(1, largest, size, endpoint=True)
    table = mapped(keys[:size], counts, tmp_path, shards)
    assert np.array_equal(table.look_up(keys[:size]), counts)
    assert not table.look_up(np.concatenate([keys[size:], others])).any()


def unscrambled(x):
    """The inverse of scramble in native/base/hashing.h."""
    for shift, factor in (31, 0x94D049BB133111EB), (27, 0xBF58476D1CE4E5B9), (30, 1):
        x = (x ^ x >> shift ^ x >> 2 * shift) * pow(factor, -1, 2**64) % 2**64
    return x


def test_keys_with_the_same_stored_bits_keep_their_own_counts(tmp_path):
    marks = [unscrambled(high << 40 | low) for high in range(1, 40) for low in (0, 1, 77)]
    keys = np.array(marks, np.uint64).view(np.int64)
    table = mapped(keys[:60], np.arange(1, 61), tmp_path)
    assert table.look_up(keys[:60]).tolist() == list(range(1, 61))


def test_a_rule_takes_under_eight_bytes(tmp_path):
    rng = np.random.default_rng(1)
    mapped_bytes()
    mapped(rng.integers(-(2**63), 2**63, 100_000), rng.zipf(2, 100_000), tmp_path)
    assert 700_000 < mapped_bytes() < 750_000
