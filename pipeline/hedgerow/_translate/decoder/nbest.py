"""The lines that `translate` prints."""

import json
import math
from collections.abc import Sequence

from hedgerow._translate.decoder.translation import Translation

# Up to this many features, each line lists them all. A sparse model's lines list those that fired.
_DENSE_FEATURES = 50


def _number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def nbest_lines(number: int, translations: Sequence[Translation], names: Sequence[str]) -> str:
    lines = []
    for each in translations:
        listed = names if len(names) <= _DENSE_FEATURES else each.features
        features = " ".join(f"{name}={_number(each.features.get(name, 0))}" for name in listed)
        lines.append(f"{number} ||| {each.text} ||| {features} ||| {_number(each.score)}\n")
    return "".join(lines)


def json_line(number: int, translation: Translation | None, **more: object) -> str:
    facts = dict(vars(translation)) if translation else {}
    if not math.isfinite(facts.get("derivation_count", 0)):
        facts["derivation_count"] = None  # JSON has no infinity.
    facts = {name: value for name, value in facts.items() if not name.startswith("_")}
    if translation:
        facts["doubts"] = [{"cause": d.cause, "words": d.words} for d in translation.doubts]
    if not facts.get("tree"):
        facts.pop("tree", None)
    return json.dumps({"id": number, **more, **facts}, ensure_ascii=False) + "\n"
