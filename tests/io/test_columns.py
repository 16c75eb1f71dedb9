import numpy as np
import pyarrow as pa
import pytest

from hedgerow._io import columns
from hedgerow._io.errors import HedgerowError
from hedgerow._model.grammar.features import dense_features

LARGEST = 2**31 - 1


def long_list(length, kind=pa.ListArray):
    """One row of nulls, which take no memory."""
    return kind.from_arrays([0, length], pa.Array.from_buffers(pa.null(), length, [None]))


def long_string():
    """Nothing touches the pages of its text."""
    buffers = np.array([0, LARGEST + 1]), np.zeros(LARGEST + 1, np.uint8)
    return pa.Array.from_buffers(pa.large_string(), 1, [None, *map(pa.py_buffer, buffers)])


def test_offsets_reach_the_largest_32_bit_number():
    assert columns.offsets_of([LARGEST - 1, 1]).tolist() == [0, LARGEST - 1, LARGEST]


@pytest.mark.parametrize(
    "convert",
    [
        lambda: columns.offsets_of(np.array([LARGEST, 1], np.int32)),
        lambda: columns.offsets_of([2**32, 5]),
        lambda: columns.whole(pa.chunked_array([long_list(2**30)] * 2)),
        lambda: columns.lists(long_list(LARGEST + 1, pa.LargeListArray)),
        lambda: columns.strings(long_string()),
        lambda: columns.strings(pa.chunked_array([pa.array(["a" * 2**20])] * 2**11)),
        lambda: dense_features(2**30, {"a": 0.0, "b": 0.0}),
    ],
)
def test_offsets_past_32_bits_are_refused(convert):
    with pytest.raises(HedgerowError, match=r"2 GiB a column\. Remove"):
        convert()


def test_an_overflow_inside_arrow_in_a_task_gets_the_same_remedy(cluster):
    def join(length):
        values = pa.Array.from_buffers(pa.null(), length, [None])
        return len(pa.concat_arrays([pa.ListArray.from_arrays([0, length], values)] * 2))

    with pytest.raises(HedgerowError, match=r"2 GiB a column\. Remove"):
        cluster.map(join, [2**30])


@pytest.mark.parametrize("kind", [pa.large_string(), pa.string_view()])
def test_other_layouts_of_strings_are_read_rightly(kind):
    texts = ["skipped", "ab", "", "a longer text, past twelve bytes", "é"]
    column = pa.array(texts, kind).slice(1)
    assert columns.from_strings(columns.strings(column)).to_pylist() == texts[1:]


def test_large_lists_are_read_rightly():
    column = pa.array([[9], [1, 2], [], [3]], pa.large_list(pa.int32())).slice(1)
    assert columns.to_python_lists(columns.lists(column)) == [(1, 2), (), (3,)]
