"""The Spark stages that filter a rule table. Each takes pieces of it and leaves new ones."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._filter import ranking
from hedgerow._filter.criteria import criteria
from hedgerow._filter.measures import Measures
from hedgerow._filter.options import Filters
from hedgerow._rules.scoring import side_keys
from hedgerow._rules.table import RuleShard, RuleTable, add_shard, source_words
from hedgerow._spark.cluster import Cluster, Keyed
from hedgerow._storage import columns
from hedgerow._storage.draft import Draft
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import from_bytes, read_batches, read_scratch, write_scratch

_RULES_PER_SHARD = 250_000


@dataclass(frozen=True)
class Piece:
    file: Location
    rules: int

    def read(self) -> pa.Table:
        return read_scratch(self.file)


@dataclass(frozen=True)
class Screened:
    piece: Piece
    removed: Counter[str]
    words_before: Location  # The source words of what could match the input.
    has_counts: bool


@functools.lru_cache(maxsize=3)
def _matcher(text: bytes) -> _core.Matcher:
    """A worker indexes a text once, however many shards it is given."""
    return _core.Matcher(columns.strings(from_bytes(text)["text"]))


@dataclass(frozen=True)
class Filtering:
    draft: Draft
    filters: Filters
    measures: Measures
    input_text: Location | None
    corpus: tuple[Location, Location, int] | None  # Its two sides, and its number of pairs.

    def _keep(self, step: str, number: int, rules: pa.Table) -> Piece:
        return Piece(write_scratch(self.draft.scratch / step / str(number), rules), len(rules))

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
            self._keep("screened", number, rules), removed, words, not rules["count"].null_count
        )

    def _regrouped(
        self,
        cluster: Cluster,
        pieces: Sequence[Piece],
        step: str,
        side: str,
        change: Callable[[pa.Table], pa.Table],
    ) -> list[Piece]:
        def scatter(piece: Piece) -> Iterator[Keyed]:
            rules = piece.read()
            yield rules, side_keys(rules[side])

        buckets = max(1, math.ceil(sum(piece.rules for piece in pieces) / _RULES_PER_SHARD))
        return cluster.shuffle(
            pieces,
            scatter,
            lambda n, rules: self._keep(step, n, change(rules.combine_chunks())),
            buckets,
        )

    def _keys(self, rules: pa.Table, by: str) -> columns.Array:
        return ranking.rank_keys(rules, self.measures.merit(rules, by))

    def top(self, cluster: Cluster, pieces: Sequence[Piece], limit: int, by: str) -> list[Piece]:
        return self._regrouped(
            cluster,
            pieces,
            "top",
            "source",
            lambda r: ranking.top_of_each_source(r, self._keys(r, by), limit),
        )

    def budget(self, cluster: Cluster, pieces: Sequence[Piece], limit: int, by: str) -> list[Piece]:
        if sum(piece.rules for piece in pieces) <= limit:
            return list(pieces)
        folder = self.draft.scratch / "keys"
        numbers = range(len(pieces))
        cluster.map(
            lambda n: write_scratch(
                folder / str(n), pa.table({"key": self._keys(pieces[n].read(), by)})
            ),
            numbers,
        )

        def keys(number: int) -> columns.Array:
            return columns.numbers(read_scratch(folder / str(number))["key"])

        lowest, ties = ranking.nth_largest(
            limit,
            lambda prefix, shift: cluster.map(
                lambda n: ranking.digit_counts(keys(n), prefix, shift), numbers
            ),
        )
        equal = cluster.map(lambda n: int((keys(n) == lowest).sum()), numbers)
        ties_left = [ties - before for before in itertools.accumulate(equal, initial=0)]

        def cut(number: int) -> Piece:
            own = keys(number)
            kept = (own > lowest) | (
                (own == lowest) & (np.cumsum(own == lowest) <= ties_left[number])
            )
            return self._keep("budget", number, pieces[number].read().filter(kept))

        return cluster.map(cut, numbers)

    def renormalize(
        self, cluster: Cluster, pieces: Sequence[Piece], feature: str, side: str
    ) -> list[Piece]:
        def change(rules: pa.Table) -> pa.Table:
            return self.measures.renormalized(rules, feature, side_keys(rules[side]))

        return self._regrouped(cluster, pieces, f"by-{side}", side, change)

    def write(self, cluster: Cluster, pieces: Sequence[Piece]) -> tuple[RuleTable, list[Location]]:
        """Joins small pieces into shards. Also returns the source words of each."""
        groups: list[list[Piece]] = [[]]
        for piece in pieces:
            if sum(each.rules for each in groups[-1]) >= _RULES_PER_SHARD:
                groups.append([])
            groups[-1].append(piece)

        def write_group(number: int) -> tuple[RuleShard, Location]:
            rules = pa.concat_tables(piece.read() for piece in groups[number]).combine_chunks()
            words = write_scratch(
                self.draft.scratch / "words-after" / str(number), source_words(rules)
            )
            return add_shard(self.draft, number, rules), words

        shards, words = zip(*cluster.map(write_group, range(len(groups))), strict=True)
        return RuleTable.of(shards), list(words)


def lost_words(before: Sequence[Location], after: Sequence[Location]) -> list[str]:
    """The source words that are left with no rule, or with none for the word by itself."""

    def coverage(files: Sequence[Location]) -> dict[str, bool]:
        alone: dict[str, bool] = {}
        for table in map(read_scratch, files):
            for word, is_alone in zip(
                table["word"].to_pylist(), table["alone"].to_pylist(), strict=True
            ):
                alone[word] = is_alone or alone.get(word, False)
        return alone

    now = coverage(after)
    return sorted(word for word, alone in coverage(before).items() if now.get(word, -1) < alone)
