"""`hedgerow update`: a model that has also learned from some new pairs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from hedgerow._io import InputError, Location, log
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.manifest import Delivery
from hedgerow._model.storage.model import Parts, StoredModel, training_folder
from hedgerow._model.storage.records import key_of
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._rules.filter.options import read_filters
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.spark.session import Master
from hedgerow._run.stages.align import Align
from hedgerow._run.stages.classes import EstimateClassLm
from hedgerow._run.stages.direction import CheckDirection
from hedgerow._run.stages.filter import Filter
from hedgerow._run.stages.ingest import Ingest
from hedgerow._run.stages.lm import EstimateLm, has_own_lm
from hedgerow._run.stages.read import CorpusFrame, ReadCorpus
from hedgerow._run.stages.sample import Sample
from hedgerow._run.stages.score import Score
from hedgerow._run.stages.stems import ListPartners, ListStems
from hedgerow._run.stages.tokenize import Tokenize
from hedgerow._run.stages.tune import Calibrate, Tune
from hedgerow._translate.tuning.dev_text import DevText

SECTIONS = ("corpus", "training", "binarize", "index", "tuning", "decoder", "confidence", "weights")
MERGED = "was merged"
_PARTS = ("pairs", "realigned", "samples")


def _check_state(model: StoredModel, drop_edits: bool) -> None:
    manifest, folder = model.manifest, model.folder
    if "imported_from" in manifest.statistics:
        raise InputError(
            f"{folder} was imported, so it has no corpus or samples to add to. Train on its "
            "corpus and the new pairs together."
        )
    if manifest.lineage.edit == MERGED:
        raise InputError(
            f"{folder} {MERGED}, so its rules are not those of one corpus. Update one of the "
            "models that it came from, and merge them again."
        )
    if missing := [
        part for part in manifest.training_files if model.files(part) and not model.has(part)
    ]:
        raise InputError(
            f"{folder} needs its {missing[0]} to be updated, and they are missing from "
            f"{training_folder(folder)}. Restore that folder, or run train again on the corpus."
        )
    needed = ["pairs", *["samples"] * (manifest.settings.rules.extractor == "sampler")]
    if lacking := [part for part in needed if not model.has(part)]:
        raise InputError(
            f"{folder} has no {lacking[0]} to add to, since it was made without them. Update the "
            "model that it came from, or run train again on the corpus."
        )
    if manifest.lineage.edit and not drop_edits:
        raise InputError(
            f"{folder} {manifest.lineage.edit}, which an update cannot do again. Update the model "
            "that it came from and repeat that on the result, or give --drop-edits."
        )


def _delivery(parts: Parts, earlier: Sequence[Delivery], digest: str) -> Delivery:
    """The files of the parts that are not the earlier ones'."""
    sizes = {p: len(parts.get(p, ())) - sum(getattr(each, p) for each in earlier) for p in _PARTS}
    return Delivery(**sizes, digest=digest)


def _digest(digests: dict[str, str]) -> str:
    return key_of(digests["source"], digests["target"])


def _deliveries(model: StoredModel) -> list[Delivery]:
    ingest = model.manifest.stages.get("ingest")
    read = ingest.made_from.get("read") if ingest else None
    first = _delivery(model.parts, (), _digest(read["digests"]) if read else "")
    return model.manifest.lineage.deliveries or [first]


def _check_text(model: StoredModel, corpus: ReadCorpus, earlier: Sequence[Delivery]) -> None:
    text = model.manifest.settings.text
    if _digest(corpus.text.digests) in (delivery.digest for delivery in earlier):
        raise InputError(
            f"{model.folder} has learned from this very text already, which would count twice. "
            "Give only the pairs that are new."
        )
    if text.tokenizer != "moses" and {*corpus.text.raw_sides} != {*text.languages}:
        raise InputError(
            f"{model.folder} splits its own words, so the new text must be raw, with no links."
        )


def _added_up(before: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    reasons = Counter(before.get("skipped_by_reason", {})) + Counter(new["skipped_by_reason"])
    return {
        **{name: before[name] + new[name] for name in ("pairs_used", "pairs_skipped")},
        "skipped_by_reason": dict(sorted(reasons.items())),
        "updated_with": {name: new[name] for name in ("pairs_used", "pairs_skipped")},
    }


def update_model(
    model: StoredModel,
    settings: Settings,
    files: CorpusFiles | CorpusFrame,
    dev: DevText | None,
    out: Destination,
    drop_edits: bool,
    master: Master,
    sources: Sequence[Location | None],
) -> None:
    _check_state(model, drop_edits)
    # No other aligner has counts to add to.
    settings = override(settings, {"aligner.method": "gibbs"})
    tuning, earlier = (Tune(dev), Calibrate(dev)), _deliveries(model)
    with deriving("update", [model], out, sources, settings, master, tuning) as run:
        corpus, lineage = ReadCorpus(files, not has_own_lm(model)), run.lineage
        run.stages([corpus])
        _check_text(model, corpus, earlier)
        if drop_edits:
            lineage.filters, lineage.edit = [], ""
            run.parts.pop("removed", None)
        if removed := sum(file.shard.rows for file in run.parts.get("removed", ())):
            log.info("%s rules were removed, and stay out unless --drop-edits", f"{removed:,}")
        if corpus.lm_is_given:
            log.info("The language model was given, so it stays as it is")
        run.stages([Tokenize(corpus), CheckDirection(corpus), Align(corpus), Ingest(corpus)])
        run.statistics |= _added_up(model.manifest.statistics, run.statistics)
        run.stages([Sample(earlier), Score(earlier)])
        run.stages([Filter(read_filters(**options)) for options in lineage.filters])
        lm = EstimateLm(corpus, corpus.lm_is_given)
        run.stages([lm, EstimateClassLm(), ListStems(), ListPartners()])
        lineage.deliveries = [*earlier, _delivery(run.parts, earlier, _digest(corpus.text.digests))]
