"""Reads a table of words and their counts without holding it in memory."""

import functools
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Array, Column, numbers
from hedgerow._io.grouping import hash_rows
from hedgerow._model.storage.count_tables import CountTable
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_batches, read_table


def _keys(words: Column) -> Array:
    return hash_rows(words).view(np.int64)


@dataclass(frozen=True)
class Vocabulary:
    """File n holds the words of bucket n of a shuffle by their hashes. It can be sent to a task."""

    files: Sequence[StoredFile]
    _name: str = field(default_factory=lambda: f"words.{uuid.uuid4().hex}")

    @property
    def size(self) -> int:
        return sum(file.shard.rows for file in self.files)

    def column(self, name: str) -> Iterator[Column]:
        """Yields a column, a batch at a time."""
        for file in self.files:
            for batch in read_batches(file.location, "words", [name]):
                yield batch[name]

    def total(self) -> int:
        return sum(int(numbers(counts).sum()) for counts in self.column("count"))

    def _read_shard(self, number: int) -> pa.Table:
        """Adds 1 to each count. An imported word's can be 0, which a CountTable cannot hold."""
        words = read_table(self.files[number].location, "words")
        counts = np.maximum(numbers(words["count"]), 0) + 1
        return pa.table({"key": _keys(words["word"]), "count": counts})

    def _mapped(self, folder: Path) -> _core.CountSnapshot:
        return CountTable(self._name, "1", len(self.files), self._read_shard).mapped(folder)

    def counts(self, words: Column, folder: Path) -> Array:
        """Returns -1 for a word that is absent. The processes of this host share `folder`."""
        if not self.files:
            return np.full(len(words), -1)
        return self._mapped(folder).look_up(_keys(words)) - 1

    def membership(self) -> Callable[[str], bool]:
        """Returns a test of whether a word is present. Its first use maps the table."""

        @functools.cache
        def snapshot() -> _core.CountSnapshot:
            # A mapping outlasts its file.
            with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
                return self._mapped(Path(folder))

        def has(word: str) -> bool:
            text = pa.array([word.encode(errors="surrogatepass")])
            return bool(self.files and snapshot().look_up(_keys(text))[0])

        return has
