"""The page that says what a model learned."""

from collections import Counter
from typing import Any

import pyarrow.compute as pc

from hedgerow._io.columns import token_counts
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._model.storage.tables import read_batches, read_table
from hedgerow._translate.pages.rendering import render
from hedgerow._translate.pages.rules import ShownRule

_SKIPPED_SHOWN, _LAST_BAR = 200, 12
_SHOWN = ("place", "reason")  # The page is for passing on, so it quotes no pair.


def _bars(counts: dict[Any, int]) -> dict[str, int]:
    bars: Counter[str] = Counter()
    for value in sorted(counts, key=int):
        bars[str(value) if int(value) < _LAST_BAR else f"{_LAST_BAR}+"] += counts[value]
    return bars


def source_lengths(file: StoredFile) -> Counter[int]:
    lengths: Counter[int] = Counter()
    for batch in read_batches(file.location, "rules", ["source"]):
        found = pc.value_counts(token_counts(batch["source"])).to_pylist()
        lengths.update({entry["values"]: entry["counts"] for entry in found})
    return lengths


def report_page(
    model: StoredModel, settings: Settings, rules: list[ShownRule], lengths: Counter[int]
) -> bytes:
    facts, skipped = model.summary(), list[dict[str, Any]]()
    for file in model.files("skipped") if model.has("skipped") else ():
        if room := _SKIPPED_SHOWN - len(skipped):
            skipped += read_table(file.location, "skipped", _SHOWN).slice(0, room).to_pylist()
    shapes = {
        "source length": lengths,
        **{kind: facts.get(f"rules_by_{kind}", {}) for kind in ("scope", "rank")},
    }
    return render(
        "report.html",
        name=model.folder.name,
        facts=facts,
        settings=settings,
        shapes={kind: _bars(counts) for kind, counts in shapes.items()},
        rules=rules,
        skipped=skipped,
    )
