"""Rules without their words. A large table has few shapes, so these are worked on in Python."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array

# For each source symbol: 0 for a word, and for a gap its place among the target's gaps, from 1.
Shape = tuple[int, ...]


def permutation(shape: Shape) -> tuple[int, ...]:
    return tuple(place for place in shape if place)


def rank(shape: Shape) -> int:
    return len(permutation(shape))


def adjacent_gaps(shape: Shape) -> int:
    return sum(1 for left, right in itertools.pairwise(shape) if left and right)


def edge_gaps(shape: Shape) -> int:
    return bool(shape[0]) + bool(shape[-1])


def scope(shape: Shape) -> int:
    """Counts the boundaries in the source side that no word pins down.

    That is the number of adjacent pairs of gaps once a gap is added at each end. A rule applies to
    a sentence of n distinct words in at most n^scope ways (Hopkins and Langmead 2010, section 6,
    lemma 1).
    """
    return adjacent_gaps(shape) + edge_gaps(shape)


@dataclass(frozen=True)
class Shapes:
    distinct: list[Shape]
    of_rule: Array

    @classmethod
    def of(cls, rules: pa.Table) -> "Shapes":
        sides = columns.strings(rules["source"]), columns.strings(rules["target"])
        distinct, of_rule = _core.find_shapes(*sides)
        return cls(columns.to_python_lists(distinct), of_rule)

    def each(self, measure: Callable[[Shape], int]) -> Array:
        """Returns `measure` of each rule's shape, computing it once for each distinct shape."""
        return np.array([measure(shape) for shape in self.distinct], np.int64)[self.of_rule]
