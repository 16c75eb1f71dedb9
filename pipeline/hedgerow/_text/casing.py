"""Truecasing: inside a model, the first word of a sentence has the case that it has elsewhere."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

_STOPS = (".", "?", "!")


def _are_first(words: Sequence[str]) -> Iterator[bool]:
    """Says whether each word starts a sentence. Opening quotes and brackets are not words."""
    is_first = True
    for word in words:
        is_word = word.isalpha() or any(map(str.isalnum, word))
        yield is_first and is_word
        is_first = word in _STOPS or (is_first and not is_word)


def non_initial_words(words: Sequence[str]) -> list[str]:
    """Returns the words that start no sentence, since only their case is evidence of the word's."""
    return [word for word, first in zip(words, _are_first(words), strict=True) if not first]


def capitalized(words: Sequence[str], from_first: bool) -> list[str]:
    """Capitalizes the first word of each sentence, but not an address or a name such as iPhone."""

    def is_plain(word: str) -> bool:
        return word.islower() and word.replace("-", "").replace("'", "").rstrip(".").isalpha()

    firsts = list(_are_first(words))
    if not from_first and True in firsts:
        firsts[firsts.index(True)] = False
    return [
        word[0].title() + word[1:] if first and is_plain(word) else word
        for word, first in zip(words, firsts, strict=True)
    ]


class Truecaser:
    def __init__(self, counts: pa.Table) -> None:
        """Takes the corpus's counts of the words that do not start a sentence."""
        forms = counts.sort_by([("count", "ascending"), ("word", "ascending")])["word"].to_pylist()
        self._known = set(forms)
        self._usual: dict[str, str] = {form.lower(): form for form in forms}

    def __call__(self, words: Sequence[str]) -> list[str]:
        """A word inside a sentence changes only if the corpus never has it in that case."""
        return [
            self._usual.get(word.lower(), word) if first or word not in self._known else word
            for word, first in zip(words, _are_first(words), strict=True)
        ]
