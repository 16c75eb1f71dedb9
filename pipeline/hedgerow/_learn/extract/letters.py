"""Features of a rule's letters. pipeline/native/learn/extract/letters.h describes most."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._model.grammar.features import with_new_features
from hedgerow._model.settings.recipe import LETTER_FEATURES
from hedgerow._model.storage.schemas import new_table

# Kinds of punctuation, and a word with a capital, which inside a model is mostly a name.
_MARKS = [rf"(^| )\x{{ffed}}?[{kind}]" for kind in (",;", ".", ":", "?", "¿", "!¡", "()", '"“”«»')]
_NAME = r"(^| )\p{Lu}"


def _lowered(table: pa.Table) -> tuple[columns.Lists, columns.Lists]:
    source, target = (columns.strings(pc.utf8_lower(table[s])) for s in ("source", "target"))
    return source, target


def letter_counts(links: pa.Table) -> pa.Table:
    keys, counts = _core.letter_counts(*_lowered(links), columns.numbers(links["count"]))
    return new_table("counts", key=keys, count=counts)


def _added_and_lost(rules: pa.Table, patterns: list[str]) -> list[columns.Array]:
    source, target = (
        np.array([columns.numbers(pc.count_substring_regex(rules[side], p)) for p in patterns])
        for side in ("source", "target")
    )
    return [(target - source).clip(0).sum(axis=0), (source - target).clip(0).sum(axis=0)]


def with_letter_features(rules: pa.Table, counts: _core.CountSnapshot, alignments: int) -> pa.Table:
    values = _core.weigh_letters(counts, alignments, *_lowered(rules))
    values += (*_added_and_lost(rules, _MARKS), *_added_and_lost(rules, [_NAME]))
    return with_new_features(rules, LETTER_FEATURES, np.stack(values, 1, dtype=np.float32))
