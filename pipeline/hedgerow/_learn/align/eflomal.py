"""Word alignment with eflomal (Östling and Tiedemann 2016)."""

import importlib.util
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import HedgerowError, InputError
from hedgerow._io.columns import Column, numbers
from hedgerow._io.grouping import codes
from hedgerow._read.corpus.sentences import single_spaced, split_words

_LONGEST = 1023  # eflomal leaves a longer sentence unaligned.


def _numbered(sentences: pa.ListArray) -> list[str]:
    """Replaces words by numbers, since eflomal would split a word at a no-break space."""
    numbered = pa.array(codes(pc.utf8_lower(sentences.flatten()))).cast(pa.string())
    return pc.binary_join(pa.ListArray.from_arrays(sentences.offsets, numbered), " ").to_pylist()


def check_installed() -> None:
    if importlib.util.find_spec("eflomal") is None:
        raise InputError(
            "aligner.method=eflomal needs eflomal, which is not installed. Install Hedgerow with "
            "the extra, as pip install '.[eflomal]', or set aligner.method=gibbs."
        )


def align_one_way(given: Column, explained: Column, max_words: int) -> pa.ListArray:
    """For each word of `explained`, the position of the word of `given` that it links to, or -1."""
    import eflomal

    sides = [split_words(single_spaced(side)) for side in (given, explained)]
    lengths = np.stack([numbers(side.value_lengths()) for side in sides])
    usable = (lengths.min(axis=0) > 0) & (lengths.max(axis=0) <= min(max_words, _LONGEST))
    offsets = numbers(sides[1].offsets)
    links = np.full(offsets[-1], -1, np.int16)
    if not usable.any():
        return pa.ListArray.from_arrays(offsets, links)
    with tempfile.TemporaryDirectory(prefix="hedgerow-align-") as folder:
        file = Path(folder, "links")
        texts = (_numbered(side.filter(usable)) for side in sides)
        try:
            eflomal.Aligner().align(*texts, links_filename_fwd=str(file))
        except subprocess.CalledProcessError as error:
            raise HedgerowError(
                f"eflomal failed with status {error.returncode}. If it lacked memory, lower "
                "aligner.pairs_at_once. It also runs only on the kind of processor that built it."
            ) from None
        for start, line in zip(offsets[:-1][usable], file.read_text().splitlines(), strict=True):
            ends = np.array(line.replace("-", " ").split(), int)
            links[start + ends[1::2]] = ends[::2]
    return pa.ListArray.from_arrays(offsets, links)
