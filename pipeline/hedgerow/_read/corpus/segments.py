"""One side of a text, from any kind of file, for the commands that take lines."""

import io
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Literal

from hedgerow._io import InputError, Location
from hedgerow._io.lines import is_pipe, open_input, read_lines
from hedgerow._io.parallel import zip_lines
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.kinds import CATALOGS, READERS, format_of
from hedgerow._read.corpus.formats.localization import catalog_entries, plain_text
from hedgerow._read.corpus.formats.row import checked
from hedgerow._read.corpus.formats.wmt import WmtFile
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Reading, convert, opened
from hedgerow._read.text.segments import Segment

Role = Literal["source", "reference", "hypothesis"]
# It stands for a segment that has no translation, or none that a person has checked.
_ABSENT = "\0"
_TARGET_COLUMNS = ("reference", "target", "translation", "ref", "tgt")
_NAME = "|".join(("text", "source", "src", "sentence", *_TARGET_COLUMNS))
_TABLE_START = re.compile(rf'(?i)[\t\x01]|(?:^|[,;|]) *"?(?:{_NAME})"? *(?:$|[,;|])')


def _kind(file: Location, settings: Settings) -> str:
    if (kind := format_of(file)) != "text" or is_pipe(file):
        return kind
    with open_input(file) as stream:
        kind = Reading(Columns(), settings.text.languages).kind_of(file, stream)
    # No flag could say that sentences with a comma each are lines after all.
    return kind if kind != "tsv" or _TABLE_START.search(next(read_lines(file, True))) else "text"


def is_lines(file: Location, settings: Settings) -> bool:
    return _kind(file, settings) == "text"


def _as_translate_reads(file: Location, reading: Reading) -> list[str]:
    seen: list[str] = []

    def note(texts: Sequence[str | Segment]) -> list[tuple[Segment, Review]]:
        segments = [(text,) if isinstance(text, str) else text for text in texts]
        seen.extend(plain_text(segment, has_codes=True, between="\t") for segment in segments)
        return [(segment, Review()) for segment in segments]

    with open_input(file) as stream, tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        with opened(file, copy, reading, ()) as given:
            convert(file, given, io.BytesIO(), note, reading, Faults(str(file)))
    return seen


def _column(file: Location, kind: str, role: Role, settings: Settings) -> list[str]:
    """A column that its name gives to this role, or else that side of a table of pairs."""
    side = "source" if role == "source" else "target"
    languages = {"source": code} if (code := settings.text.languages.get(side)) else {}
    names = (
        [None]
        if role == "source"
        else _TARGET_COLUMNS[2:3] * (role == "hypothesis") + _TARGET_COLUMNS
    )
    for name in () if kind == "xlsx" else names:
        with suppress(InputError):
            return _as_translate_reads(file, Reading(Columns(name, _ABSENT), languages, kind))
    try:
        rows = checked(READERS[kind](file, kind, settings), most_faults=0)
        return [getattr(row, side) for row in rows]
    except InputError as error:
        with suppress(InputError):
            return _as_translate_reads(file, Reading(Columns(None, _ABSENT), languages, kind))
        raise InputError(f"{error} Or name the column of this file `{role}`.") from None


def _columns(
    file: Location, role: Role, settings: Settings, is_corpus: bool
) -> list[Iterable[str]]:
    if (kind := _kind(file, settings)) == "text":
        return [read_lines(file, is_corpus)]
    found: list[list[str | None]]
    if kind == "wmt":
        found = WmtFile(file).columns(role, settings)
    elif kind in CATALOGS:
        entries = catalog_entries(file, kind, settings)
        is_taken = (e.is_checked or role == "hypothesis" for e in entries)
        targets = [e.row.target if own else None for e, own in zip(entries, is_taken, strict=True)]
        found = [[e.row.source for e in entries] if role == "source" else targets]
    elif kind in READERS:
        found = [[*_column(file, kind, role, settings)]]
    else:
        found = [[*_as_translate_reads(file, Reading(Columns(), {}, kind))]]
    if len(found) > 1 and role != "reference":
        raise InputError(f"{file} has {len(found)} systems' texts. Give each in a file of its own.")
    return [[_ABSENT if t is None else " ".join(t.splitlines()) for t in own] for own in found]


def read_side(
    file: Location, role: Role, settings: Settings, is_corpus: bool = False
) -> Iterator[str]:
    return (text.replace(_ABSENT, "") for text in _columns(file, role, settings, is_corpus)[0])


def read_sides(
    files: Sequence[tuple[Location, Role]], settings: Settings
) -> tuple[list[tuple[Location, Role]], list[tuple[str, ...]]]:
    """The columns and rows. A file may have several references. Rows with none are dropped."""
    found = [(f, role, own) for f, role in files for own in _columns(f, role, settings, False)]
    places = [at for at, (_, role, _) in enumerate(found) if role == "reference"]
    rows = zip_lines([(file, own) for file, _, own in found])
    kept = (row for row in rows if not places or any(row[at] != _ABSENT for at in places))
    return [each[:2] for each in found], [
        tuple(t.replace(_ABSENT, "") for t in row) for row in kept
    ]


def texts_to_translate(file: Location, settings: Settings) -> Iterable[str]:
    """What `translate` would decode or, if the file is translated already, its sources."""
    if (kind := _kind(file, settings)) in ("po", "xliff"):
        reading = Reading(Columns(), settings.text.languages, kind)
        if texts := _as_translate_reads(file, reading):
            return texts
    return read_side(file, "source", settings)
