"""Brings a stored record up to date as it is opened: one step for each version of the format."""

import hashlib
from collections.abc import Callable
from typing import Any

from hedgerow._model.upgrades.settings import DEFAULTS_OF_FORMAT_1, DEFAULTS_OF_FORMAT_2, UNSTATED

FORMAT_VERSION = 3

Facts = dict[str, Any]


def _model_of_format_1(model: Facts) -> None:
    for name, unstated in UNSTATED.items():
        model["settings"][name] = unstated | model["settings"].get(name, {})


def _stage_of_format_1(stage: Facts) -> None:
    stage["defaults"] = DEFAULTS_OF_FORMAT_1


def _model_of_format_2(model: Facts) -> None:
    """Its corpus stays in `files`, as it is in the model's own folder."""
    model["settings"]["index"].pop("compact", None)  # The files of grammar/ show their layout.
    for name in "corpus", "text", "decoder":
        model["settings"][name] = UNSTATED[name] | model["settings"][name]
    stages = model.setdefault("stages", {})
    trained = stages.get("tune", {}).get("statistics", {}).get("weights")
    is_tuned = "tuning" in model["statistics"]
    model["is_adjusted"] = is_tuned and trained != model["settings"]["weights"]
    for fact, edit in ("removed_by_filter", "was filtered"), ("adapted_with", "was adapted"):
        if fact in model["statistics"]:
            model["lineage"] = {"edit": edit}
    for stage in stages.values():
        upgrade("stage", stage)


def _stage_of_format_2(stage: Facts) -> None:
    """Only the corpus can tell what its key stands for, so keys.py ends this step."""
    stage["earlier_key"], stage["made_from"] = stage.pop("key"), {}
    own = stage.get("defaults") or {}
    stage["defaults"] = own | {n: own.get(n, {}) | more for n, more in DEFAULTS_OF_FORMAT_2.items()}


def _batch_entry(entry: Facts) -> Facts:
    """One that lacks its result's checksum is not known to be unchanged."""
    own = {name: entry[name] for name in ("name", "stamp", "sha256", "reading")}
    if entry["reason"]:
        return own | {"reason": entry["reason"]}
    # Which of the limits its lines passed was not stored.
    return own | {"model": entry["model"], "is_late": bool(entry["summary"].get("degraded"))}


def _batch_of_format_2(state: Facts) -> None:
    entries = {name: _batch_entry(entry) for name, entry in state["files"].items()}
    state["files"] = {name: entry for name, entry in entries.items() if "reason" not in entry}
    state["set_aside"] = {name: entry for name, entry in entries.items() if "reason" in entry}


def _commit_of_format_2(commit: Facts) -> None:
    """It was of one file, whose staged result had its name from that file's."""
    entry, key = _batch_entry(commit), hashlib.sha256(commit["name"].encode()).hexdigest()[:32]
    if "reason" in entry:
        commit |= {"id": key, "faults": [entry], "retired": [entry["name"]]}
    else:
        commit |= {"id": key, "entries": [entry | {"staged": key, "summary": commit["summary"]}]}


# By the kind of record and the version that a step starts from.
_STEPS: dict[tuple[str, int], Callable[[Facts], None]] = {
    ("model", 1): _model_of_format_1,
    ("stage", 1): _stage_of_format_1,
    ("model", 2): _model_of_format_2,
    ("stage", 2): _stage_of_format_2,
    ("batch", 2): _batch_of_format_2,
    ("commit", 2): _commit_of_format_2,
}


def upgrade(kind: str, record: Facts) -> None:
    for version in range(record["format_version"], FORMAT_VERSION):
        if step := _STEPS.get((kind, version)):
            step(record)


def has_checksum(record: Facts) -> bool:
    return bool(record["format_version"] >= 3 or "checksum" in record)
