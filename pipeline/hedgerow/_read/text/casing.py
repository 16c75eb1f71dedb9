"""Truecasing: inside a model, the first word of a sentence has the case that it has elsewhere.

A word that starts a sentence gets the commonest form of the words that start none. So does any
other word, but only if the corpus never has it in that case inside a sentence.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import repeat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import columns
from hedgerow._io.columns import Array, numbers
from hedgerow._io.grouping import codes, hash_rows
from hedgerow._read.text.capitals import DOTLESS, lower, upper
from hedgerow._read.text.reversible import JOINER

_STOPS = frozenset(joiner + stop for stop in ".?!" for joiner in ("", JOINER))
_INSIDE_WORDS = str.maketrans("", "", f"-'’{JOINER}")


def _is_word(token: str) -> bool:
    return token.isalpha() or any(map(str.isalnum, token))


def _are_first(words: Sequence[str]) -> list[bool]:
    """Says whether each word starts a sentence. Opening quotes and brackets are not words."""
    found = [False] * len(words)
    for start in [0, *(at for at, word in enumerate(words, 1) if word in _STOPS)]:
        for at in range(start, len(words)):
            found[at] = _is_word(words[at])
            if found[at] or words[at] in _STOPS:
                break
    return found


def capitalized(words: Sequence[str], from_first: bool, language: str) -> list[str]:
    """Capitalizes the first word of each sentence, but not an address or a name such as iPhone."""

    def is_plain(word: str) -> bool:
        return word.islower() and word.translate(_INSIDE_WORDS).rstrip(".").isalpha()

    firsts = _are_first(words)
    if not from_first and True in firsts:
        firsts[firsts.index(True)] = False
    return [
        upper(word[0], language).title() + word[1:] if first and is_plain(word) else word
        for word, first in zip(words, firsts, strict=True)
    ]


def _lowered(words: Sequence[str], language: str) -> pa.Array:
    """pa.array would import pandas where that is installed, which delays a first translation."""
    encoded = [lower(word, language).encode(errors="surrogatepass") for word in words]
    offsets = columns.offsets_of(list(map(len, encoded)))
    return columns.from_strings((offsets, np.frombuffer(b"".join(encoded), np.uint8)), pa.binary())


def case_keys(words: Sequence[str], language: str) -> Array:
    """Hashes that are equal for the forms of one word. They decide its shard of the case counts."""
    return hash_rows(_lowered(words, language))


def _all_of(shards: Sequence[Callable[[], pa.Table]]) -> pa.Table:
    return pa.concat_tables(read() for read in shards)


class Truecaser:
    """For text to translate. It reads a shard of the case counts when a word first needs it."""

    def __init__(self, shards: Sequence[Callable[[], pa.Table]], language: str = "") -> None:
        if language in DOTLESS:  # Formats 1 and 2 chose a word's shard as if its I had a dot.
            shards = [partial(_all_of, shards)]

        @cache
        def forms(shard: int) -> tuple[set[str], dict[str, str]]:
            order = [("count", "ascending"), ("word", "ascending")]
            known = shards[shard]().sort_by(order)["word"].to_pylist()
            return set(known), {lower(form, language): form for form in known}

        @lru_cache(1 << 16)
        def cased(word: str, is_first: bool) -> str:
            key = int(case_keys([word], language)[0]) if len(shards) > 1 else 0
            known, usual = forms((key >> 8) % len(shards))
            return usual.get(lower(word, language), word) if is_first or word not in known else word

        self._cased = cased

    def __call__(self, words: Sequence[str], every_word: bool = False) -> list[str]:
        """With `every_word`, each is treated as the first of a sentence is."""
        return list(map(self._cased, words, repeat(True) if every_word else _are_first(words)))


@dataclass(frozen=True)
class CasedText:
    """For a corpus: the same rules, over a whole column of sentences at once."""

    offsets: Array
    words: pa.Array  # The distinct ones.
    codes: Array  # Each token's place in `words`.
    is_first: Array

    @classmethod
    def of(cls, sentences: pa.ListArray) -> "CasedText":
        encoded = sentences.flatten().dictionary_encode()
        words, codes = encoded.dictionary.to_pylist(), numbers(encoded.indices)
        is_word = np.array(list(map(_is_word, words)), bool)[codes]
        is_stop = numbers(pc.is_in(encoded.dictionary, pa.array(sorted(_STOPS))))[codes]
        offsets = numbers(sentences.offsets)
        starts = np.zeros(len(codes) + 1, bool)
        starts[offsets] = True
        # A word is first unless another has come since the last stop or start of a line.
        sentence = np.cumsum(starts[:-1] | is_stop)[is_word]
        is_first = np.zeros(len(codes), bool)
        is_first[is_word] = np.diff(sentence, prepend=0) != 0
        return cls(offsets, encoded.dictionary, codes, is_first)

    def counts(self) -> pa.Table:
        """Every word, and how often it starts no sentence."""
        counts = np.bincount(self.codes[~self.is_first], minlength=len(self.words))
        return pa.table({"word": self.words, "count": counts})

    def truecased(self, changes: pa.Table) -> pa.Array:
        """Takes the rows of `other_forms` for these words, and returns lines."""
        row = numbers(pc.index_in(self.words, columns.whole(changes["word"])).fill_null(-1))
        is_known = np.append(numbers(changes["is_known"]), True)[row]
        is_changed = (row >= 0)[self.codes] & (self.is_first | ~is_known[self.codes])
        forms = pa.concat_arrays([self.words, columns.whole(changes["usual"])])
        tokens = forms.take(np.where(is_changed, len(self.words) + row[self.codes], self.codes))
        return pc.binary_join(pa.ListArray.from_arrays(self.offsets, tokens), " ")


def other_forms(totals: pa.Table, language: str = "") -> pa.Table:
    """The words that have a commoner form: `word`, `usual`, and whether the word `is_known`.

    `totals` has a row for every form of its words, with a count that may be 0.
    """
    totals = totals.sort_by([("count", "descending"), ("word", "descending")])
    group = codes(_lowered(totals["word"].to_pylist(), language))
    usual, is_known = np.unique(group, return_index=True)[1][group], numbers(totals["count"]) > 0
    forms = {"word": totals["word"], "usual": totals["word"].take(usual), "is_known": is_known}
    return pa.table(forms).filter((usual != np.arange(len(totals))) & is_known[usual])
