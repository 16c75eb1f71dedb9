"""Applies every filter that needs to see only one rule, to one shard of the table."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import Location, columns
from hedgerow._model.grammar.table import source_words
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._rules.filter.criteria import criteria
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.options import Filters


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


@dataclass(frozen=True)
class CorpusBlocks:
    """The text that significance is counted in. A block has the columns source and target."""

    blocks: Sequence[Callable[[], pa.Table]]
    pairs: int


def _can_match(sides: columns.Column, text: Sequence[Location]) -> columns.Array:
    """Reads the text block by block. A side that has matched is not tried again."""
    matched = np.zeros(len(sides), bool)
    for block in text:
        matcher = _core.Matcher(columns.strings(read_scratch(block)["text"]))
        matched[~matched] = matcher.matches(columns.strings(sides.filter(~matched))) != 0
    return matched


def _sides(table: pa.Table) -> tuple[columns.Lists, columns.Lists]:
    return columns.strings(table["source"]), columns.strings(table["target"])


@dataclass(frozen=True)
class Screening:
    draft: Draft
    filters: Filters
    measures: Measures
    input_text: Sequence[Location]  # Blocks with the column text.
    corpus: CorpusBlocks | None

    def keep(self, step: str, number: int, rules: pa.Table) -> ScratchShard:
        return ScratchShard(
            write_scratch(self.draft.scratch / step / str(number), rules), len(rules)
        )

    def _is_significant(self, rules: pa.Table) -> columns.Array:
        assert self.corpus is not None
        test = _core.Significance(*_sides(rules))
        for read in self.corpus.blocks if len(rules) else ():
            test.count(*_sides(read()))
        return test.scores() >= self.filters.significance_threshold(self.corpus.pairs)

    def screen(self, numbered: tuple[int, StoredFile]) -> Screened:
        """Applies every filter that needs to see only one rule."""
        number, file = numbered
        file.check_content()
        removed: Counter[str] = Counter()
        rules = read_table(file.location, "rules")
        if self.input_text:
            rules = rules.filter(_can_match(rules["source"], self.input_text))
            removed["for-input"] = file.shard.rows - len(rules)
        rules = rules.combine_chunks()
        words = write_scratch(self.draft.scratch / "words" / str(number), source_words(rules))
        significance = [("significance", self._is_significant)] if self.corpus else []
        for name, keeps in [*criteria(self.filters, self.measures), *significance]:
            kept = rules.filter(keeps(rules))
            removed[name], rules = len(rules) - len(kept), kept
        return Screened(
            self.keep("screened", number, rules), removed, words, not rules["count"].null_count
        )
