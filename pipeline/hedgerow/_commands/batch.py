"""`hedgerow batch`."""

import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from hedgerow._batch.engine import Decode, Engine
from hedgerow._batch.inbox import list_files, settled
from hedgerow._batch.run import BatchOptions, BatchRun, summarize
from hedgerow._batch.state import STATE_FOLDER, BatchState
from hedgerow._decoder.index import find_indexes
from hedgerow._decoder.translator import Translator
from hedgerow._errors import HedgerowError, InputError, describe
from hedgerow._io.location import Location
from hedgerow._io.writing import claiming
from hedgerow._lines.glossary import Glossary
from hedgerow._lines.jobs import Job, is_taken_as_tokens
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.manifest import FEATURE_PARTS
from hedgerow._storage.model import StoredModel, training_folder
from hedgerow._storage.records import key_of, plain
from hedgerow._upgrades.keys import batch_fingerprint
from hedgerow._upgrades.records import FORMAT_VERSION


@dataclass(frozen=True)
class SearchOptions:
    max_words: float
    max_seconds: float
    workers: int
    master: str | None
    glossary: Glossary | None


def start_decoder(
    model: StoredModel, settings: Settings, search: SearchOptions, stack: ExitStack
) -> Decode:
    indexes = find_indexes(model, settings)
    work = partial(Job(search.glossary).within, words=search.max_words, seconds=search.max_seconds)
    if search.master is None:
        return partial(Translator(indexes, settings).each, work, workers=search.workers)
    from hedgerow._commands.spark_decoding import ShippedModel, translate_on_spark
    from hedgerow._spark.session import spark_cluster

    cluster = stack.enter_context(spark_cluster(search.master or None))
    return partial(translate_on_spark, cluster, ShippedModel.of(cluster, indexes, settings), work)


def _fingerprint(model: StoredModel, settings: Settings, terms: str) -> str:
    parts = "grammar", "rules", "glue", "lm", "source_cases", "target_cases", *FEATURE_PARTS
    shards = [file.shard.name for part in parts for file in model.files(part)]
    sections = settings.model_dump(include={"decoder", "weights", "text", "lines"})
    return key_of(shards, sections, settings.index.value_step, terms)


def _check_outbox(outbox: Location, model: StoredModel) -> None:
    folders = {file.parent.identity for file in model.locations(with_training=True)}
    if outbox.identity in {*folders, training_folder(model.folder).identity}:
        raise InputError(f"the outbox {outbox} is a folder of the model. Give another folder.")


def run_batch(
    model: StoredModel, settings: Settings, options: BatchOptions, search: SearchOptions
) -> dict[str, Any]:
    """Returns the run's record."""
    model.check_sizes(("grammar", "glue", "lm", "words", *FEATURE_PARTS))
    if settings.syntax.side == "source":
        raise InputError("this model needs parse trees, which batch does not read. Use translate.")
    _check_outbox(options.outbox, model)
    start, terms = time.perf_counter(), search.glossary.digest() if search.glossary else ""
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
        earlier = batch_fingerprint(model.manifest.files, plain(settings), terms)
        state = BatchState(*claim, upgraded={earlier: fingerprint})
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hedgerow-batch-")))
        starting = partial(start_decoder, model, settings, search, stack)
        engine = Engine(
            model, settings, starting, stack, folder, is_taken_as_tokens(settings, search.glossary)
        )
        run = BatchRun(options, state, engine, fingerprint, folder / "input")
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
