"""The rules that a user has removed, which an update is not to learn again. Only keys are kept."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array
from hedgerow._model.grammar.fingerprint import rule_keys
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table


def removal_keys(rules: pa.Table) -> Array:
    return rule_keys(rules).view(np.int64)


def add_removed(draft: Draft, number: int, keys: Sequence[Array]) -> list[StoredFile]:
    if not sum(map(len, keys)):
        return []
    distinct, counts = np.unique(np.concatenate(keys), return_counts=True)
    return [draft.add_table("removed", number, new_table("counts", key=distinct, count=counts))]
