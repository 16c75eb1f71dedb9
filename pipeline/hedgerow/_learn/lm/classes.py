"""Word classes, which a language model and the neural networks generalize over."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io.columns import Array, Column, numbers, whole
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.sentences import split_words, tally

_SWEEPS = 12
# These keep a class each. One context says too little of a word, so those seen once stay together,
# and that class then stands for new words too.
_BOUNDARY, _RARE, _FIXED = 0, 1, 2


def learn_classes(sentences: Column, count: int) -> pa.Table:
    """A table of schemas/classes.toml. The empty word comes last, and has the rare words' class."""
    tokens = split_words(sentences)
    found = tally(tokens).sort_by([("count", "descending"), ("word", "ascending")])
    counts, words = numbers(found["count"]), whole(found["word"])
    ids = np.where(counts > 1, _FIXED + np.arange(len(counts)), _RARE).astype(np.int32)
    text = ids[numbers(pc.index_in(tokens.flatten(), words))]
    text = np.insert(text, numbers(tokens.offsets)[:-1], _BOUNDARY)
    classes = _core.cluster_words(text, _FIXED, _FIXED + count, _SWEEPS)[np.append(ids, _RARE)]
    columns = {"word": pa.concat_arrays([words, pa.array([""])]), "count": np.append(counts, 0)}
    return new_table("classes", **columns, **{"class": pa.array(classes).cast(pa.string())})


def as_classes(sentences: Column, classes: pa.Table) -> pa.Array:
    tokens = split_words(sentences)
    rows = pc.index_in(tokens.values, whole(classes["word"])).fill_null(len(classes) - 1)
    return pc.binary_join(
        pa.ListArray.from_arrays(tokens.offsets, whole(classes["class"]).take(rows)), " "
    )


def log_shares(groups: Array, counts: Array) -> Array:
    """The natural log of each word's share of its group. A new word counts as seen once."""
    counts = np.maximum(counts, 1)
    return np.log(counts / np.bincount(groups, counts)[groups])
