"""Tells text in another language, by the counts of a model's words on its two sides.

Each word gives evidence, as the log of a ratio of likelihoods. The target language has counts of
its own. Any third one is known only by words that the source lacks and would not spell so.
"""

import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._read.text.reversible import JOINER
from hedgerow._read.text.scripts import JAPANESE, script, script_of_word, without_vowel_marks

_WORDS, _SPELLED, _COMMON = 20_000, 8_000, 100  # So many of the commonest serve each purpose.
_OF_A_SCRIPT, _OF_OTHER_SCRIPTS = 0.04, 0.8  # Shares of a corpus's words, and of a text's.
_FEWEST_COUNTED, _FEWEST_UNKNOWN = 2000, 0.1
_LATIN_WORDS = re.compile(r"(?:[A-Za-zÀ-ÖØ-öø-ÿ]\S*+ ?)++")
_OF_A_WORD = 6.0  # The most that one can say.
# The fewest words, the least evidence, and the most evidence against it as a share of that for it.
_FOR_THE_TARGET, _FOR_A_THIRD = (3, 6.0, 0.3), (3, 6.5, 0.6)


class Profile:
    """Takes the counts of a side's words, in their own cases and with their joiners."""

    def __init__(self, counts: pa.Table) -> None:
        counts = counts.filter(pc.match_substring_regex(counts["word"], rf"^{JOINER}?'?\pL"))
        self.total = pc.sum(counts["count"], min_count=0).as_py()
        commonest = counts.sort_by([("count", "descending"), ("word", "ascending")])[:_WORDS]
        words = pc.utf8_lower(pc.utf8_trim(commonest["word"], JOINER)).to_pylist()
        self.counts = Counter[str]()
        for word, count in zip(words, commonest["count"].to_pylist(), strict=True):
            self.counts[word] += count
        self.common = frozenset(words[:_COMMON])
        scripts = Counter[str]()
        for word in words[: 5 * _COMMON]:
            scripts[script_of_word(word)] += self.counts[word]
        self.scripts = [s for s, n in scripts.most_common() if n > _OF_A_SCRIPT * scripts.total()]
        if "HIRAGANA" in self.scripts:
            self.scripts += JAPANESE

    def share(self, word: str) -> float:
        return self.counts.get(word, 0) / max(1, self.total)

    @cached_property
    def unknown_share(self) -> float:
        """Of new text, by Good and Turing, and no less than another subject gives."""
        unlisted = self.total - sum(count for count in self.counts.values() if count > 1)
        return min(0.9, max(_FEWEST_UNKNOWN, unlisted / self.total))

    @cached_property
    def _runs(self) -> Counter[str]:
        """Of up to three letters, in distinct words."""
        text = "".join(f"^^{word}$" for word in list(self.counts)[:_SPELLED])
        pairs = list(map(operator.add, text, text[1:]))
        return Counter([*text, *pairs, *map(operator.add, pairs, text[2:])]) + Counter(
            {"": len(text)}
        )

    def spelling(self, word: str) -> tuple[float, float]:
        """The log probability of a new word in this language, and in any language of its script."""
        runs, text, own, other = self._runs, f"^^{word}$", 0.0, 0.0
        for at in range(2, len(text)):
            chance = alone = (runs[text[at]] + 0.01) / runs[""]
            for before in text[at - 1], text[at - 2 : at]:
                chance = (runs[before + text[at]] + 3 * chance) / (runs[before] + 3)
            own += math.log(chance)
            other += math.log(0.45 * chance + 0.5 * alone + 0.05 / 30)
        return own, other


@lru_cache(1 << 16)
def _plain(word: str) -> str:
    return without_vowel_marks(word).lower()


def _is_plain(evidence: Sequence[float], fewest: int, least: float, doubt: float) -> bool:
    if len(evidence) < fewest or (total := sum(evidence)) < least:
        return False
    against = -sum(each for each in evidence if each < 0)
    return against <= doubt * (total + against)


class Languages:
    def __init__(self, source: Profile, target: Profile | None) -> None:
        """`target` is None if it has no counts, or is the source's own language."""
        self._source, self._target = source, target
        self._of_target: Callable[[str], float] = lru_cache(1 << 16)(self._for_the_target)
        self._of_third: Callable[[str], float] = lru_cache(1 << 16)(self._for_a_third)

    def _for_the_target(self, word: str) -> float:
        assert self._target
        floor = max(1e-6, 1 / max(1, min(self._source.total, self._target.total)))
        ratio = (self._target.share(word) + floor) / (self._source.share(word) + floor)
        return max(-_OF_A_WORD, min(_OF_A_WORD, math.log(ratio)))

    def _for_a_third(self, word: str) -> float:
        source, unknown = self._source, self._source.unknown_share
        if (written := script_of_word(word)) in JAPANESE and written in source.scripts:
            return -1.0  # A name has no capital there, and no other language has just that script.
        own, other = source.spelling(word := word[:40])
        chance = (1 - unknown) * source.share(word) + unknown * math.exp(own)
        return max(-_OF_A_WORD, min(_OF_A_WORD, other - math.log(chance)))

    def _is_in_another_script(self, words: Sequence[str]) -> bool:
        """One or two such words may be a name, or a symbol."""
        if "LATIN" in self._source.scripts and _LATIN_WORDS.fullmatch(" ".join(words)):
            return False
        others = [w for w in words if script_of_word(w) not in self._source.scripts]
        is_text = (
            len(others) > 2 or sum(script(c) not in ("", "LATIN") for c in "".join(others)) > 3
        )
        return is_text and len(others) >= _OF_OTHER_SCRIPTS * len(words)

    def is_another(self, words: Sequence[str]) -> bool:
        """Takes the words that have letters. Text that is short or in doubt is the source's."""
        source, plain = self._source, list(map(_plain, words))
        unknown = len(words) - sum(map(source.counts.__contains__, plain))
        if source.scripts and self._is_in_another_script(words):
            return True
        if self._target and _is_plain(list(map(self._of_target, plain)), *_FOR_THE_TARGET):
            return True
        if source.total < _FEWEST_COUNTED or 3 * unknown < len(words):
            return False
        # A name may be spelled in any way.
        evidence = [
            min(self._of_third(lower), _OF_A_WORD * (word == lower or (not at and len(word) < 5)))
            for at, (word, lower) in enumerate(zip(words, plain, strict=True))
        ]
        return _is_plain(evidence, *_FOR_A_THIRD)
