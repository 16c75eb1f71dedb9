"""What a run's record says of its inbox."""

from typing import Any

from hedgerow._io import log
from hedgerow._translate.batch.memory import TOTALS
from hedgerow._translate.batch.run import BatchRun
from hedgerow._translate.batch.trust import BANDS, SHOWN, least_confident, summed


def _still_there(run: BatchRun) -> list[str]:
    """The results whose input is gone."""
    names, outbox = run.gone & run.state.entries.keys(), run.options.outbox
    if outbox.local or not names:
        return sorted(name for name in names if (outbox / name).exists())
    return sorted(names & outbox.entries(recursive=True).keys())


def _trust(files: list[dict[str, Any]]) -> dict[str, Any]:
    def total(key: str, most: int | None = None) -> dict[str, int]:
        return summed([file.get(key, {}) for file in files], most)

    weak = [{"name": f["name"]} | each for f in files for each in f.get("least_confident", ())]
    bands = total("bands")
    return {
        "bands": {band: bands.get(band, 0) for band in BANDS} if bands else None,
        "doubts": total("doubts"),
        "least_confident": least_confident(weak),
        "commonest_unknown": total("commonest_unknown", SHOWN),
        "mostly_unknown": [file["name"] for file in files if file.get("mostly_unknown")],
    }


def summarize(run: BatchRun) -> dict[str, Any]:
    state, inputs = run.state, run.listing.files.keys()
    made = sorted(run.made & state.entries.keys())
    files = [{"name": name, **state.entries[name].summary} for name in made]
    totals = {
        key: sum(file.get(key, 0) for file in files) for key in (*TOTALS, "bad_rows", "doubtful")
    }
    faults = [fault for _, fault in sorted(state.faults.items()) if run.is_own(fault)]
    earlier = [fault for fault in faults if fault.name not in run.met and not fault.is_accepted]
    for fault in earlier[:10]:
        log.warning("%s is still set aside: %s", fault.name, fault.reason)
    done = [state.entries[name] for name in inputs - run.due - run.made - state.faults.keys()]
    if stale := sum(map(run.is_stale, done)):
        log.warning(
            "%d results are from another model or other options, or ran out of time. "
            "--redo-stale replaces them.",
            stale,
        )
    waiting = run.due - state.faults.keys()
    return {
        "files": files,
        **totals,
        "unknown_word_rate": round(totals["unknown_words"] / max(1, totals["words"]), 6),
        **_trust(files),
        "done_earlier": len(done),
        "stale": stale,
        "from_another_model": sum(entry.model != run.model for entry in done),
        "left_for_next_time": sorted(waiting & run.selected),
        "not_selected": sorted(waiting - run.selected),
        "set_aside": [{"name": f.name, "reason": f.reason} for f in faults if not f.is_accepted],
        "set_aside_earlier": [fault.name for fault in earlier],
        "accepted": [fault.name for fault in faults if fault.is_accepted],
        # Hadoop writes a checksum beside each file.
        "passed_over": [
            name.encode(errors="backslashreplace").decode()
            for name in run.listing.passed_over
            if not name.endswith(".crc")
        ],
        "input_gone": _still_there(run),
        **state.moved,
    }
