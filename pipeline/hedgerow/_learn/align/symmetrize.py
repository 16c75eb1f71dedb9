"""Joins the links of the two directions (Koehn et al. 2003)."""

import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Lists, from_strings


def symmetrize(of_source: Lists, of_target: Lists, method: str) -> pa.Array:
    """Each list has a word's position on the other side, or -1. Returns links as text."""
    how = _core.Symmetrization[method.replace("-", "_")]
    return from_strings(_core.symmetrize(of_source, of_target, how))
