"""Features of a rule's letters. pipeline/native/learn/extract/letters.h describes each."""

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._model.grammar.features import with_values
from hedgerow._model.settings.recipe import LETTER_FEATURES
from hedgerow._model.storage.schemas import new_table


def _lowered(table: pa.Table) -> tuple[columns.Lists, columns.Lists]:
    source, target = (columns.strings(pc.utf8_lower(table[s])) for s in ("source", "target"))
    return source, target


def letter_counts(links: pa.Table) -> pa.Table:
    keys, counts = _core.letter_counts(*_lowered(links), columns.numbers(links["count"]))
    return new_table("counts", key=keys, count=counts)


def with_letter_features(rules: pa.Table, counts: _core.CountSnapshot, alignments: int) -> pa.Table:
    values = _core.weigh_letters(counts, alignments, *_lowered(rules))
    return with_values(rules, dict(zip(LETTER_FEATURES, values, strict=True)))
