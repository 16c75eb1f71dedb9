"""A text that rules are matched against. native/rules/filter/text_index.h describes its index."""

import os
import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.columns import Array, Column, Lists, strings
from hedgerow._io.host_cache import cached_file, map_file

SIDES = ("source", "target")

# It remembers the counts of common sides, so a worker keeps it from one shard to the next.
_last_test: dict[str, _core.Significance] = {}


def index_bytes(sentences: Column) -> memoryview:
    with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
        _core.write_text_index(strings(sentences), path := os.path.join(folder, "index"))
        return map_file(path)  # A mapping outlasts its file.


def occur_in(sentences: Column, sides: Column) -> Array:
    """For a few sentences."""
    return (
        _core.Matcher([_core.TextIndex(index_bytes(sentences))])
        .matches(strings(sides))
        .astype(bool)
    )


def pairs_holding(pairs: pa.Table, rules: pa.Table) -> Lists:
    """For each rule, the rows of these few pairs that hold both of its sides."""
    sources, targets = (_core.TextIndex(index_bytes(pairs[side])) for side in SIDES)
    return _core.pairs_holding(sources, targets, strings(rules["source"]), strings(rules["target"]))


@dataclass(frozen=True)
class IndexedText:
    """It can be sent to a task. `folder` is where the processes of a host share their copies."""

    blocks: Sequence[Location]
    lines: int
    name: str = field(default_factory=lambda: f"text.{uuid.uuid4().hex}")

    def opened(self, folder: Path) -> list[_core.TextIndex]:
        files = (
            file if file.local else cached_file(folder / self.name, file.name, "1", file.download)
            for file in self.blocks
        )
        return [_core.TextIndex(map_file(file, all_used=True)) for file in files]

    def matcher(self, folder: Path) -> _core.Matcher:
        return _core.Matcher(self.opened(folder))


def are_significant(
    corpus: Sequence[IndexedText], rules: pa.Table, threshold: float, folder: Path
) -> Array:
    if corpus[0].name not in _last_test:
        _last_test.clear()
        _last_test[corpus[0].name] = _core.Significance(*(side.opened(folder) for side in corpus))
    sides = strings(rules["source"]), strings(rules["target"])
    return _last_test[corpus[0].name].passes(*sides, threshold).astype(bool)
