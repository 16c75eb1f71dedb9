"""Which format a file of pairs has, and its reader."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq

from hedgerow._io import InputError, Location
from hedgerow._io.compression import plain_suffix
from hedgerow._io.lines import first_bytes, is_pipe, open_input
from hedgerow._io.stretches import Stretch, is_plain
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.delimited import has_row_on_each_line, read_delimited
from hedgerow._read.corpus.formats.localization import read_catalog, read_xlsx
from hedgerow._read.corpus.formats.row import Row
from hedgerow._read.corpus.formats.structured import is_one_json, read_json_lines, read_parquet
from hedgerow._read.corpus.formats.tmx import read_tmx
from hedgerow._read.corpus.formats.wmt import START, read_wmt
from hedgerow._read.documents.kinds import FORMATS, OtherKindError, kind_of

READERS: dict[str, Callable[..., Iterator[Row]]] = {
    **dict.fromkeys(("auto", "pipes", "tsv", "csv"), read_delimited),
    "jsonl": read_json_lines,
    "parquet": read_parquet,
    "tmx": read_tmx,
    **dict.fromkeys(("po", "xliff"), read_catalog),
    "xlsx": read_xlsx,
    "wmt": read_wmt,
}
_STARTS = {"tmx": rb"\W*(?:<[?!][^>]*>\s*)*+<tmx\b", "wmt": START}
CATALOGS = ("po", "xliff", "tmx")


def format_of(file: Location, reads_content: bool = True) -> str:
    """One of READERS or of the documents, or "text"."""
    if (suffix := plain_suffix(file.name)) == ".tmx" or suffix in (".sgm", ".sgml"):
        return "tmx" if suffix == ".tmx" else "wmt"
    start = b""
    if reads_content and not is_pipe(file):
        with open_input(file) as stream:
            start = first_bytes(stream, file)
    shown = (
        kind for kind, start_of in _STARTS.items() if re.match(start_of, start.replace(b"\0", b""))
    )
    try:
        return next(shown, None) or kind_of(file, start)
    except OtherKindError as error:
        raise InputError(error.args[0]) from None


def _kind_of_pairs(file: Location, settings: Settings) -> str:
    kind = format_of(file) if settings.corpus.format == "auto" else settings.corpus.format
    if kind in FORMATS and kind not in READERS:
        raise InputError(
            f"{file} is {kind}, which has one language. Give it as --source or --target."
        )
    return "auto" if kind == "text" else kind


def divisible_kind(file: Location, settings: Settings) -> str | None:
    """What its stretches would be of, "lines" or "parquet", if it can be read in any."""
    with suppress(InputError, pa.ArrowException):  # Its reader says what is wrong.
        if (kind := _kind_of_pairs(file, settings)) == "parquet":
            with file.open_file() as source:
                return "parquet" if pq.read_metadata(source).num_rows else None
        if not is_plain(file):
            return None
        if READERS[kind] is read_delimited:
            return "lines" if has_row_on_each_line(file, kind) else None
        return "lines" if kind == "jsonl" and not is_one_json(file) else None
    return None


def read_pairs(file: Location, settings: Settings, stretch: Stretch | None = None) -> Iterator[Row]:
    kind = _kind_of_pairs(file, settings)
    if stretch is None:
        return READERS[kind](file, kind, settings)
    return (r for r in READERS[kind](file, kind, settings, stretch) if r.line >= stretch.first)
