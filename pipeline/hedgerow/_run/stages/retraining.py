"""What train may do in a folder that holds an earlier run: go on with it, and lose nothing."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hedgerow._model.layers import override, setting_of
from hedgerow._model.settings import SEARCH, Settings
from hedgerow._model.storage.checkpoints import Checkpoints
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.manifest import Manifest, StageRecord
from hedgerow._model.storage.model import shards_of
from hedgerow._model.storage.records import plain
from hedgerow._model.upgrades.keys import RunInputs, stage_keys
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.run import Run, Step

# What `tune` and `set` may have changed.
_ADJUSTABLE = (*SEARCH, "tuning")
# Weights mean the same whatever these stages make.
_SCORING_ALIKE = ("binarize", "index", "stems", "partners", "tune", "calibrate")


def earlier_inputs(corpus: ReadCorpus, *more: Any) -> RunInputs:
    return RunInputs(corpus.earlier_digests or corpus.text.digests, corpus.text.has_links, *more)


def _is_of_corpus(
    record: StageRecord, corpus: ReadCorpus, settings: Settings, stage: str = "ingest"
) -> bool:
    if record.earlier_key:
        keys = stage_keys(earlier_inputs(corpus), plain(settings), {})
        return record.earlier_key == keys.get(stage)
    digests = record.made_from["read"]["digests"]
    return all(digests[side] == corpus.text.digests[side] for side in ("source", "target"))


def check_corpus(out: Destination, model: Manifest | None, corpus: ReadCorpus) -> None:
    if model is None or out.overwrite:
        return
    if not _is_of_corpus(model.stages["ingest"], corpus, model.settings):
        raise out.refusal("a model of another corpus")


def earlier_defaults(
    checkpoints: Checkpoints,
    corpus: ReadCorpus,
    settings_under: Callable[[Mapping[str, Any]], Settings],
) -> dict[str, Any] | None:
    """A corpus keeps the defaults that its run began with, so that no stage is made again."""
    for stage in "ingest", "tokenize":
        for record in (each for each in checkpoints.records(stage) if each.defaults):
            if _is_of_corpus(record, corpus, settings_under(record.defaults or {}), stage):
                return record.defaults
    return None


def _changed_keys(model: Manifest, given: Mapping[str, Any]) -> list[str]:
    return [key for key in {*given, *model.given} if given.get(key) != model.given.get(key)]


def keeps_weights(
    out: Destination, model: Manifest, run: Run, steps: Sequence[Step], given: Mapping[str, Any]
) -> bool:
    """Whether the model has tuned weights that are to stay. Refuses a run that would lose them."""
    plan = {step.stage.name: step.made_from for step in steps if step.is_kept}
    # A run that tunes replaces the weights that its own tuning found.
    if out.overwrite or not (model.is_adjusted or ("tune" in model.stages and "tune" not in plan)):
        return False
    made = {name: record.made_from for name, record in model.stages.items()}
    compared = ({*made, *plan} - {*_SCORING_ALIKE}) | ({"tune"} & {*plan})
    if (
        any(made.get(name) != plan.get(name) for name in compared)
        or any(model.files.get(part) != some for part, some in shards_of(run.parts).items())
        or any(key.startswith("weights.") for key in _changed_keys(model, given))
    ):
        raise out.refusal("tuned weights, which this run would lose")
    return True


def keep_weights(model: Manifest, run: Run, given: Mapping[str, Any]) -> None:
    """With the search that was saved beside them, but for the keys that this run changes."""
    kept = run.settings.model_copy(update={s: getattr(model.settings, s) for s in _ADJUSTABLE})
    changed = (key for key in _changed_keys(model, given) if key.startswith(_ADJUSTABLE))
    run.settings = override(kept, {key: setting_of(run.settings, key) for key in changed})
    run.manifest_fields["is_adjusted"] = model.is_adjusted
    run.statistics |= {
        name: v for name, v in model.statistics.items() if name in ("tuning", "calibration")
    }
    run.clock.seconds |= {
        name: v for name, v in model.seconds.items() if name in ("tune", "calibrate")
    }
    run.work |= {name: v for name, v in model.work.items() if name in ("tune", "calibrate")}
    run.records |= {
        name: record for name, record in model.stages.items() if name in ("tune", "calibrate")
    }
