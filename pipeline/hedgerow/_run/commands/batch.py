"""`hedgerow batch`."""

import time
from contextlib import ExitStack
from datetime import UTC, datetime
from typing import Any

from hedgerow._io import HedgerowError, InputError, Location, describe, log
from hedgerow._io.writing import claiming
from hedgerow._model.settings import Settings
from hedgerow._model.storage.manifest import DECODER_PARTS
from hedgerow._model.storage.model import StoredModel, training_folder
from hedgerow._model.storage.records import key_of, plain
from hedgerow._model.upgrades.keys import batch_fingerprints
from hedgerow._model.upgrades.records import FORMAT_VERSION
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.batch.inbox import list_files, settled
from hedgerow._translate.batch.run import BatchOptions, BatchRun, summarize
from hedgerow._translate.batch.state import STATE_FOLDER, BatchState
from hedgerow._translate.translator import Translator


def _fingerprint(model: StoredModel, settings: Settings, terms: str) -> str:
    shards = [file.shard.name for part in DECODER_PARTS for file in model.files(part)]
    sections = settings.model_dump(include={"decoder", "weights", "text", "lines"})
    return key_of(shards, sections, settings.index.value_step, terms)


def _check_outbox(outbox: Location, model: StoredModel) -> None:
    folders = {file.parent.identity for file in model.locations(with_training=True)}
    if outbox.identity in {*folders, training_folder(model.folder).identity}:
        raise InputError(f"the outbox {outbox} is a folder of the model. Give another folder.")


def run_batch(translator: Translator, options: BatchOptions, workers: Workers) -> dict[str, Any]:
    """Returns the run's record."""
    model, settings, glossary = translator.model, translator.settings, translator.glossary
    model.check_sizes([part for part in DECODER_PARTS if part != "rules"])  # It has the index.
    if settings.syntax.side == "source":
        raise InputError("this model needs parse trees, which batch does not read. Use translate.")
    _check_outbox(options.outbox, model)
    start, terms = time.perf_counter(), glossary.digest() if glossary else ""
    fingerprint = _fingerprint(model, settings, terms)
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "model": str(model.folder),
        "model_fingerprint": fingerprint,
        "rules_fingerprint": model.manifest.statistics.get("rules_fingerprint"),
    }
    stamps = list_files(options.inbox, options.outbox)
    for name in stamps:
        if name != name.encode(errors="ignore").decode():
            record.setdefault("unreadable_names", []).append(name)
            log.warning("%r is left out, since its name is not UTF-8. Rename it.", name)
    stamps = {n: s for n, s in stamps.items() if n not in record.get("unreadable_names", ())}
    with ExitStack() as stack:
        claim = stack.enter_context(claiming(options.outbox, [options.inbox], lock=STATE_FOLDER))
        earlier = batch_fingerprints(model.manifest.files, plain(settings), terms)
        state = BatchState(*claim, upgraded=dict.fromkeys(earlier, fingerprint))
        memory = stack.enter_context(workers.remembering(translator))
        run = BatchRun(options, state, memory, fingerprint)
        due = {n: s for n, s in stamps.items() if run.is_due(n, s)}
        try:
            for name in settled(options.inbox, due, options.settle_seconds):
                if run.take(name, due[name]):
                    del due[name]
        except (HedgerowError, OSError) as error:
            record["error"] = describe(error)
            raise
        finally:
            record |= summarize(run, stamps, list(due))
            state.close(record | (taken := {"seconds": round(time.perf_counter() - start, 2)}))
    return record | taken
