"""Searches again, under constraints, for as long as the best translation changes a fact."""

import itertools
from collections.abc import Callable, Collection

from hedgerow._translate.decoder.arcs import MAX_WORDS, Source
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.translation import Doubt, Translation, changed, concatenated
from hedgerow._translate.lines.guards import FactWords

# How many translations are searched for one that keeps its codes in place, or has a pair of quotes.
ALTERNATIVES = 50
_ATTEMPTS = 3

# The places of the source's words that a translation has moved where they must not be.
Misplaced = Callable[[Source, Translation], list[int]]


def _with_walls(arcs: Source, places: Collection[int], reach: int) -> Source:
    """Only glue spans an arc that is wider than any rule, so no word moves across its end."""
    ends = {at + step for at in places for step in range(-1, reach)}
    return [arc._replace(width=MAX_WORDS) if at in ends else arc for at, arc in enumerate(arcs)]


class GuardedSearch:
    def __init__(self, decoder: Decoder, facts: FactWords, arcs: Source, count: int) -> None:
        self._decoder, self._facts, self.arcs, self._count = decoder, facts, arcs, count
        self._forbidden: set[str] = set()

    def _search(self, arcs: Source, count: int) -> list[Translation]:
        return self._decoder.translate_words(arcs, count, self._forbidden)

    def _with_its_facts(self, arcs: Source) -> list[Translation]:
        """A word whose digits were lost is copied, and a word that added a fact is forbidden."""
        found = self._search(arcs, self._count)
        for _ in range(_ATTEMPTS):
            lost, added = self._facts.changes(arcs, found[0])
            if not lost and self._forbidden.issuperset(added):
                break
            self._forbidden.update(added)
            for at in lost:
                arcs[at] = self.arcs[at] = arcs[at]._replace(fixed=True)
            found = self._search(arcs, self._count)
        return found

    def _keeps_facts(self, found: Translation) -> bool:
        return not any(self._facts.changes(self.arcs, found))

    def _in_parts(self, places: Collection[int]) -> Translation:
        """For a grammar whose rules have no limit to their span, and so cross any wall."""
        cuts = sorted({0, len(self.arcs), *places, *(at + 1 for at in places)})
        parts = (
            [a._replace(start=a.start - first, end=a.end - first) for a in self.arcs[first:last]]
            for first, last in itertools.pairwise(cuts)
        )
        return concatenated([self._search(part, 1)[0] for part in parts])

    def run(self, misplaced: Misplaced | None) -> list[Translation]:
        """Each has a doubt for what could not be mended."""
        found, wrong = self._with_its_facts(self.arcs), set[int]()
        if misplaced and (wrong := {*misplaced(self.arcs, found[0])}):
            has_lists = self._decoder.settings.decoder.search == "cube"
            more = self._search(self.arcs, self._count + ALTERNATIVES) if has_lists else ()
            kept = (t for t in more if self._keeps_facts(t) and not misplaced(self.arcs, t))
            if best := next(kept, None):
                found, wrong = [best, *(kept if self._count > 1 else ())][: self._count], set()
        for reach in range(1, 1 + _ATTEMPTS) if misplaced and wrong else ():
            found = self._with_its_facts(_with_walls(self.arcs, wrong, reach))
            if not misplaced or not (still := misplaced(self.arcs, found[0])):
                break
            wrong.update(still)
        if misplaced and wrong and misplaced(self.arcs, found[0]):
            parted = self._in_parts(wrong)
            found = found if misplaced(self.arcs, parted) else [parted]
        checked = [
            self._with_doubts(each, misplaced if wrong or n else None)
            for n, each in enumerate(found)
        ]
        return checked[:1] + [each for each in checked[1:] if not each.doubts]

    def _with_doubts(self, found: Translation, misplaced: Misplaced | None) -> Translation:
        lost, added = (
            self._facts.changes(self.arcs, found)
            if self._forbidden or self._count > 1
            else ((), ())
        )
        bare = self._decoder.preprocessor.bare
        altered = (*bare((self.arcs[at].text for at in lost), "source"), *bare(added, "target"))
        doubts = [Doubt("changed_number", altered)] * bool(altered)
        if misplaced and (moved := misplaced(self.arcs, found)):
            doubts.append(Doubt("moved_number", (), tuple(moved)))
        return changed(found, doubts=doubts) if doubts else found
