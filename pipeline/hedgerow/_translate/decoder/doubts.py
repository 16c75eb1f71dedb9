"""What may be wrong with the words of a translation, by what the corpus says of each."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache

import pyarrow as pa

from hedgerow._learn.align.partners import PREFIXED
from hedgerow._read.text.patterns import CLASS_WORDS
from hedgerow._read.text.reversible import JOINER
from hedgerow._translate.decoder.arcs import Source
from hedgerow._translate.decoder.translation import Doubt, Translation

# If so many of a word's occurrences have a link, it must have a link or a partner.
# One that has a partner so often must have that, once it has been seen so many times.
_LINKED, _ACCOMPANIED, _WELL_KNOWN = 0.92, 0.75, 100


@lru_cache(1 << 16)
def _plain(token: str) -> str:
    word = token.strip(JOINER).lower()
    return re.sub(PREFIXED, r"\1", word) if "-" in word else word


class Partners:
    def __init__(self, table: pa.Table) -> None:
        """Takes a table of schemas/partners.toml."""
        self._words: dict[str, dict[str, str]] = {"source": {}, "target": {}}
        self._strict: dict[str, set[str]] = {"source": set(), "target": set()}
        self.has_numbers = False  # Whether the corpus's translations keep tokens of digits.
        for side, word, count, linked, paired, partners in zip(
            *table.to_pydict().values(), strict=True
        ):
            if word == "0":
                self.has_numbers = 4 * paired >= count
                continue
            if is_strict := paired >= _ACCOMPANIED * count and count >= _WELL_KNOWN:
                self._strict[side].add(word)
            if is_strict or linked + 0.5 >= _LINKED * (count + 1):
                self._words[side][word] = partners
        self._sets = lru_cache(1 << 14)(lambda partners: frozenset(partners.split(" ")))

    def lacking(
        self, side: str, own: Sequence[str], other: Sequence[str], linked: Collection[int]
    ) -> Iterator[int]:
        """The places of the side's words that matter, and that the other side has nothing for."""
        words, strict, others = self._words[side], self._strict[side], set(other)
        for at, word in enumerate(own):
            if (at in linked and word not in strict) or word in others or word not in words:
                continue
            partners = self._sets(words[word])
            # Of two negations, one may be lost.
            if partners.isdisjoint(others) or (
                at not in linked and sum(map(partners.__contains__, other)) < own.count(word)
            ):
                yield at


def word_doubts(
    arcs: Source,
    found: Translation,
    partners: Partners | None,
    knows: Callable[[str], bool],
    bare: Callable[[Sequence[str], str], tuple[str, ...]],
) -> list[Doubt]:
    """`found` is still in the model's words."""
    parts, doubts = found._of_parts or found, list[Doubt]()
    free = [at for at, arc in enumerate(arcs) if not arc.fixed and arc.text not in CLASS_WORDS]
    rules = found._rules[0]
    are_known = not found._copies and all(map(knows, [arc.text for arc in arcs]))
    unknown = [
        at
        for at in ([] if are_known else free)
        if (not knows(arcs[at].text) or rules[at] in found._copies)
        and any(map(str.isalpha, arcs[at].text.strip(JOINER)))
    ]
    if unknown:
        doubts.append(Doubt("unknown_word", (), tuple(unknown)))
    if partners:
        source, target = (
            list(map(_plain, parts.source_words)),
            list(map(_plain, parts.target_words)),
        )
        forward, backward = ({link[end] for link in parts.links} for end in (0, 1))
        dropped = partners.lacking("source", source, target, forward)
        added = partners.lacking("target", target, source, backward)
        for cause, side, places, words, own in (
            ("dropped_word", "source", dropped, parts.source_words, parts._rules[0]),
            ("added_word", "target", added, parts.target_words, parts._rules[1]),
        ):
            if named := [words[at] for at in places if own[at] not in parts._copies]:
                doubts.append(Doubt(cause, bare(named, side)))
    if rare := [at for at in free if rules[at] in found._seen_once]:
        doubts.append(Doubt("rare_rule", (), tuple(rare)))
    return doubts
