import numpy as np
import pyarrow as pa
import pytest

from hedgerow._run.spark import shuffling
from hedgerow._run.spark.shuffling import Route, receive


def rows_of(sender):
    keys = np.random.default_rng(sender).integers(0, 1 << 40, 30 * (sender % 3))
    return [
        (pa.table({"sender": np.full(len(part), sender), "key": part}), part)
        for part in np.split(keys, 2)
    ]


def delivered(blocks, task):
    return (block for block in reversed(blocks) if block[0] == task)


@pytest.mark.parametrize(("senders", "buckets"), [(1, 1), (16, 16), (30, 7), (5, 41)])
def test_relays_deliver_the_rows_of_a_direct_shuffle_in_its_order(senders, buckets, monkeypatch):
    monkeypatch.setattr(shuffling, "_MOST_DIRECT_BLOCKS", 0)
    route = Route(senders, buckets)
    sent = [block for n in range(senders) for block in route.send(n, rows_of(n))]
    relayed = [block for n in range(route.relays) for block in route.relay(n, delivered(sent, n))]
    rows = [row for n in range(senders) for table, _ in rows_of(n) for row in table.to_pylist()]
    for bucket in range(buckets):
        found = receive(delivered(relayed, bucket))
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
