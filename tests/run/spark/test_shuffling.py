import numpy as np
import pyarrow as pa
import pytest

from hedgerow._run.spark import shuffling
from hedgerow._run.spark.shuffling import Route, received


def rows_of(sender):
    keys = np.random.default_rng(sender).integers(0, 1 << 40, 30 * (sender % 3))
    return [
        (pa.table({"sender": np.full(len(part), sender), "key": part}), part)
        for part in np.split(keys, 2)
    ]


@pytest.mark.parametrize(("senders", "buckets"), [(1, 1), (16, 16), (30, 7), (5, 41)])
def test_relays_deliver_the_rows_of_a_direct_shuffle_in_its_order(senders, buckets, monkeypatch):
    monkeypatch.setattr(shuffling, "_MOST_DIRECT_BLOCKS", 0)
    route = Route(senders, buckets)
    sent = [block for n in range(senders) for block in route.send(n, rows_of(n))]
    monkeypatch.setattr(shuffling, "_RELAYED_BYTES", 1000)
    with received(reversed(sent)) as relays:
        relayed = [block for each in relays.items() for block in route.relay(*each)]
    with received(reversed(relayed)) as arrived:
        tables = [bucket.whole() for bucket in arrived.values()]
    rows = [row for n in range(senders) for table, _ in rows_of(n) for row in table.to_pylist()]
    for bucket in range(buckets):
        found = tables[bucket]
        assert found.column_names == ["sender", "key"]
        assert found.to_pylist() == [row for row in rows if (row["key"] >> 8) % buckets == bucket]


def test_a_large_shuffle_moves_far_fewer_blocks_than_senders_times_buckets():
    route, keys = Route(6400, 6400), np.arange(6400) << 8
    sent = list(route.send(1, [(pa.table({"key": keys}), keys)]))
    assert (len(sent), route.relays) == (80, 6400)


def test_spark_runs_the_relays(cluster, monkeypatch):
    class Relayed(Route):
        relays = 6

    def scatter(sender):
        keys = np.arange(20) << 8
        yield pa.table({"value": keys + sender}), keys

    def gather(bucket, table):
        return table["value"].to_pylist()

    direct = cluster.shuffle(range(4), scatter, gather, 5)
    monkeypatch.setattr("hedgerow._run.spark.cluster.Route", Relayed)
    assert cluster.shuffle(range(4), scatter, gather, 5) == direct
    assert direct[1] == [(key << 8) + sender for sender in range(4) for key in (1, 6, 11, 16)]


def test_a_bucket_on_disk_is_split_with_each_keys_rows_together(monkeypatch, tmp_path):
    monkeypatch.setattr(shuffling, "_HELD_BYTES", 100)
    keys = np.random.default_rng(1).integers(0, 50, (20, 40)) << 32
    sent = Route(1, 1).send(0, [(pa.table({"key": some}), some) for some in keys])
    with received(sent, str(tmp_path)) as arrived:
        (bucket,) = arrived.values()
        assert [len(table) for table in bucket.runs(100)] == [120] * 6 + [80]
        parts = [
            p.whole()["key"].to_pylist() for p in bucket.split(lambda t: t["key"].to_numpy(), 100)
        ]
    assert parts == [[key for key in keys.flat if (key >> 32) % 8 == n] for n in range(8)]


def test_tasks_follow_the_cores_and_buckets_keep_their_order(cluster):
    def scatter(sender):
        yield pa.table({"value": 100 * sender + np.arange(30)}), np.arange(30) << 8

    found = cluster.shuffle(range(20), scatter, lambda n, t: (n, t["value"].to_pylist()), 30)
    assert found == [(n, [100 * sender + n for sender in range(20)]) for n in range(30)]
    assert cluster.jobs[-1].tasks == 16
