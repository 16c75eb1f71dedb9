"""A translation, and how those of the parts of a line make up that of the whole."""

import heapq
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# An escaped character of a word, or the label and the span that open a rule.
_NODE = re.compile(r"\\.|(\((?:\\.|[^ ()\\])+):(\d+)-(\d+)", re.DOTALL)
_NAMED_WORDS = 10


@dataclass(frozen=True)
class Doubt:
    """A reason to check a translation."""

    cause: str
    words: tuple[str, ...]
    """The words concerned."""
    _places: tuple[int, ...] = field(default=(), repr=False, compare=False)  # Until it has them.

    @property
    def is_of_a_fact(self) -> bool:
        """An unknown word is copied, and most translations have a rule that was seen once."""
        return self.cause not in ("unknown_word", "rare_rule")


def described(doubts: Sequence[Doubt]) -> str | None:
    """One line of text, for a cell or a comment."""
    shown = (d for d in doubts if d.cause != "rare_rule")
    texts = (f"{d.cause}: {' '.join(d.words[:_NAMED_WORDS])}".rstrip(": ") for d in shown)
    return " ".join("; ".join(texts).split()) or None


@dataclass(frozen=True)
class Translation:
    """One translation of a line."""

    text: str
    score: float
    features: Mapping[str, float]
    """The value of each feature. Features whose value is 0 are left out."""
    derivation: str
    """Its tree of rules, with the input span of each: `(X:0-2 the (X:1-2 house))`."""
    derivation_count: float
    """How many derivations it was chosen from, before pruning."""
    tree: str = ""
    """Its target tree in Penn Treebank brackets, if the rules have target trees."""
    # For each rule of the derivation, in the order written: its own score, and what the LM adds.
    _shares: Sequence[tuple[float, float]] = field(default=(), repr=False, compare=False)
    source_words: Sequence[str] = field(default=(), compare=False)
    """The words of the input, in order. A placeholder is one word, and a tag is none."""
    target_words: Sequence[str] = field(default=(), compare=False)
    """The same of `text`."""
    links: Sequence[tuple[int, int]] = field(default=(), compare=False)
    """The places, from 0, of each source word and a target word that translates it."""
    confidence: float | None = field(default=None, compare=False)
    """The chance that it needs little or no editing. It is None unless the model is calibrated."""
    approved: bool = field(default=False, compare=False)
    """Whether it comes from a memory of approved pairs."""
    doubts: Sequence[Doubt] = field(default=(), compare=False)
    """What may be wrong with it, such as text in another language."""
    # For each source word, and for each target word, the number of the rule that has it.
    _rules: tuple[Sequence[int], Sequence[int]] = field(default=((), ()), repr=False, compare=False)
    # The numbers of the rules that copy their input.
    _copies: Sequence[int] = field(default=(), repr=False, compare=False)
    _seen_once: Sequence[int] = field(default=(), repr=False, compare=False)  # The same.
    # If unknown words were split, the translation of their parts.
    _of_parts: "Translation | None" = field(default=None, repr=False, compare=False)


def changed(found: Translation, **fields: Any) -> Translation:
    """As dataclasses.replace, without its checks. Each line goes through it several times."""
    new = object.__new__(Translation)
    new.__dict__.update(found.__dict__, **fields)
    return new


def of_whole_words(found: Translation, words: Sequence[str], origins: Sequence[int]) -> Translation:
    """Takes a translation of the parts of `words`, and the word that each part came from."""

    def moved(node: re.Match[str]) -> str:
        if node[1] is None:
            return node[0]
        begin, end = int(node[2]), int(node[3])
        first = origins[begin] if begin < len(origins) else len(words)
        return f"{node[1]}:{first}-{origins[end - 1] + 1 if end > begin else first}"

    rules = dict(zip(origins, found._rules[0], strict=True))  # A word goes with its last part.
    return changed(
        found,
        derivation=_NODE.sub(moved, found.derivation),
        source_words=words,
        links=sorted({(origins[i], j) for i, j in found.links}),
        _rules=(list(rules.values()), found._rules[1]),
        _of_parts=found,
    )


def concatenated(parts: Sequence[Translation]) -> Translation:
    if len(parts) == 1:
        return parts[0]
    features: dict[str, float] = {}
    source, target, links = list[str](), list[str](), list[tuple[int, int]]()
    rules, count = (list[int](), list[int]()), 0
    for part in parts:
        features |= {name: features.get(name, 0) + value for name, value in part.features.items()}
        links += ((len(source) + i, len(target) + j) for i, j in part.links)
        source += part.source_words
        target += part.target_words
        for numbers, own in zip(rules, part._rules, strict=True):
            numbers += (count + number for number in own)
        count += 1 + max([0, *part._rules[0], *part._rules[1]])
    trees = " ".join(part.tree for part in parts if part.tree)
    return Translation(
        " ".join(part.text for part in parts if part.text),
        float(sum(part.score for part in parts)),
        features,
        " ".join(part.derivation for part in parts if part.derivation),
        float(math.prod(part.derivation_count for part in parts)),
        trees and f"(TOP {trees})",
        source_words=source,
        target_words=target,
        links=links,
        doubts=[doubt for part in parts for doubt in part.doubts],
        _rules=rules,
    )


def best_choices(lists: Sequence[Sequence[Translation]], count: int) -> list[list[Translation]]:
    """The best ways to take one from each list, best first. The first takes each list's first."""
    # A choice is the lists in which it passes over the first, each with its rank there.
    heap: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())]
    choices: list[list[Translation]] = []
    while heap and len(choices) < count:
        loss, changes = heapq.heappop(heap)
        ranks = dict(changes)
        choices.append([each[ranks.get(at, 0)] for at, each in enumerate(lists)])
        for at in range(changes[-1][0] if changes else 0, len(lists) * (count > 1)):
            if (rank := ranks.get(at, 0) + 1) < len(lists[at]):
                lost = lists[at][rank - 1].score - lists[at][rank].score
                heapq.heappush(heap, (loss + lost, tuple((ranks | {at: rank}).items())))
    return choices
