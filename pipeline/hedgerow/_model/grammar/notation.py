"""Symbols in the sides and trees of stored rules. schemas/rules.toml describes both."""

import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io.columns import Array, Column, from_strings, strings


def unlabelled(sides: Column, keep_words: bool = True) -> Column:
    """Returns the sides with X as the label of every gap."""
    return from_strings(_core.unlabel_sides(strings(sides), keep_words))


def write_words(words: Column) -> Column:
    return pc.replace_substring_regex(words, r"^[\[\\]", r"\\\0")


def write_word(word: str) -> str:
    return f"\\{word}" if word[0] in "[\\" else word


def write_leaf(word: str) -> str:
    """Escapes a word for use as a leaf of a tree."""
    return f"\\{word}" if word[0] in "()" else write_word(word)


def read_word(token: str) -> str:
    return token.removeprefix("\\")


def read_gap(token: str) -> tuple[str, int] | None:
    """Returns the label and the number of a gap, or None if the token is not one."""
    label, comma, number = token[1:-1].rpartition(",")
    return (label, int(number)) if token[0] == "[" and comma else None


def side_keys(sides: Column) -> Array:
    """A hash of each side that ignores gap numbers."""
    return _core.hash_sides(strings(sides))
