"""Applies every filter that needs to see only one rule, to one shard of the table."""

import functools
from collections import Counter
from dataclasses import dataclass

import pyarrow as pa

from hedgerow import _core
from hedgerow._filter.criteria import criteria
from hedgerow._filter.measures import Measures
from hedgerow._filter.options import Filters
from hedgerow._grammar.table import source_words
from hedgerow._io.location import Location
from hedgerow._storage import columns
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import from_bytes, read_batches, read_scratch, write_scratch


@dataclass(frozen=True)
class ScratchShard:
    file: Location
    rules: int

    def read(self) -> pa.Table:
        return read_scratch(self.file)


@dataclass(frozen=True)
class Screened:
    shard: ScratchShard
    removed: Counter[str]
    words_before: Location  # The source words of what could match the input.
    has_counts: bool


@functools.lru_cache(maxsize=3)
def _matcher(text: bytes) -> _core.Matcher:
    """A worker indexes a text once, however many shards it is given."""
    return _core.Matcher(columns.strings(from_bytes(text)["text"]))


@dataclass(frozen=True)
class Screening:
    draft: Draft
    filters: Filters
    measures: Measures
    input_text: Location | None
    corpus: tuple[Location, Location, int] | None  # Its two sides, and its number of pairs.

    def keep(self, step: str, number: int, rules: pa.Table) -> ScratchShard:
        return ScratchShard(
            write_scratch(self.draft.scratch / step / str(number), rules), len(rules)
        )

    def _is_significant(self, rules: pa.Table) -> columns.Array:
        assert self.corpus is not None
        sources, targets = (_matcher(side.read_bytes()) for side in self.corpus[:2])
        sides = columns.strings(rules["source"]), columns.strings(rules["target"])
        scores = _core.significance(sources, targets, *sides)
        return scores >= self.filters.significance_threshold(self.corpus[2])

    def screen(self, numbered: tuple[int, StoredFile]) -> Screened:
        """Applies every filter that needs to see only one rule."""
        number, file = numbered
        file.check_content()
        removed: Counter[str] = Counter()
        batches = read_batches(file.location, "rules")
        if self.input_text:
            matcher = _matcher(self.input_text.read_bytes())
            batches = (
                b.filter(matcher.matches(columns.strings(b["source"])) != 0) for b in batches
            )
        rules = pa.concat_tables(batches).combine_chunks()
        if self.input_text:
            removed["for-input"] = file.shard.rows - len(rules)
        words = write_scratch(self.draft.scratch / "words" / str(number), source_words(rules))
        significance = [("significance", self._is_significant)] if self.corpus else []
        for name, keeps in [*criteria(self.filters, self.measures), *significance]:
            kept = rules.filter(keeps(rules))
            removed[name], rules = len(rules) - len(kept), kept
        return Screened(
            self.keep("screened", number, rules), removed, words, not rules["count"].null_count
        )
