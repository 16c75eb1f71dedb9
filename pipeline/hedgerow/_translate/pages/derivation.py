"""Reads a derivation back into its rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from hedgerow._model.grammar.notation import write_word
from hedgerow._translate.decoder.translation import Translation

_TOKEN = re.compile(r"\(((?:\\.|[^ ()\\])+):(\d+)-(\d+)|\)|(?:\\.|[^ ()\\])+", re.DOTALL)


@dataclass(eq=False)
class Step:
    """One use of a rule. A side holds the places of its words, and the steps in its gaps."""

    label: str
    begin: int
    end: int
    own_score: float
    lm_score: float
    is_copy: bool
    number: int = 0
    source: list["int | Step"] = field(default_factory=list)
    target: list["int | Step"] = field(default_factory=list)

    @property
    def children(self) -> list["Step"]:
        """The steps in its gaps, in source order."""
        steps = (symbol for symbol in self.target if isinstance(symbol, Step))
        return sorted(steps, key=lambda step: (step.begin, step.end))

    def sides(self, source: Sequence[str], target: Sequence[str]) -> tuple[str, str]:
        """Returns the rule's two sides, as the rule table writes them."""
        gaps = {child: f"[{child.label},{n}]" for n, child in enumerate(self.children, 1)}
        first, second = (
            " ".join(gaps[s] if isinstance(s, Step) else write_word(words[s]) for s in side)
            for side, words in ((self.source, source), (self.target, target))
        )
        return first, second


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text, flags=re.DOTALL)


def read_steps(translation: Translation) -> tuple[list[Step], list[str]]:
    """The steps, from the root down in target order, and the target's words."""
    steps: list[Step] = []
    path: list[Step] = []
    words: list[str] = []
    for token in _TOKEN.finditer(translation.derivation):
        if token[1]:
            span, shares = (int(token[2]), int(token[3])), translation._shares[len(steps)]
            steps.append(
                Step(_unescaped(token[1]), *span, *shares, len(steps) in translation._copies)
            )
            if path:
                path[-1].target.append(steps[-1])
            path.append(steps[-1])
        elif token[0] == ")":
            step = path.pop()
            at = step.begin
            for child in step.children:
                step.source += [*range(at, child.begin), child]
                at = child.end
            step.source += range(at, step.end)
        else:
            path[-1].target.append(len(words))
            words.append(_unescaped(token[0]))
    return steps, words
