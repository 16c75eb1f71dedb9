"""Which format a file of pairs has, and its reader."""

import re
from collections.abc import Callable, Iterator

from hedgerow._io import InputError, Location
from hedgerow._io.compression import plain_suffix
from hedgerow._io.lines import first_bytes, is_pipe, open_input
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.delimited import read_delimited
from hedgerow._read.corpus.formats.localization import read_catalog, read_xlsx
from hedgerow._read.corpus.formats.row import Row
from hedgerow._read.corpus.formats.structured import read_json_lines, read_parquet
from hedgerow._read.corpus.formats.tmx import read_tmx
from hedgerow._read.corpus.formats.wmt import START, read_wmt
from hedgerow._read.documents.kinds import FORMATS, OtherKindError, kind_of

READERS: dict[str, Callable[[Location, str, Settings], Iterator[Row]]] = {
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


def read_pairs(file: Location, settings: Settings) -> Iterator[Row]:
    kind = format_of(file) if settings.corpus.format == "auto" else settings.corpus.format
    if kind in FORMATS and kind not in READERS:
        raise InputError(
            f"{file} is {kind}, which has one language. Give it as --source or --target."
        )
    kind = "auto" if kind == "text" else kind
    return READERS[kind](file, kind, settings)
