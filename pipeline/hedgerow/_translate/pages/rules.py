"""Finds rules in a model's table, a file at a time."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, Column, numbers
from hedgerow._io.lines import words
from hedgerow._model.grammar.notation import read_word, write_word
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_batches
from hedgerow._rules.edit.provenance import Sides, Teacher
from hedgerow._rules.filter.measures import Measures
from hedgerow._translate.decoder.preprocessing import Preprocessor

_GAP = re.compile(r"\[X\]|\[[^ ]+,[0-9]+\]")


@dataclass(frozen=True)
class ShownRule:
    lhs: str
    source: str
    target: str
    links: str
    count: float | None
    probability: float | None  # Of the target, given the source.
    score: float  # Before the language model.
    features: dict[str, float]
    pairs: list[Teacher] = field(default_factory=list)


# The best rules of some, each with its place in their order and its stored sides, and their number.
Found = tuple[list[tuple[tuple[float, float], Sides, ShownRule]], int]


def readable(side: str) -> str:
    """A word keeps its backslash only where it would be taken for a gap."""
    tokens = ((token, read_word(token)) for token in side.split(" ") if token)
    return " ".join(token if _GAP.fullmatch(word) else word for token, word in tokens)


def best_rules(
    settings: Settings, limit: int, phrase: tuple[str, Sequence[str], bool] | None, file: StoredFile
) -> Found:
    """`phrase` has a side, the symbols that it must hold, and whether those must be all of it.

    Rules of the phrase alone come first. Then they go by count or, without counts, by score.
    """

    def rank(rules: pa.Table) -> Array:
        return (
            phrase_rank(rules[phrase[0]], phrase[1]) - phrase[2] if phrase else np.ones(len(rules))
        )

    if phrase and not any(
        (rank(b) > 0).any() for b in read_batches(file.location, "rules", phrase[:1])
    ):
        return [], 0
    measures, best, found = Measures(settings), [], 0
    for batch in read_batches(file.location, "rules"):
        ranks = rank(batch)
        rules, ranks = batch.filter(ranks > 0), ranks[ranks > 0]
        if len(rules) == 0:
            continue
        merit = measures.merit(rules, "score" if rules["count"].null_count else "count")
        order, found = np.lexsort((-merit, -ranks))[:limit], found + len(rules)
        rules = rules.take(order)
        scores, probabilities = measures.score(rules), np.exp(measures.log_probability(rules))
        for at, row in enumerate(rules.to_pylist()):
            shown = ShownRule(
                *(row["lhs"], readable(row["source"]), readable(row["target"])),
                *(row["links"], row["count"]),
                float(probabilities[at]) if measures.has_probability else None,
                float(scores[at]),
                dict(row["features"]),
            )
            best.append(
                ((-ranks[order[at]], -merit[order[at]]), (row["source"], row["target"]), shown)
            )
    return sorted(best, key=lambda entry: entry[0])[:limit], found


def best_of(found: Sequence[Found], limit: int) -> tuple[list[tuple[Sides, ShownRule]], int]:
    entries = sorted((entry for some, _ in found for entry in some), key=lambda entry: entry[0])
    return [entry[1:] for entry in entries[:limit]], sum(count for _, count in found)


def phrase_symbols(phrase: str, preprocessor: Preprocessor, side: str) -> list[str]:
    """A pattern for each symbol of the phrase, as the model would take it in."""

    def literal(word: str) -> str:
        return re.sub(r"[^\w\x80-\U0010ffff]", lambda c: f"\\x{ord(c[0]):02x}", write_word(word))

    patterns = []
    if preprocessor.has_runs(side):  # Its gaps need no spaces around them either.
        phrase = re.sub(r"\[X(?:,\d+)?\]", r" \g<0> ", phrase)
    for is_gap, run in itertools.groupby(words(phrase), lambda word: bool(_GAP.fullmatch(word))):
        if is_gap:
            patterns += [rf"({literal(word)}|\[[^ ]+,\d+\])" for word in run]
        else:
            patterns += map(literal, words(*preprocessor.lines([" ".join(run)], side)))
    return patterns


def phrase_rank(sides: Column, symbols: Sequence[str]) -> Array:
    """Returns 2 where the phrase is the whole side, 1 where the side holds it, and else 0."""
    pattern = " ".join(symbols)
    contains = pc.match_substring_regex(sides, f"(^| ){pattern}( |$)")
    return numbers(contains).astype(int) + numbers(pc.match_substring_regex(sides, f"^{pattern}$"))
