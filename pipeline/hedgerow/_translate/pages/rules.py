"""Finds rules in a model's table, in one pass and without Spark."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import Array, Column, numbers
from hedgerow._io.lines import words
from hedgerow._model.grammar.notation import read_word, write_word
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._model.storage.tables import read_batches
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


def readable(side: str) -> str:
    """A word keeps its backslash only where it would be taken for a gap."""
    tokens = ((token, read_word(token)) for token in side.split(" ") if token)
    return " ".join(token if _GAP.fullmatch(word) else word for token, word in tokens)


def batches(model: StoredModel, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    model.check_sizes(["rules"])
    for file in model.files("rules"):
        yield from read_batches(file.location, "rules", columns)


def best_rules(
    model: StoredModel,
    settings: Settings,
    limit: int,
    rank: Callable[[pa.Table], Array] = lambda rules: np.ones(len(rules)),
) -> tuple[list[ShownRule], int]:
    """Returns the top rules, and how many rules have a `rank` above 0.

    They are ordered by `rank`, and then by count or, without counts, by score.
    """
    measures, best, found = Measures(settings), list[tuple[tuple[float, float], ShownRule]](), 0
    for batch in batches(model):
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
            best.append(((-ranks[order[at]], -merit[order[at]]), shown))
        best = sorted(best, key=lambda entry: entry[0])[:limit]
    return [rule for _, rule in best], found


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
