"""`hedgerow batch` on an inbox, and `hedgerow accept`."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress

from hedgerow._io import HedgerowError, InputError, Location, log, quoted
from hedgerow._io.writing import as_private_as, claiming
from hedgerow._model.storage.manifest import DECODER_PARTS
from hedgerow._model.storage.model import StoredModel, training_folder
from hedgerow._model.storage.records import key_of, plain
from hedgerow._model.upgrades.keys import batch_fingerprints, batch_readings
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.batch.inbox import STATE_FOLDER, list_inbox
from hedgerow._translate.batch.pieces import Work
from hedgerow._translate.batch.plan import Crew, carry_out, piece_bytes, threads
from hedgerow._translate.batch.record import RunRecord
from hedgerow._translate.batch.run import BatchOptions, BatchRun
from hedgerow._translate.batch.state import BatchState
from hedgerow._translate.batch.summary import summarize
from hedgerow._translate.batch.units import matching
from hedgerow._translate.translator import Translator, all_cores


def _terms(translator: Translator) -> str:
    return "".join(each.digest() for each in (translator.glossary, translator.approved) if each)


def start_record(translator: Translator, record: RunRecord) -> str:
    """Checks the model, and returns the fingerprint of all in it that a translation depends on."""
    model, settings = translator.model, translator.settings
    record.write_file(translator.locations())
    model.check_sizes([part for part in DECODER_PARTS if part != "rules"])  # It has the index.
    if settings.syntax.side == "source":
        raise InputError("this model needs parse trees, which batch does not read. Use translate.")
    shards = [file.shard.name for part in DECODER_PARTS for file in model.files(part)]
    sections = settings.model_dump(include={"decoder", "weights", "text", "lines", "confidence"})
    fingerprint = key_of(shards, sections, settings.index.value_step, _terms(translator))
    record.facts |= {
        "model": str(model.folder),
        "model_fingerprint": fingerprint,
        "calibrated": bool(settings.confidence.fit),
        "rules_fingerprint": model.manifest.statistics.get("rules_fingerprint"),
    }
    return fingerprint


def place_record(inbox: Location, outbox: Location, record: RunRecord) -> None:
    """From here on, even a run that cannot open its model leaves a record in the outbox."""
    record.sources = [inbox]
    place = record.file.identity if record.file else ""
    if place.startswith(f"{inbox.identity}/") and not place.startswith(f"{outbox.identity}/"):
        file, record.file = record.file, None
        raise InputError(f"{file} is in the inbox, and would be translated. Write elsewhere.")
    if f"{inbox.identity}/".startswith(f"{outbox.identity}/"):
        raise InputError(f"the outbox {outbox} is the inbox, or holds it. Give another folder.")
    record.folder = as_private_as(outbox, [inbox]) / STATE_FOLDER


def _check_outbox(outbox: Location, model: StoredModel, record: RunRecord) -> None:
    folders = {file.parent.identity for file in model.locations(with_training=True)}
    if outbox.identity in {*folders, training_folder(model.folder).identity}:
        record.folder = None
        raise InputError(f"the outbox {outbox} is a folder of the model. Give another folder.")


def _upgraded(translator: Translator, options: BatchOptions, model: str) -> dict[str, str]:
    files, reading = translator.model.manifest.files, options.reading
    models = batch_fingerprints(files, plain(translator.settings), _terms(translator))
    models = set() if translator.settings.confidence.least else models
    columns = reading.columns.text, reading.columns.output
    readings = batch_readings(*columns, reading.languages, reading.kind, options.inbox.encoding)
    return dict.fromkeys(models, model) | dict.fromkeys(readings, options.reading_key())


def _crew(
    translator: Translator, workers: Workers, staging: Location
) -> AbstractContextManager[Crew]:
    translator.decoders.files()  # A damaged model is reported before any file is begun.
    if workers.master is None:
        return threads(translator, workers.threads or all_cores())
    from hedgerow._run.commands.spark_crew import executors

    return executors(translator, workers.master, staging)


def run_batch(
    translator: Translator, options: BatchOptions, workers: Workers, record: RunRecord
) -> None:
    _check_outbox(options.outbox, translator.model, record)
    model, inbox = start_record(translator, record), options.inbox
    with claiming(options.outbox, [inbox], lock=STATE_FOLDER) as claim:
        listing = list_inbox(inbox, options.outbox)
        state = BatchState(*claim, _upgraded(translator, options, model))
        run = BatchRun(options, listing, state, model, translator.limits)
        try:
            if jobs := run.plan():
                state.staging.make_folder()
                with _crew(translator, workers, state.staging) as crew:
                    log.info("Translating %s files on %d cores", f"{len(jobs):,}", crew.cores)
                    size = piece_bytes(jobs, crew.cores, record.deadline < math.inf)
                    work = Work(inbox, state.staging, options.reading, record.deadline, size)
                    for job, outcome in carry_out(work, crew, jobs):
                        run.take(job, outcome)
            run.finish()
        except BaseException:
            # Its files are in the next run's record too, so a retry does not hide their bad rows.
            with suppress(HedgerowError, OSError):
                record.facts |= summarize(run)
            raise
        record.facts |= summarize(run)
        record.end()
        state.forget_summaries(run.made & state.entries.keys())
        run.clear_staging()


def accept(outbox: Location, globs: Sequence[str]) -> list[str]:
    """Returns the names of those that runs will no longer fail for."""
    if not (outbox / STATE_FOLDER).is_folder():
        raise InputError(f"{outbox} is not an outbox. Give the folder that `batch` writes.")
    with claiming(outbox, [], lock=STATE_FOLDER) as claim:
        state, names = BatchState(*claim, {}), set[str]()
        for glob in globs:
            if not (found := {glob} & state.faults.keys() or matching(state.faults, [glob])):
                aside = quoted(", ".join(state.faults), 200) if state.faults else "Nothing"
                raise InputError(f"{quoted(glob)} is not set aside in {outbox}. {aside} is.")
            names |= found
        for name in names:
            state.remember(state.faults[name], is_accepted=True)
        state.save()
    return sorted(names)
