"""The chance that a translation needs little or no editing, by what the search knows.

The model is logistic. Its weights are stored by name, so no sign may change its meaning.
"""

import math
from collections import Counter
from collections.abc import Sequence

from hedgerow._translate.decoder.translation import Translation

_BY_WORD = (
    *("lm", "lm_unknown", "p_e_given_f", "p_f_given_e", "lex_e_given_f", "lex_f_given_e"),
    *("bag_e_given_f", "bag_f_given_e", "singleton", "source_rarity", "target_rarity"),
    *("log_count", "rules", "glue", "inserted", "deleted", "reordered"),
    *("class_lm", "neural_joint", "neural_backward"),
)
_IN_ALL = ("lm", "p_e_given_f", "lex_e_given_f", "singleton", "source_rarity", "rules")
_CAUSES = ("unknown_word", "dropped_word", "added_word", "rare_rule")
_NAMES_BY_WORD = {f"{name} by word": name for name in _BY_WORD}
_NAMES_IN_ALL = {f"{name} in all": name for name in _IN_ALL}
_NAMES_BY_CHARACTER = {f"{name} by character": name for name in _IN_ALL}


def signs(found: Translation) -> dict[str, float]:
    features, rules = found.features, found._rules[0]
    words, size = len(rules) + 1, sum(map(len, found.target_words)) + 1
    given = set(found.source_words)
    kept = sum(len(word) for word in found.target_words if word in given)
    doubted = Counter[str]()
    for doubt in found.doubts:
        doubted[doubt.cause] += len(doubt.words)
    return {
        "words": math.log(words),
        "is_short": 1 / words,
        "characters": math.log(size),
        "kept": kept / size,  # Codes and names are right by construction.
        "longest_rule": max(Counter(rules).values(), default=1) / words,
        "length_ratio": abs(math.log((len(found._rules[1]) + 1) / words)),
        **{sign: features.get(name, 0) / words for sign, name in _NAMES_BY_WORD.items()},
        **{sign: math.log1p(abs(features.get(name, 0))) for sign, name in _NAMES_IN_ALL.items()},
        **{sign: features.get(name, 0) / size for sign, name in _NAMES_BY_CHARACTER.items()},
        **{cause: doubted[cause] / words for cause in _CAUSES},
        "changed_words": math.log1p(doubted["dropped_word"] + doubted["added_word"]),
    }


def confidence(found: Translation, fit: Sequence[tuple[str, float]]) -> float:
    """A translation that may have changed a number, or is none, needs editing."""
    if any(doubt.cause in ("other_language", "changed_number") for doubt in found.doubts):
        return 0.0
    values = signs(found) | {"bias": 1.0}
    odds = sum(weight * values.get(name, 0) for name, weight in fit)
    return round(1 / (1 + math.exp(-max(-30, min(30, odds)))), 4)
