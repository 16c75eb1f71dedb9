"""Reads the binarized rules of a model, each with its features and its side before splitting."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import columns
from hedgerow._model.grammar.features import dense_features
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import column_names, read_batches, read_table

_GAP = re.compile(r"\[(.+),\d+\]")
_RULE_COLUMNS = (
    *("lhs", "source", "target", "links"),
    *("max_span", "features", "target_tree", "source_tree"),
)
_WHOLE = ["source", "links"]

# A table with the columns of schemas/grammar.toml, and its rules' sources and links before
# binarization.
Batch = tuple[pa.Table, pa.Table]


def has_whole_rules(grammar: StoredFile) -> bool:
    """As a model of format 1 or 2 may have, in the columns of schemas/grammar.toml."""
    return "features" in column_names(grammar.location)


def _as_whole(rules: pa.Table) -> pa.Table:
    return pa.table([rules["source"], pa.repeat("", len(rules))], _WHOLE)


def _unsplit(file: StoredFile) -> Iterator[pa.Table]:
    for rules in read_batches(file.location, "rules", _RULE_COLUMNS):
        yield rules.append_column("virtual", pa.array(np.zeros(len(rules), bool)))


def _with_splits(rules: StoredFile, splits: StoredFile) -> Iterator[Batch]:
    tops, start = read_table(splits.location, "splits"), 0
    rows = columns.numbers(tops["rule"].fill_null(0))
    for batch in _unsplit(rules):
        whole = batch.select(_WHOLE)
        first, last = np.searchsorted(rows, [start, start + len(batch)])
        if first < last:
            is_split = np.zeros(len(batch), bool)
            is_split[rows[first:last] - start] = True
            for side in "source", "target":
                given = columns.whole(batch[side]), is_split, columns.whole(tops[side][first:last])
                place = batch.schema.get_field_index(side)
                batch = batch.set_column(place, side, pc.replace_with_mask(*given))
        yield batch, whole
        start += len(batch)


def _virtual_splits(splits: StoredFile) -> Iterator[Batch]:
    for batch in read_batches(splits.location, "splits"):
        given = {name: batch[name] for name in batch.column_names if name != "rule"}
        features = dense_features(len(batch), {})
        yield new_table("grammar", **given, features=features), _as_whole(batch)


def _with_originals(rules: StoredFile | None, grammar: StoredFile) -> Iterator[Batch]:
    """A file of the grammar starts with the top rules of its file of rules, row for row."""
    left = pa.table([pa.array([], pa.string())] * 2, _WHOLE)
    if rules:
        left = read_table(rules.location, "rules", _WHOLE)
    for batch in read_batches(grammar.location, "grammar"):
        tops, left = left[: len(batch)], left[len(batch) :]
        rest = _as_whole(batch[len(tops) :])
        yield batch, pa.concat_tables([tops.cast(rest.schema), rest])


@dataclass(frozen=True)
class Source:
    """The files that one task reads."""

    rules: StoredFile | None
    grammar: StoredFile | None

    @property
    def files(self) -> list[StoredFile]:
        return [file for file in (self.grammar, self.rules) if file]

    @property
    def main(self) -> StoredFile:
        """The file that has a row for each rule."""
        return max(self.files, key=lambda file: file.shard.rows)

    def batches(self) -> Iterator[Batch]:
        if self.grammar is None:
            return ((batch, batch.select(_WHOLE)) for batch in _unsplit(self.main))
        if has_whole_rules(self.grammar):
            return _with_originals(self.rules, self.grammar)
        if self.rules is None:
            return _virtual_splits(self.grammar)
        return _with_splits(self.rules, self.grammar)


def sources_of(parts: Parts) -> list[Source]:
    pairs = itertools.zip_longest(parts["rules"], parts["grammar"])
    return [Source(*pair) for pair in pairs] + [Source(f, None) for f in parts["glue"]]


class Unsplitter:
    """Puts source sides together again, for a model whose rules/ was deleted.

    It holds the source side of every virtual rule.
    """

    def __init__(self, grammar: list[StoredFile]) -> None:
        self._virtual: dict[str, str] = {}
        for file in grammar:
            for batch in read_batches(file.location, "grammar", ["lhs", "source", "virtual"]):
                rules = batch.filter(batch["virtual"]).to_pydict()
                self._virtual.update(zip(rules["lhs"], rules["source"], strict=True))

    def _pieces(self, side: str) -> list[list[str]]:
        pieces: list[list[str]] = [[]]
        below: dict[str, Iterator[list[str]]] = {}
        for token in side.split(" "):
            if token == "[...]":
                pieces.append([])
            elif (gap := _GAP.fullmatch(token)) and gap[1] in self._virtual:
                if token not in below:
                    below[token] = iter(self._pieces(self._virtual[gap[1]]))
                pieces[-1] += next(below[token])
            else:
                pieces[-1].append(token)
        return pieces

    def __call__(self, sides: columns.Column) -> pa.Array:
        return pa.array([" ".join(self._pieces(s)[0]) for s in sides.to_pylist()], pa.string())
