"""Word alignment with eflomal (Östling and Tiedemann 2016)."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._corpus.sentences import single_spaced, split_words
from hedgerow._errors import HedgerowError
from hedgerow._storage.columns import Column, codes, numbers

_LONGEST = 1023  # eflomal leaves a longer sentence unaligned.


def _numbered(sentences: pa.ListArray) -> list[str]:
    """Replaces words by numbers, since eflomal would split a word at a no-break space."""
    numbered = pa.array(codes(pc.utf8_lower(sentences.flatten()))).cast(pa.string())
    return pc.binary_join(pa.ListArray.from_arrays(sentences.offsets, numbered), " ").to_pylist()


def align_one_way(given: Column, explained: Column, max_words: int) -> list[str]:
    """For each pair, links that give each word of `explained` one word of `given` at most."""
    import eflomal

    sides = [split_words(single_spaced(side)) for side in (given, explained)]
    lengths = np.stack([numbers(side.value_lengths()) for side in sides])
    usable = (lengths.min(axis=0) > 0) & (lengths.max(axis=0) <= min(max_words, _LONGEST))
    if not usable.any():
        return [""] * len(usable)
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
        found = iter(file.read_text().split("\n"))
    return [next(found) if is_usable else "" for is_usable in usable]
