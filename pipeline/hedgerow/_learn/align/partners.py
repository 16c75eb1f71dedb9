"""Learns from a corpus's links which words are almost never left out or added."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import columns
from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import distinct
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.sentences import split_words
from hedgerow._read.text.reversible import JOINER

SAMPLE_WORDS = 1_500_000
# All words with one start before a hyphen count as one, so that `non-` is seen often.
PREFIXED = r"^([^-]+-).+"
_FEWEST = 4  # Occurrences of a word that is listed.
# A partner has this share of a word's links, or the word has that share of the partner's.
_OF_ITS_OWN, _OF_THE_OTHER = 0.05, 0.35
# A word whose partners are in more of all pairs, as an article's are, tells nothing.
_OF_PAIRS = 0.3
_WELL_KNOWN, _REDUNDANT = 50, 0.85


class _Side(NamedTuple):
    words: pa.Array  # The distinct ones.
    codes: Array  # For each token, its place in `words`,
    pairs: Array  # and the number of its pair.
    linked: Array  # For each link, its token.

    @classmethod
    def of(cls, pairs: pa.Table, side: str) -> "_Side":
        tokens, positions = split_words(pairs[side]), columns.whole(pairs[f"{side}_positions"])
        plain = pc.utf8_lower(pc.utf8_trim(tokens.values, JOINER))
        encoded = pc.replace_substring_regex(plain, PREFIXED, r"\1").dictionary_encode()
        starts = numbers(tokens.offsets)[numbers(positions.value_parent_indices())]
        places = numbers(encoded.indices), numbers(tokens.value_parent_indices())
        codes, rows = (each.astype(np.int64) for each in places)
        return cls(encoded.dictionary, codes, rows, starts + numbers(positions.flatten()))

    def tally(self, tokens: Array | slice) -> Array:
        return np.bincount(self.codes[tokens], minlength=len(self.words))


def _pairs_by_word(side: _Side) -> list[Array]:
    """For each word, the pair of each of its tokens."""
    ends = np.cumsum(side.tally(slice(None)))
    return np.split(side.pairs[np.argsort(side.codes, kind="stable")], ends[:-1])


def _accompanied(own: _Side, other: _Side, word: Array, partner: Array) -> tuple[Array, Array]:
    """For each word, its tokens whose pair has one of its partners, and all pairs that have one.

    `word` is sorted.
    """
    tokens, others = _pairs_by_word(own), _pairs_by_word(other)
    accompanied, everywhere = np.zeros((2, len(own.words)), np.int64)
    codes, starts = np.unique(word, return_index=True)
    for code, partners in zip(codes, np.split(partner, starts[1:]), strict=False):
        has_one = np.zeros(own.pairs[-1] + 1, bool)
        for each in partners:
            has_one[others[each]] = True
        accompanied[code], everywhere[code] = has_one[tokens[code]].sum(), np.count_nonzero(has_one)
    return accompanied, everywhere


def _are_redundant(own: _Side, other: _Side, word: Array, partner: Array) -> Array:
    """Marks each partner that hardly comes without the commonest, as `puede` for `cannot`."""
    sides = [(side.codes * (own.pairs[-1] + 1) + side.pairs) for side in (own, other)]
    held = [np.divmod(distinct(keys), own.pairs[-1] + 1) for keys in sides]
    starts = [np.searchsorted(codes, np.arange(codes[-1] + 2)) for codes, _ in held]

    def pairs_with(side: int, code: int) -> Array:
        return held[side][1][starts[side][code] : starts[side][code + 1]]

    is_redundant, is_own = np.zeros(len(word), bool), np.zeros(own.pairs[-1] + 1, bool)
    for code in np.intersect1d(word, np.flatnonzero(np.diff(starts[0]) >= _WELL_KNOWN)):
        rows = np.arange(*np.searchsorted(word, (code, code + 1)))
        is_own[pairs_with(0, code)] = True
        shared = [(some := pairs_with(1, each))[is_own[some]] for each in partner[rows]]
        is_own[:] = False
        is_own[commonest := max(shared, key=len)] = True
        is_redundant[rows] = [s is not commonest and is_own[s].mean() >= _REDUNDANT for s in shared]
        is_own[:] = False
    return is_redundant


def _of_side(name: str, own: _Side, other: _Side, pairs: int) -> pa.Table:
    ends = own.codes[own.linked], other.codes[other.linked]
    keys, together = np.unique(ends[0] * len(other.words) + ends[1], return_counts=True)
    word, partner = np.divmod(keys, len(other.words))
    count = own.tally(slice(None))
    is_partner = together >= _OF_ITS_OWN * np.bincount(ends[0])[word]
    is_partner |= together >= _OF_THE_OTHER * np.bincount(ends[1])[partner]
    is_listed = numbers(pc.match_substring_regex(own.words, r"\pL")) & (count >= _FEWEST)
    # The commonest partners are told at once, which saves most of the work.
    is_common = other.tally(slice(None))[partner] > 2 * _OF_PAIRS * pairs
    is_listed[word[is_partner & is_common]] = False
    word, partner = (each[is_partner & is_listed[word]] for each in (word, partner))
    is_needed = ~_are_redundant(own, other, word, partner)
    word, partner = word[is_needed], partner[is_needed]
    accompanied, everywhere = _accompanied(own, other, word, partner)
    offsets = columns.offsets_of(np.bincount(word, minlength=len(own.words)))
    table = new_table(
        "partners",
        side=pa.repeat(name, len(own.words)),
        word=own.words,
        count=count,
        linked=own.tally(distinct(own.linked)),
        accompanied=accompanied,
        partners=pc.binary_join(pa.ListArray.from_arrays(offsets, other.words.take(partner)), " "),
    )
    return table.filter(is_listed & (everywhere <= _OF_PAIRS * pairs)).sort_by("word")


def _of_numbers(source: _Side, target: _Side) -> pa.Table:
    """One row, which tells whether tokens of digits are numbers, or only the names of words."""
    is_number = numbers(pc.utf8_is_digit(source.words))
    same = numbers(pc.index_in(source.words, target.words).fill_null(-1))[source.codes]
    kept = source.linked[same[source.linked] == target.codes[target.linked]]
    counts = (int(source.tally(some)[is_number].sum()) for some in (slice(None), distinct(kept)))
    row = dict(zip(("count", "accompanied"), ([count] for count in counts), strict=True))
    return new_table("partners", side=["source"], word=["0"], linked=[0], partners=[""], **row)


def partner_table(pairs: pa.Table) -> pa.Table:
    source, target = _Side.of(pairs, "source"), _Side.of(pairs, "target")
    sides = ("source", source, target), ("target", target, source)
    return pa.concat_tables(
        [*(_of_side(*s, len(pairs)) for s in sides), _of_numbers(source, target)]
    )
