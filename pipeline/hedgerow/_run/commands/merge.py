"""`hedgerow merge`."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from hedgerow._io import InputError, log, quoted, suggestion
from hedgerow._model.layers import override, setting_of
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import TextSettings
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.manifest import FURTHER_LMS, PEERS_LMS
from hedgerow._model.storage.model import StoredModel
from hedgerow._rules.filter.measures import NO_PROBABILITY, Measures
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.commands.update import MERGED
from hedgerow._run.stages.lm import EstimateLm, has_own_lm
from hedgerow._run.stages.merge import MergeRules
from hedgerow._run.stages.run import Run
from hedgerow._run.stages.stems import ListPartners, ListStems
from hedgerow._run.stages.tune import Calibrate, Tune
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.tuning.dev_text import DevText

METHODS = ("counts", "interpolate", "fill-up")
SECTIONS = (
    "seed",
    "binarize",
    "index",
    "tuning",
    "decoder",
    "confidence",
    "probability",
    "weights",
)
_OF_PARTS = {name + end for name in (*FURTHER_LMS, *NETWORKS) for end in ("", "_unknown")}
_CORPUS = ("pairs", "realigned", "skipped")


def _ways(model: StoredModel) -> dict[str, dict[str, object]]:
    """All that two models must agree on, by what they would do differently."""
    settings = model.manifest.settings
    text = settings.text
    names = TextSettings.model_fields if text.languages else ("source_language", "target_language")
    tokens = {f"text.{name}": setting_of(settings, f"text.{name}") for name in names}
    for side in text.languages:
        tokens[f"text.{side}_words"] = text.words(side)
        tokens[f"the {side}'s lexicon"] = [f.shard.crc32 for f in model.files(f"{side}_lexicon")]
    facts = ("syntax.side", "decoder.goal", "lm.spelling")
    scores = {key: setting_of(settings, key) for key in facts}
    scores["the peer that it came from"] = model.manifest.statistics.get("imported_from", "none")
    return {"tokenize": tokens, "label or score their rules": scores}


def _check_alike(models: Sequence[StoredModel]) -> None:
    first = _ways(models[0])
    for model in models[1:]:
        for doing, ways in _ways(model).items():
            for name, own in ways.items():
                if own != (other := first[doing].get(name)):
                    raise InputError(
                        f"{models[0].folder} and {model.folder} {doing} differently: {name} is "
                        f"{other} in one and {own} in the other. Add the one's corpus to the "
                        "other with hedgerow update, or train both with the same settings."
                    )


def _shares(method: str, models: int, given: Sequence[float], has_dev: bool) -> list[float]:
    if method not in METHODS:
        raise InputError(f"there is no method {quoted(method)}. {suggestion(method, METHODS)}")
    if given and method != "interpolate":
        raise InputError("--share goes with --method interpolate.")
    if method == "interpolate" and not (given or has_dev):
        raise InputError("to interpolate, give --dev-source and --dev-target, or each --share.")
    if given and (len(given) != models or not all(0 < share < math.inf for share in given)):
        raise InputError(f"give --share a positive number {models} times, once for each model.")
    return [share / sum(given) for share in given]


def _with_all_features(models: Sequence[StoredModel], origins: Sequence[str]) -> Settings:
    settings = models[0].manifest.settings
    weights = dict(settings.weights)
    for model in models[1:]:
        for name, weight in model.manifest.settings.weights.items():
            if name not in _OF_PARTS:
                weights.setdefault(name, weight)
    return settings.model_copy(update={"weights": weights}).with_features(origins)


def _add_lms(run: Run, models: Sequence[StoredModel], share: float) -> None:
    """Each becomes a feature of its own, which takes this share of the first LM's weight."""
    weights, free = dict(run.settings.weights), [n for n in PEERS_LMS if not run.parts.get(n)]
    if len(models) > len(free) and share:
        raise InputError(
            f"a model holds at most {1 + len(PEERS_LMS)} language models over words. Merge fewer, "
            "or restore each one's training state, from which one LM is made for all."
        )
    for name, model in zip(free, models, strict=False):
        run.parts[name] = model.files("lm")
        run.statistics[name] = model.manifest.statistics["lm"]
        weights |= {name: share * run.settings.weights["lm"], f"{name}_unknown": 0.0}
        weights["lm"] -= weights[name]
    run.settings = run.settings.model_copy(update={"weights": weights})


def _join_corpora(run: Run, models: Sequence[StoredModel], keeps_lms: bool) -> None:
    """One LM of all the text is best for mixed text. Tuning may still prefer one model's own."""
    for part in "samples", "removed", *_CORPUS:
        run.parts.pop(part, None)
    for name in "pairs_used", "pairs_skipped":
        run.statistics[name] = sum(model.manifest.statistics[name] for model in models)
    if has_corpora := all(model.has("pairs") for model in models):
        for part in _CORPUS:
            files = (file for model in models if model.has(part) for file in model.files(part))
            run.parts[part] = list({file.shard.name: file for file in files}.values())
        run.stages([ListStems(), ListPartners()])
    if has_corpora and all(map(has_own_lm, models)):
        run.stages([EstimateLm(None, is_given=False)])
        _add_lms(run, models if keeps_lms else (), 0)
        return
    own = models[0].manifest.files.get("lm")
    if others := [m for m in models[1:] if m.files("lm") and m.manifest.files["lm"] != own]:
        log.info("Not every corpus is at hand, so each model's LM stays a feature of its own")
        _add_lms(run, others, 1 / (1 + len(others)))


def merge_models(
    models: Sequence[StoredModel],
    method: str,
    shares: Sequence[float],
    dev: DevText | None,
    out: Destination,
    given: Mapping[str, Any],
    master: str | None,
) -> None:
    shares = _shares(method, len(models), shares, dev is not None)
    _check_alike(models)
    taken = {name for model in models for name in model.manifest.settings.weights}
    names = (name for n in itertools.count(2) if (name := f"from_{n}") not in taken)
    origins = list(itertools.islice(names, 0 if method == "counts" else len(models) - 1))
    settings = override(_with_all_features(models, origins), given, sections=SECTIONS)
    if method != "fill-up" and not Measures(settings).has_probability:
        raise InputError(f"{NO_PROBABILITY} Or give --method fill-up.")
    pairs = None
    if dev and method == "interpolate":
        own = dev.preprocessed(Preprocessor.of(models[0], settings))
        sources = [" ".join(arc.text for arc in source) for source in own.sources]
        pairs = pa.table({"source": sources, "target": [some[0] for some in own.references]})
    with deriving("merge", models, out, (), settings, master, (Tune(dev), Calibrate(dev))) as run:
        run.lineage.edit, run.lineage.filters, run.lineage.deliveries = MERGED, [], []
        for name in "tuning", "calibration", "skipped_by_reason":
            run.statistics.pop(name, None)
        run.statistics["sampler_rounds"] = []
        run.settings = override(run.settings, {"confidence.fit": (), "confidence.least": 0})
        run.stages([MergeRules(models, method, shares, pairs, origins)])
        _join_corpora(run, models, keeps_lms=dev is not None and method != "counts")
