"""Finds references that stand beside the wrong source lines, from some line on."""

from collections.abc import Sequence
from typing import NamedTuple

_FARTHEST = 10
# Lines of a run that fit a shifted reference clearly better, less those that do not fit it better.
_LEAD, _LEAD_IN_A_SHORT_TEXT, _FEWEST = 12, 0.6, 4


class Shift(NamedTuple):
    line: int  # The first that is affected, from 0.
    distance: int  # How much further down its reference stands.


def _grams(text: str) -> frozenset[str]:
    """Of characters, since a weak model gets few whole words right."""
    text = " ".join(text.casefold().split())
    return frozenset(text[at : at + 4] for at in range(max(1, len(text) - 3)))


def _likeness(one: frozenset[str], other: frozenset[str]) -> float:
    return 2 * len(one & other) / (len(one) + len(other))


def find_shift(translations: Sequence[str], references: Sequence[str]) -> Shift | None:
    """Each line votes, so neither a low score nor a few lines that are alike decide."""
    made, wanted = list(map(_grams, translations)), list(map(_grams, references))
    own = list(map(_likeness, made, wanted))
    found, most = None, max(_FEWEST, min(_LEAD, _LEAD_IN_A_SHORT_TEXT * len(made))) - 1e-9
    for distance in (sign * size for size in range(1, _FARTHEST + 1) for sign in (1, -1)):
        lead = start = 0
        for line in range(max(0, -distance), min(len(made), len(made) - distance)):
            if not (translations[line] and references[line] and references[line + distance]):
                continue
            shifted = _likeness(made[line], wanted[line + distance])
            vote = int(shifted > 1.5 * own[line] + 0.05) - 2 * int(shifted <= own[line])
            start, lead = start if lead else line, max(0, lead + vote)
            if lead > most:
                found, most = Shift(start, distance), lead
    return found
