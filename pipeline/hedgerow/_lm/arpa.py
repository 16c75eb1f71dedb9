"""Writes the ARPA format."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._storage import columns
from hedgerow._storage.columns import Array, Column


def spellings(words: Column) -> pa.Array:
    """The LM's vocabulary by word id: its three own words, then the corpus's."""
    spelled = columns.from_strings(_core.lm_spellings(columns.strings(words)))
    return pa.concat_arrays([pa.array(["<unk>", "<s>", "</s>"]), spelled])


def _log10(values: Array) -> pa.Array:
    return pa.array(np.log10(values).astype(np.float32)).cast(pa.string())


def entries(
    vocabulary: pa.Array, ngrams: Array, probabilities: Array, backoffs: Array | None
) -> bytes:
    """The lines of some n-grams of one order."""
    words = pc.binary_join_element_wise(*(vocabulary.take(ids) for ids in ngrams.T), " ")
    fields = [_log10(np.minimum(probabilities, 1)), words]
    if backoffs is not None:
        fields.append(_log10(backoffs))
    lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*fields, "\t"), "", "\n")
    offsets, text = columns.strings(lines)
    return text[offsets[0] : offsets[-1]].tobytes()


def document(counts: Sequence[int], sections: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    header = "".join(f"ngram {order}={count}\n" for order, count in enumerate(counts, 1))
    yield f"\\data\\\n{header}".encode()
    for order, section in enumerate(sections, 1):
        yield f"\n\\{order}-grams:\n".encode()
        yield from section
    yield b"\n\\end\\\n"
