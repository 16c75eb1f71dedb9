"""`hedgerow translate`: lines, a table or a document."""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial

from hedgerow._io import InputError, Location, log
from hedgerow._io.progress import progress_bar
from hedgerow._io.spark_output import other_parts
from hedgerow._io.writing import open_output
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.kinds import KEEPING_THEIR_INPUT, check_kind
from hedgerow._read.tables.layouts import Reading, convert, opened
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.batch.memory import Counts, Memory
from hedgerow._translate.batch.trust import Trust
from hedgerow._translate.decoder.nbest import json_line, nbest_lines
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.lines.input_file import InputFile
from hedgerow._translate.translator import Translator

_LOG_EVERY_SECONDS = 30


@dataclass(frozen=True)
class LineFormat:
    """How lines are read, and what is printed for each."""

    input_format: str = "text"
    source_trees: Location | None = None
    nbest: int | None = None
    as_json: bool = False
    as_trees: bool = False

    def text(self, number: int, found: Sequence[Translation], features: Sequence[str]) -> str:
        if self.as_json:
            return "".join(json_line(number, each) for each in found)
        found = list(map(_as_tree, found)) if self.as_trees else found
        return nbest_lines(number, found, features) if self.nbest else f"{found[0].text}\n"


def _as_tree(translation: Translation) -> Translation:
    if translation.derivation and translation.text and not translation.tree:
        raise InputError("the model's rules have no target trees. Leave out --trees.")
    return replace(translation, text=translation.tree or translation.text)


def _with_progress(
    results: Iterator[list[Translation]], total: int | None, bar: bool
) -> Iterator[list[Translation]]:
    start = logged = time.perf_counter()
    done = 0
    with progress_bar("Translating", total) if bar else nullcontext(lambda _: None) as advance:
        for done, result in enumerate(results, 1):
            yield result
            advance(done)
            if time.perf_counter() - logged > _LOG_EVERY_SECONDS and not sys.stderr.isatty():
                log.info("Translated %s lines so far", f"{done:,}")
                logged = time.perf_counter()
    if total is not None:
        log.info("Translated %s lines in %.1f s", f"{done:,}", time.perf_counter() - start)


def _translate_lines(
    translator: Translator,
    given: InputFile,
    out: Location | None,
    workers: Workers,
    lines: LineFormat,
) -> None:
    features, trust = list(translator.settings.weights), Trust()
    if lines.as_json and not translator.settings.confidence.fit:
        log.info(
            "The model was never calibrated, so confidence is null. `hedgerow tune` does that."
        )
    done = 0
    with open_output(out, [given.location, lines.source_trees], translator.locations()) as stream:
        if is_stream := (total := given.count()) is None:
            workers = replace(workers, threads=workers.threads or 1)
        inputs = translator.read(given, lines.input_format, lines.source_trees)
        results = workers.nbest(translator, inputs, lines.nbest or 1)
        has_bar = not is_stream and bool(out or not sys.stdout.isatty())
        for number, found in enumerate(_with_progress(results, total, has_bar)):
            stream.write(lines.text(number, found, features).encode())
            if is_stream or out is None:
                stream.flush()
            warned = len(trust.doubtful_lines)
            trust.add(done := number + 1, None, found[0].doubts)
            trust.warn(given.name, 0, None if lines.as_json else warned)
    trust.warn(given.name, done)


def _translate_document(
    translator: Translator,
    given: InputFile,
    out: Location | None,
    workers: Workers,
    reading: Reading,
) -> None:
    check_trees(translator.settings.syntax.side == "source", given=False)
    holds, counts = given.file if reading.kind in KEEPING_THEIR_INPUT else None, Counts()
    file, faults = given.name, Faults(refused_file=str(given.name))
    with (
        open_output(out, [given.location], translator.locations(), holds=holds) as sink,
        workers.doing(translator, Translator.best) as decode,
        closing(Memory(translator, decode)) as memory,
        tempfile.TemporaryFile() as copy,
    ):
        with given.opened() as stream:
            shutil.copyfileobj(stream, copy)
        translate = partial(memory.translate, name=str(file), counts=counts)
        with opened(file, copy, reading, other_parts(file)) as found:
            convert(file, found, sink, translate, reading, faults)
    log.info("Translated %s: %s segments", file, f"{counts.lines:,}")
    counts.trust.warn(file, counts.lines, 0)
    if faults.bad:
        first = faults.listed[0].described(file)
        raise InputError(
            f"{first} In all, {faults.bad:,} are left untranslated. The rest is written."
        )
    # A name tells which sheets are meant. A number does not, so one may have been left in doubt.
    is_named = reading.columns.text and not reading.columns.text.isdecimal()
    if faults.left_out and not is_named:
        raise InputError(f"{faults.left_out[0]} The other sheets are translated.")
    for cause in faults.left_out:
        log.warning("%s It is kept as it was.", cause)


def translate_file(
    translator: Translator,
    given: InputFile,
    out: Location | None,
    workers: Workers,
    lines: LineFormat,
    columns: Columns,
    kind: str | None,
) -> None:
    """With no `out` it writes to standard output. With no `kind`, the file shows its own."""
    is_lines = lines.input_format != "text" or lines.source_trees
    reading = translator.reading(columns)
    if (kind := check_kind(kind) or ("text" if is_lines else given.kind(reading))) == "text":
        return _translate_lines(translator, given, out, workers, lines)
    if lines != LineFormat():
        raise InputError(
            f"{given.name} is read as {kind}, and --nbest, --json, --trees, --input-format and "
            "--source-trees go with lines of text. If it is such lines, add --file-format text."
        )
    return _translate_document(translator, given, out, workers, replace(reading, kind=kind))
